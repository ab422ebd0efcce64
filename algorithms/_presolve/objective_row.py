"""Carry an objective through presolve, as the row cᵀx ≤ t for a free variable t.

No reduction can then lose the optimum, and each one's postsolve takes multipliers back along with
certificates. All keep t as the first variable and its row as the last.
"""

from collections.abc import Callable
from typing import cast

import numpy as np

from conic.algorithms._interface import Candidate, Clock, Problem
from conic.algorithms._linalg import matrix_of, sums, with_row
from conic.cones._arrays import Array, Matrix, csr_of
from conic.cones._layout import FREE, ORTHANT, Layout, joined

from .block_units import in_even_units
from .recession import receded
from .reduced import Presolve, Reduced, untightened

_T, _ROW = Layout(np.array([FREE])), Layout(np.array([ORTHANT]))


def with_objective(problem: Problem, c: Array, clock: Clock) -> tuple[Reduced, Array, float]:
    """The reduced problem, its cost and its constant. Its `certificate` takes multipliers back."""
    A, b = with_row(problem.A, np.concatenate([[-1.0], c]), 1), np.concatenate([problem.b, [0.0]])
    even, lift = in_even_units(Problem(A, b, joined(_T, problem.variables), joined(problem.rows, _ROW)))
    reduced = Presolve(even).reduced()
    if not _has_t(reduced):  # The bounds have settled the objective, and with it that row.
        reduced = untightened(even)
    reduced = receded(reduced, clock) or reduced

    def back(postsolve: Callable[[Array], Array], vector: Array, is_point: bool) -> Array:
        candidate = Candidate(postsolve(vector), is_point)
        return cast(Candidate, lift(candidate) if lift else candidate).vector

    def point(x: Array) -> Array:
        return back(reduced.point, np.concatenate([[0.0], x]), True)[1:]

    def multipliers(s: Array) -> Array:
        return back(reduced.certificate, np.concatenate([s, [1.0]]), False)[:-1]

    A, cost = _split(reduced.A.to_array())
    variables, rows = np.arange(reduced.A.n) > 0, np.arange(reduced.A.m) < reduced.A.m - 1
    layouts = reduced.variables.part(variables), reduced.rows.part(rows)
    rest = Reduced(matrix_of(A), reduced.b[:-1], *layouts, reduced.upper[1:], point, multipliers)
    return rest, cost, -reduced.b[-1]


def _has_t(reduced: Reduced) -> bool:
    """Nothing else is in t's column, and it stays free for as long as the row does."""
    m, n = reduced.A.m, reduced.A.n
    if not (m and n and reduced.variables.kind[0] == FREE):
        return False
    return bool(reduced.A.times(np.eye(1, n)[0])[-1] == -1)


def _split(A: Matrix) -> tuple[Matrix, Array]:
    if isinstance(A, np.ndarray):
        return np.ascontiguousarray(A[:-1, 1:]), A[-1, 1:]
    (m, n), end = A.shape, A.indptr[-2]
    rest = csr_of(A.data[:end], A.indices[:end] - 1, A.indptr[:-1], (m - 1, n - 1))
    return rest, sums(A.indices[end:], A.data[end:], n)[1:]
