"""Decide small linear systems of one shape and layout together."""

from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from conic._checker.report import Check
from conic._checker.stacked import check_certificates, check_points
from conic._events import judged
from conic._noise import may_rest_on_noise
from conic._result import Result, Stop, Verdict
from conic._system import System
from conic.algorithms import Newton
from conic.algorithms._interface.clock import Clock
from conic.algorithms._interface.problem import Candidate, Problem
from conic.algorithms._newton.stacked import Candidates, StackedIteration
from conic.algorithms._newton.stacked_form import StackedForm
from conic.cones._arrays.arguments import Array, frozen
from conic.cones._layout.layout import ORTHANT

FEWEST = 4  # So many systems repay the cost of a stack.
_MOST_ENTRIES = 30_000
_MOST_ROWS = 200
_MOST_GENERAL_ROWS = 64  # Those that are not bounds. With many more, `solve` is as quick.


def pattern(system: System) -> Hashable | None:
    """What the systems of a stack have in common, or None if this one can be in none."""
    m, n = system.shape
    if not (0 < m * n <= _MOST_ENTRIES and m <= _MOST_ROWS) or system._is_strict:
        return None
    blocks = tuple((block._kind, block.dim) for block in system.cone._blocks + system.rows._blocks)
    return (n, blocks) if max(blocks)[0] <= ORTHANT else None


def capacity(system: System) -> int:
    """How many such systems make a stack whose arrays stay near the cache."""
    m, n = system.shape
    return min(max(1_000_000 // (m * (m + n)), 4 * FEWEST), 500)


def settle(systems: Sequence[System], tolerance: float, limit: float, clock: Clock) -> dict[int, Result]:
    """The results, by place, of those that the stack decides. They must have one `pattern`."""
    A = np.array([each.A if isinstance(each.A, np.ndarray) else each.A.toarray() for each in systems])
    problem = Problem(A, np.array([each.b for each in systems]), *systems[0]._layouts)
    settled, found = np.zeros(len(systems), dtype=bool), []
    with np.errstate(all="ignore"):  # What overflows fails the checker.
        form = StackedForm(problem)
        if form.M.core.shape[1] > _MOST_GENERAL_ROWS:
            return {}
        for offer in StackedIteration(form, settled).run(clock, limit):
            for place, vector, check in _accepted(systems, problem, offer, tolerance):
                settled[place] = True
                found.append((place, frozen(vector.copy()), check, offer))
    seconds = clock.elapsed / len(systems)
    return {
        place: Result(
            verdict=Verdict.FEASIBLE if offer.are_points else Verdict.INFEASIBLE,
            stop=Stop.DECIDED,
            x=vector if offer.are_points else None,
            s=None if offer.are_points else vector,
            check=check,
            method=Newton._name,
            iterations=offer.iteration,
            rescalings=offer.iteration - 1,
            seconds=seconds,
        )
        for place, vector, check, offer in found
    }


def _accepted(
    systems: Sequence[System], problem: Problem, offer: Candidates, tolerance: float
) -> Iterator[tuple[int, Array, Check]]:
    which, vectors = offer.which, offer.vectors + 0.0
    if not offer.are_points:  # `solve` will look into the others.
        plain = ~may_rest_on_noise(problem.A[which].reshape(which.size, -1), problem.b[which], vectors)
        which, vectors = which[plain], vectors[plain]
    if not which.size:
        return
    data = problem.A[which], problem.b[which], problem.variables, problem.rows
    if offer.are_points:
        passed, sharp, checks = check_points(*data, vectors, tolerance)
    else:
        vectors = np.ldexp(vectors, 1 - np.frexp(np.abs(vectors).max(axis=1, keepdims=True))[1])
        passed, sharp, checks = check_certificates(*data, vectors)
    yield from zip(which[passed].tolist(), vectors[passed], checks, strict=True)
    for place, vector in zip(which[sharp & ~passed].tolist(), vectors[sharp & ~passed], strict=True):
        if check := judged(systems[place], Candidate(vector, offer.are_points), tolerance):
            yield place, vector, check
