"""Basic procedures: they move a point y of the simplex until it gives a solution, a certificate or a cut."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count as counter
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from conic.algorithms import _inputs
from conic.cones._arrays.arguments import Array, count, flag, number

from . import codes
from .cuts import Cut, roos_cut
from .projection import Projection

LIMIT = 10_000_000


class Trial(NamedTuple):
    """What a procedure offers after a step: y on the simplex and z = Py, and perhaps one more such pair."""

    y: Array
    z: Array
    u: Array | None = None
    projected_u: Array | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Finding:
    """How one call of a basic procedure ended.

    Attributes:
        kind: "solution", "certificate", "cut", or "limit".
        vector: a solution is positive and has Px = x. A certificate is nonnegative, nonzero, and has Pv = 0.
        bounds: on every solution with x ≤ 1: for each entry, the least that any step gave.
        steps: how many it took; 0 if the start was enough.
        trial: the last one.
    """

    kind: Literal["solution", "certificate", "cut", "limit"]
    vector: Array | None
    bounds: Array
    steps: int
    trial: Trial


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
        from .call import Call  # It builds on this module.

        if not isinstance(projection, Projection):
            raise TypeError(
                f"expected a Projection, not {type(projection).__name__}; make one with Projection(A)"
            )
        n, limit = projection.size, count(max_steps, "max_steps")
        y = _inputs.vector(
            1 / n if start is None else start, "start", n, f"the projection has size {n}"
        ).copy()
        if y.min() < 0 or abs(y.sum() - 1) > 1e-9:
            raise ValueError("start must be nonnegative, with a sum of 1")
        call = Call(self, projection, Trial(y, projection @ y), codes.ALL, *checked_cut(cut, threshold))
        while not call.found and call.steps < limit:
            call.advance(limit - call.steps)
        return call.finding()


def checked_cut(cut: Cut, threshold: float) -> tuple[Cut, float]:
    if not callable(cut):
        raise TypeError(f"cut must be a function of y and z such as roos_cut, not {type(cut).__name__}")
    if not 1e-12 <= number(threshold, "threshold") <= 0.99:
        raise ValueError(f"threshold must lie between 1e-12 and 0.99, not {threshold}")
    return cut, float(threshold)


class BuiltIn(BasicProcedure):
    """A procedure whose step is in `kernels`."""

    @property
    @abstractmethod
    def _code(self) -> tuple[int, float]:
        """Its kind, and its one setting."""

    def _state(self, projection: Projection, start: Trial) -> Array:
        state = np.zeros((11, projection.size))
        state[:2] = start.y, start.z
        return state

    def _trial(self, state: Array) -> Trial:
        return Trial(*state[: 2 if self._code[0] == codes.VON_NEUMANN else 4].copy())

    def iterates(self, projection: Projection, start: Trial) -> Iterator[Trial]:
        from .kernels import step

        state, noise = self._state(projection, start), projection._subspace.noise / projection.size
        for k in counter():
            step(*self._code, projection._subspace, state, k, noise)
            yield self._trial(state)


@dataclass(frozen=True, kw_only=True)
class VonNeumann(BuiltIn):
    """Roos's procedure (2014): move y towards the centre of the entries K where z ≤ 0, so that ‖z‖ is least.

    Each step adds at least |K| to 1/‖z‖². So it ends within n³ steps with Roos's cut, and 4n³ with the
    norm cut.

    Attributes:
        least: K holds at most this many entries, the least ones; None for all. Chubanov's own choice is 1.
    """

    least: int | None = None

    def __post_init__(self) -> None:
        if self.least is not None:
            count(self.least, "least", 1)

    @property
    def _code(self) -> tuple[int, float]:
        return codes.VON_NEUMANN, float(self.least or 0)


@dataclass(frozen=True, kw_only=True)
class MirrorProx(BuiltIn):
    """Wei and Roos's procedure (2022): Nemirovski's method on the game yᵀPu, with u in the unit ball.

    The averages have ‖Py‖ − min Pu ≤ 1/(γk) after k steps, so with γ = 1/2 it ends within 2n√n.

    Attributes:
        averaged: test the running averages, as the proof does, or the last iterates, which is faster.
        step: γ, at most 1. By default it is 1/2 for the averages and 0.9 for the last iterates.
    """

    averaged: bool = False
    step: float | None = None

    def __post_init__(self) -> None:
        flag(self.averaged, "averaged")
        if self.step is not None and not 0 < number(self.step, "step") <= 1:
            raise ValueError(f"step must be above 0 and at most 1, not {self.step}")

    @property
    def _code(self) -> tuple[int, float]:
        kind, default = (codes.AVERAGED, 0.5) if self.averaged else (codes.LAST_ITERATE, 0.9)
        return kind, float(self.step or default)

    def _state(self, projection: Projection, start: Trial) -> Array:
        state = super()._state(projection, start)
        state[4:6] = start.y, start.z
        if start.projected_u is not None:
            state[2] = state[3] = state[6] = start.projected_u / max(
                float(np.linalg.norm(start.projected_u)), 1
            )
        return state


@dataclass(frozen=True, kw_only=True)
class ExcessiveGap(BuiltIn):
    """Wei and Roos's procedure (2018), which once corrected is Peña and Soheili's smooth perceptron.

    It keeps ‖Py‖²/2 below a smoothed dual value, with μ = 4/((k + 1)(k + 2)), and so ends within 2n√n steps.
    Its smoothing is about the centre of the simplex, so it always starts there.
    """

    @property
    def _code(self) -> tuple[int, float]:
        return codes.EXCESSIVE_GAP, 0.0

    def _state(self, projection: Projection, start: Trial) -> Array:
        from .kernels import smoothed

        state = np.zeros((7, projection.size))
        state[2] = 1 / projection.size
        state[3] = projection @ state[2]
        smoothed(state[3], 2.0, state[0], state[6])
        state[1] = projection @ state[0]
        state[4:6] = state[:2]
        return state
