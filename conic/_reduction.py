"""Facial reduction around a method."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from conic._answer import answer_vector
from conic._chain import Chain
from conic._checker import check, check_certificate, nonlinear_depth
from conic._system import System
from conic.algorithms._interface import Candidate, Clock, Event, NearMiss, Step
from conic.algorithms._presolve import Runner, events_of
from conic.cones._arrays import Array

if TYPE_CHECKING:
    from conic._written import Exact
    from conic.algorithms._faces import Found, Search, Stage

_MOST_MERGED = 4


def system_of(problem: "Exact") -> System:
    return System._of(problem.floats, problem.strict)


def search_by(method: Runner, clock: Clock, tolerance: float) -> "Search":
    from conic.algorithms._faces import Search

    def run(problem: "Exact") -> Iterator[Event]:
        system = system_of(problem)
        for event in events_of(method, system._task(), clock):
            if not isinstance(event, Candidate) or check(
                system, event.vector, is_point=event.is_point, tolerance=tolerance
            ):
                yield event

    return Search(run, clock)


def on_exact_faces(
    method: Runner, system: System, misses: list[NearMiss], clock: Clock, tolerance: float
) -> Iterator[Event | Chain]:
    """It starts from the first of the `misses` of earlier runs, if there were any."""
    events = search_by(method, clock, tolerance).events(system._meant, misses[0] if misses else None)
    while True:
        try:
            event = next(events)
        except StopIteration as end:
            yield from [end.value] if end.value else []
            return
        yield from [event] if isinstance(event, Step) else _offers(event, clock)


def _offers(found: "Found", clock: Clock) -> Iterator[Candidate | Chain]:
    from conic.cones._rational import fraction, primitive

    stage, vector = found.stage, found.vector
    if found.is_point:
        yield Candidate(stage.x(vector, clock), is_point=True)
    elif not check_certificate(system_of(stage.problem), vector):
        return
    elif not stage.depth:
        yield Candidate(stage.s(vector), is_point=False)
    else:
        if stage.depth <= _MOST_MERGED and (s := _merged(stage, vector)) is not None:
            yield Candidate(s, is_point=False)
        steps = (
            {i: fraction(s[i]) for i in (s != 0).nonzero()[0].tolist()} for s in map(primitive, stage.steps)
        )
        yield Chain(steps=tuple(steps), s=answer_vector(stage.s(vector), False))


def _merged(stage: "Stage", s: Array) -> Array | None:
    """One certificate, from s and large multiples of the steps. A weakly infeasible system has none."""
    from conic.algorithms._faces import Stage
    from conic.cones._rational import rounded

    for link in reversed(stage.links):
        system, s = system_of(link.before), Stage(link.before, (link,)).s(s)
        if link.s is None:
            continue
        step = rounded(link.s / np.abs(link.s).max()) / link.before.weights[1]
        variables, rows = system._layouts
        for trial in (s + 16.0**power * np.abs(s).max() * step for power in range(-2, 8)):
            inside = min(nonlinear_depth(variables, system.A.T @ trial), nonlinear_depth(rows, trial)) > 0
            if inside and (finding := check_certificate(system, trial)) and finding.residual < 1e-14:
                break
        else:
            return None
        s = trial
    return s
