"""Newton rescaling, the default method."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from conic.algorithms._clock import Clock
from conic.algorithms._elimination import eliminated
from conic.algorithms._presolve import Reduced, presolve
from conic.algorithms._problem import Candidate, Event, NearMiss, Problem
from conic.algorithms._recession import receded
from conic.algorithms._repair import repair
from conic.cones._arguments import Array, flag

from .flattening import flattened
from .form import Form, formulate
from .iteration import Iteration

_ROUGH = 5e-13  # A candidate with a larger error is repaired before the checker sees it.
_MOST_FLATTENINGS = 3
# A hasty run can find a point before any certificate is in sight, so its points count as far out.
# The judge then trusts a residual over round-off only if the error is a tenth of the usual limit.
_HASTY_DISTANCE = 40


@dataclass(frozen=True, kw_only=True)
class Newton:
    """Settings of Newton rescaling. Pass them to `conic.solve` as its `method`.

    The method projects a scaled point onto the system's subspace and its complement, and stops as
    soon as either projection lands in the cone. If neither does, it moves along the central path
    of a primal-dual interior-point method, rescales and projects again.

    Attributes:
        presolve: whether to simplify first: turn rows into bounds, drop what the bounds settle, and
            change variables where that leaves far fewer unknowns.
        facial_reduction: whether to restrict a system with curved blocks to a face, when its
            rows show one or when the run ends undecided.
    """

    presolve: bool = True
    facial_reduction: bool = True

    _name: ClassVar[str] = "newton"
    _limit: ClassVar[float] = math.inf

    def __post_init__(self) -> None:
        flag(self.presolve, "presolve")
        flag(self.facial_reduction, "facial_reduction")

    def _events(self, problem: Problem, clock: Clock) -> Iterator[Event]:
        """The run. It is resumed after a candidate only if the checker refused that one."""
        for event in self._as_given(problem, clock):
            if isinstance(event, NearMiss) and self.facial_reduction:
                for is_point in (False, True) if problem.variables.barriers or problem.rows.barriers else ():
                    yield from self._on_flat_faces(problem, event, is_point, clock)
            yield event

    def _as_given(self, problem: Problem, clock: Clock) -> Iterator[Event]:
        reduced = yield from _presolved(problem, tighten=self.presolve)
        if reduced.holds_at_origin():
            yield Candidate(reduced.point(np.zeros(reduced.upper.size)), is_point=True, settled=True)
        clock.tick()
        if self.presolve and (inner := receded(reduced, clock)):
            yield from _without_rays(problem, formulate(inner), clock)
        # Elimination blurs exact zeros, and reflections can overshoot. So the last run has neither.
        smaller = eliminated(reduced, clock) if self.presolve else None
        form = formulate(smaller or reduced)
        if not form.segments.barriers:
            yield from _attempt(problem, form, clock, hasty=True)
        if smaller:
            yield from _attempt(problem, form, clock, hasty=False)
        yield from _run(problem, Iteration(formulate(reduced) if smaller else form, clock), clock)

    def _on_flat_faces(
        self, problem: Problem, miss: NearMiss, is_point: bool, clock: Clock
    ) -> Iterator[Event]:
        """Seek a point, or a certificate, on the faces that the nearest miss of that kind is next to."""
        signs: Array | float = 1.0
        for _ in range(_MOST_FLATTENINGS):
            vectors = miss.points if is_point else miss.certificates
            if not (vectors and (flat := flattened(problem, vectors[-2], is_point))):
                return
            problem, signs = flat.problem, signs * flat.signs
            for event in self._as_given(problem, clock):
                if isinstance(event, NearMiss):
                    miss = event
                elif not isinstance(event, Candidate):
                    yield event
                elif event.is_point == is_point:
                    yield replace(event, vector=event.vector * signs)
                else:
                    return


class Patient:
    """Newton rescaling that goes on to a point in the relative interior."""

    def _events(self, problem: Problem, clock: Clock) -> Iterator[Event]:
        reduced = yield from _presolved(problem, tighten=True, whole=True)
        if not (reduced.upper.size or reduced.b.size):
            yield Candidate(reduced.point(np.zeros(0)), is_point=True, settled=True)
        yield from _run(problem, Iteration(formulate(reduced), clock, patient=True), clock)


def _presolved(problem: Problem, *, tighten: bool, whole: bool = False) -> Generator[Event, None, Reduced]:
    """If the bounds give a certificate and the checker refuses it, they are left as they were."""
    reduced = presolve(problem, tighten=tighten, whole=whole)
    while not isinstance(reduced, Reduced):
        yield Candidate(reduced, is_point=False)
        reduced = presolve(problem, tighten=False)
    return reduced


def _without_rays(problem: Problem, form: Form, clock: Clock) -> Iterator[Event]:
    """A point on a face there leads to none here, and may be that of a weakly infeasible system."""
    for event in _attempt(problem, form, clock, hasty=not form.segments.barriers):
        if isinstance(event, Candidate) and event.is_point and event.settled:
            return
        yield event


def _attempt(problem: Problem, form: Form, clock: Clock, *, hasty: bool) -> Iterator[Event]:
    """A run that another will follow if it does not decide."""
    for event in _run(problem, Iteration(form, clock, hasty=hasty), clock):
        if isinstance(event, Candidate) and hasty:
            yield replace(event, distance=_HASTY_DISTANCE)
        elif not isinstance(event, NearMiss):
            yield event


def _run(problem: Problem, iteration: Iteration, clock: Clock) -> Iterator[Event]:
    for event in iteration.run():
        if not isinstance(event, Candidate):
            yield event
        elif event.error > _ROUGH:
            yield repair(problem, event, clock) or event
        else:
            yield event
            if repaired := repair(problem, event, clock):
                yield repaired
