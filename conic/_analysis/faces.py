"""The least face that holds the solutions of a system with second-order or matrix blocks."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from conic._answer import answer_vector
from conic._checker import check, walk
from conic._reduction import system_of
from conic._system import System
from conic._verify import verify
from conic._written import Exact
from conic.algorithms._faces import BREAKDOWNS, Exposure, Limits, Spectrum, Stage, by_pattern
from conic.algorithms._interface import Candidate, Clock, NearMiss
from conic.algorithms._newton import MaximalSupport
from conic.algorithms._presolve import events_of, variants
from conic.cones._arrays import Array, Indices
from conic.cones._layout import HERMITIAN, ORTHANT, cone_of, joined, real_form


def of_nonlinear(system: System, clock: Clock, tolerance: float) -> dict[str, Any] | None:
    """Step exactly until every inequality can be strict. The last step may be to an irrational face."""
    data = system._meant
    with suppress(*BREAKDOWNS):
        stage = Stage.first(replace(data, strict=(data.strict[0] & False, data.strict[1] & False)))
        while True:
            problem = stage.problem
            if not (step := by_pattern(problem, clock)):
                strict = problem.variables.kind >= ORTHANT, problem.rows.kind >= ORTHANT
                inside, miss = _end(replace(problem, strict=strict), clock, tolerance)
                if inside:
                    layout = joined(problem.variables, problem.rows)
                    ranks = Spectrum(layout, layout.identity).ranks()
                    return _described(system, stage, stage.x(miss.points[0], clock), ranks)
                leads = Limits(problem, miss, clock).leads()
                step = next((lead for lead in leads if isinstance(lead, Exposure)), None)
            if not step:
                return _by_pair(system, stage, miss, clock, tolerance)
            if step.refutes:
                break
            stage = stage.after(step)
    return None


def _end(problem: Exact, clock: Clock, tolerance: float) -> tuple[bool, NearMiss]:
    """Whether a run found a point, and its answer or its near misses."""
    system = system_of(problem)
    for event in events_of(MaximalSupport(), system._task(), clock):
        clock.tick()
        if isinstance(event, NearMiss):
            return False, event
        if isinstance(event, Candidate) and check(
            system, event.vector, is_point=event.is_point, tolerance=tolerance
        ):
            return event.is_point, NearMiss(
                *([[event.vector], []] if event.is_point else [[], [event.vector]])
            )
    return False, NearMiss([], [])


def _by_pair(
    system: System, stage: Stage, miss: NearMiss, clock: Clock, tolerance: float
) -> dict[str, Any] | None:
    problem = stage.problem
    points = _end(problem, clock, tolerance)[1].points
    for x, sharp in Limits(problem, NearMiss(points, miss.certificates), clock).pairs():
        for each in variants(problem.floats, Candidate(x, True), clock):
            if verify(system, x=(lifted := stage.x(each.vector)), tolerance=tolerance, denoise=False):
                return _described(system, stage, lifted, np.delete(sharp.ranks, x.size))
    return None


def _described(system: System, stage: Stage, x: Array, ranks: Indices) -> dict[str, Any] | None:
    """`ranks` are those of the stage's x and b − Ax, end to end."""
    if walk(system, stage.root, stage.steps).fault:
        return None
    layout, (m, n) = joined(*system._layouts), system.shape
    places = np.arange(n)
    for link in stage.links:
        places = places[link.after.pivots]
    rows = real_form(cone_of(stage.root.rows)._blocks)[1].source
    ranks = np.bincount(layout.leaders[np.append(places, n + rows)], ranks, n + m).astype(np.intp)
    if (ranks[layout.kind == HERMITIAN] % 2).any():  # The stage's real matrices have each eigenvalue twice.
        return None
    ranks[layout.kind == HERMITIAN] //= 2
    faces = dict(Spectrum(layout, np.append(x, system.b - system.A @ x)).ranges(ranks))
    tight = (layout.kind == ORTHANT) & (ranks == 0)
    return {
        "x": answer_vector(x, True),
        "tight_variables": tight[:n].nonzero()[0],
        "tight_rows": tight[n:].nonzero()[0],
        "variable_faces": {start: faces[start] for start in sorted(faces) if start < n},
        "row_faces": {start - n: faces[start] for start in sorted(faces) if start >= n},
    }
