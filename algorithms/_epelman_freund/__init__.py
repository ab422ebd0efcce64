"""The family of Epelman and Freund (2000), which asks of a cone only its constants and its oracle."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from conic.algorithms._interface.clock import Clock
from conic.algorithms._interface.problem import Count, Event, NearMiss, Step, Task
from conic.algorithms._presolve.standard_form import StandardForm
from conic.cones._arrays.arguments import flag

from .functions import LIMIT
from .searches import Equations, Inequalities, iterations, turns
from .trail import Trail
from .walk import Section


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
        equations = Equations(section, clock, self.exact_schedule, trail)
        searches = Inequalities(section), equations
        for search, length in turns(searches, task.limit):
            yield Step(min(search.walk.size / (2 * section.scale or 1.0), 1.0), rescaled=False)
            vector = search.advance(length)
            yield Count(iterations(searches))
            if vector is not None and search is equations:
                yield from form.points(vector, trail.witness(equations.delta) if trail else ())
                equations.next_round()
            elif vector is not None:
                yield from form.certificates(vector if basis is None else basis @ vector)
        yield NearMiss([], []) if all(search.is_spent for search in searches) else Step(1.0, rescaled=False)
