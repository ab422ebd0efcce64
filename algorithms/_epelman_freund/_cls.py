"""CLS, for any conic linear system: as a function, and as a method of `conic.solve`."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from conic.algorithms._interface import Clock, Count, Event, NearMiss, Step, Task
from conic.algorithms._outcome import Outcome
from conic.algorithms._presolve import StandardForm
from conic.cones import Cone
from conic.cones._arrays import flag

from ._fcls import divided
from ._hce import schedule
from ._hci import Inequalities
from .inputs import homogeneous, section_of
from .searches import LIMIT, Turns
from .section import Section
from .trail import Trail


def cls(
    A: Any,
    b: ArrayLike,
    cone: Cone | None = None,
    *,
    exact_schedule: bool = False,
    max_iterations: int = LIMIT,
) -> Outcome:
    """Decide Ax = b with x in the cone: ICLS and FCLS take turns, and the first answer counts.

    With C the condition number, it takes on the order of (C/β)²·ln(C/(βτ)) iterations, and its answer is
    reliable (Theorem 3).
    """
    section = section_of(*homogeneous(A, b, cone), "A")
    # Step 1. The searches of ICLS and FCLS run by turns, until one of them ends.
    turns = Turns(Inequalities(section), schedule(exact_schedule)(section, Clock()))
    # Step 2. The output is that one's: s, or x/θ.
    return divided(turns.first_answer(max_iterations))


@dataclass(frozen=True, kw_only=True)
class CLS:
    """Settings of Epelman and Freund's algorithm CLS. Pass them to `conic.solve` as its `method`.

    It runs on the system's standard form, unscaled, so that Theorem 3 speaks of the user's own data.

    Attributes:
        exact_schedule: run every round as the paper does, without the speed-ups that keep its bounds.
    """

    exact_schedule: bool = False

    _name: ClassVar[str] = "cls"
    _limit: ClassVar[float] = LIMIT

    def __post_init__(self) -> None:
        flag(self.exact_schedule, "exact_schedule")

    def _events(self, task: Task, clock: Clock) -> Iterator[Event]:
        form = StandardForm.of(task, clock)
        if not form.is_in_range:
            yield NearMiss([], [])
        M, basis = form.operator()
        section = Section(M, form.cone)
        trail = Trail(form.cone, form.oracle_spans) if form.oracle_spans else None
        equations = schedule(self.exact_schedule)(section, clock, trail)
        turns = Turns(Inequalities(section), equations)
        for search in turns.order(task.limit):
            yield Step(min(search.walk.size / (2 * section.scale or 1.0), 1.0), rescaled=False)
            vector = turns.take(search)
            yield Count(turns.iterations)
            if vector is not None and search is equations:
                yield from form.points(vector, trail.witness(equations.delta) if trail else ())
            elif vector is not None:
                yield from form.certificates(vector if basis is None else basis @ vector)
        yield Step(1.0, rescaled=False) if turns.active else NearMiss([], [])
