"""A basic procedure moves a point y of the simplex until it gives a solution, a certificate or a cut."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from numpy.typing import ArrayLike

from conic.cones._arrays import checked_vector, count, number

from .call import Call
from .cuts import roos_cut
from .projection import Projection
from .trial import ALL, Cut, Finding, Trial

LIMIT = 10_000_000


class BasicProcedure(ABC):
    """Subclass this and give `iterates`. The caller tests each trial and decides when to stop."""

    @abstractmethod
    def iterates(self, projection: Projection, start: Trial) -> Iterator[Trial]:
        """A trial for each step, without end. `start` has been tested, and has a u only in a warm start."""

    def __call__(
        self,
        projection: Projection,
        *,
        cut: Cut = roos_cut,
        threshold: float = 0.5,
        start: ArrayLike | None = None,
        max_steps: int = LIMIT,
    ) -> Finding:
        """Run until a trial gives a solution, a certificate, or a bound of at most `threshold`.

        `start` is a point of the simplex; by default its centre.
        """
        if not isinstance(projection, Projection):
            raise TypeError(
                f"expected a Projection, not {type(projection).__name__}; make one with Projection(A)"
            )
        n, limit = projection.size, count(max_steps, "max_steps")
        y = checked_vector(
            1 / n if start is None else start, "start", n, f"the projection has size {n}"
        ).copy()
        if y.min() < 0 or abs(y.sum() - 1) > 1e-9:
            raise ValueError("start must be nonnegative, with a sum of 1")
        call = Call(self, projection, Trial(y, projection @ y), ALL, *checked_cut(cut, threshold))
        while not call.found and call.steps < limit:
            call.advance(limit - call.steps)
        return call.finding()


def checked_cut(cut: Cut, threshold: float) -> tuple[Cut, float]:
    if not callable(cut):
        raise TypeError(f"cut must be a function of y and z such as roos_cut, not {type(cut).__name__}")
    if not 1e-12 <= number(threshold, "threshold") <= 0.99:
        raise ValueError(f"threshold must lie between 1e-12 and 0.99, not {threshold}")
    return cut, float(threshold)
