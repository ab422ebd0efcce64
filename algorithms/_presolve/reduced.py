"""Reduce a problem to the rows and variables that its bounds leave open."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import blas

from conic.algorithms._interface.problem import Problem
from conic.algorithms._linalg.matrix import Entries, sums
from conic.cones._arrays.arguments import Array, Indices
from conic.cones._layout.layout import ORTHANT, ZERO, Layout

from .bounds import VIOLATED, Bounds
from .substitution import substituted

_DENSE_SHARE = 0.3


@dataclass(frozen=True)
class Reduced:
    """A problem with 0 ≤ x ≤ `upper` on its orthant, and the way back from its answers to the user's.

    Attributes:
        A: an array if the data are dense, else the entries.
    """

    A: Entries | Array
    b: Array
    variables: Layout
    rows: Layout
    upper: Array
    point: Callable[[Array], Array]
    certificate: Callable[[Array], Array]

    def holds_at_origin(self) -> bool:
        """Whether x = 0 is plainly a solution."""
        return not np.where(self.rows.kind == ORTHANT, self.b < 0, self.b != 0).any()


def presolve(problem: Problem, *, tighten: bool, whole: bool = False) -> Reduced | Array:
    """A smaller problem, or a certificate if the bounds alone give one. A `whole` one loses no solution."""
    change = substituted(problem) if tighten else None
    if change is None:
        return _within_bounds(problem, tighten, whole)
    inner = _within_bounds(change.problem, tighten, whole)
    if not isinstance(inner, Reduced):
        return change.certificate(inner)
    return replace(
        inner,
        point=lambda x: change.point(inner.point(x)),
        certificate=lambda s: change.certificate(inner.certificate(s)),
    )


def _within_bounds(problem: Problem, tighten: bool, whole: bool) -> Reduced | Array:
    entries, dense_rows, dense = _split(problem)
    bounds = Bounds(problem)
    if tighten:
        examined = (problem.rows.kind == ZERO) | (problem.rows.kind == ORTHANT)
        examined[dense_rows] = False
        locked = problem.variables.curved | (dense is not None or whole)
        locked[entries.column[problem.rows.curved[entries.row]]] = True
        refutation = bounds.tighten(entries.take(examined[entries.row]), examined, locked)
        if refutation is not None:
            return refutation
    return _shifted(problem, bounds, entries, dense_rows, dense)


def _shifted(
    problem: Problem, bounds: Bounds, entries: Entries, dense_rows: Indices, dense: Array | None
) -> Reduced:
    """Measure each variable from its bound nearest to zero, and drop what is fixed or idle."""
    low, high, live = bounds.low, bounds.high, bounds.live
    moving, flipped = low < high, np.abs(high) < np.abs(low)
    rows, columns = live.nonzero()[0], moving.nonzero()[0]
    origin, sign = np.where(flipped, high, low), np.where(flipped[columns], -1.0, 1.0)
    bounded = np.isfinite(origin)
    origin[~bounded] = 0

    b = problem.b
    if origin.any():
        terms = entries.value * origin[entries.column]
        b, size = b - sums(entries.row, terms, b.size), np.abs(b) + sums(entries.row, np.abs(terms), b.size)
        if dense is not None:
            b[dense_rows] -= blas.dgemv(1.0, dense.T, origin, trans=1)
        # What is left of a row whose variables are all fixed was too little to refute it.
        is_open = np.bincount(entries.row, moving[entries.column], b.size) > 0
        is_open[dense_rows] = True
        b[np.abs(b) <= np.where(is_open | problem.rows.curved, 1e-15, VIOLATED) * size] = 0

    if dense is not None and np.count_nonzero(live[dense_rows]) < _DENSE_SHARE * rows.size:
        # Most short rows did not become bounds, so the matrix as a whole is sparse after all.
        row, column, value = Entries.of(dense)
        entries, dense = Entries.join(entries, Entries(dense_rows[row], column, value)), None
    row, column, value = entries.take(live[entries.row] & moving[entries.column])
    new_row, new_column = live.cumsum() - 1, moving.cumsum() - 1
    kept = Entries(new_row[row], new_column[column], np.where(flipped[column], -value, value))
    A: Entries | Array = kept
    if dense is not None and rows.size and columns.size:
        dense = dense if moving.all() else dense.take(columns, axis=1)
        A = dense = dense * sign if flipped.any() else dense
        if not np.array_equal(rows, dense_rows):
            A = kept.to_dense((rows.size, columns.size))
            A[new_row[dense_rows[live[dense_rows]]]] = dense[live[dense_rows]]

    def point(reduced: Array) -> Array:
        x = origin.copy()
        x[columns] += sign * reduced
        x[np.abs(x) <= 1e-14 * np.abs(origin)] = 0
        return np.clip(x, low, high)

    def certificate(reduced: Array) -> Array:
        s = np.zeros(live.size)
        s[rows] = reduced
        return bounds.completed(s)

    variables = problem.variables.with_kind(np.where(bounded, ORTHANT, problem.variables.kind)[columns])
    row_layout = problem.rows.with_kind(problem.rows.kind[rows])
    return Reduced(A, b[rows], variables, row_layout, (high - low)[columns], point, certificate)


def _split(problem: Problem) -> tuple[Entries, Indices, Array | None]:
    """If the rows with several entries are dense: the other entries, those rows, and their array."""
    A = problem.A
    # PSD and barrier blocks choose their own storage.
    if any(layout.psd_dims.size or layout.barriers for layout in (problem.variables, problem.rows)):
        return Entries.of(A), np.zeros(0, dtype=np.intp), None
    counts = np.count_nonzero(A, axis=1) if isinstance(A, np.ndarray) else A.indptr[1:] - A.indptr[:-1]
    long = (counts > 1).nonzero()[0]
    filled, area = counts[long].sum(), long.size * A.shape[1]
    if filled < max(_DENSE_SHARE * area, 500):
        return Entries.of(A), long[:0], None
    short = (counts == 1).nonzero()[0]
    if isinstance(A, np.ndarray):
        row, column, value = Entries.of(A[short])
        return Entries(short[row], column, value), long, A if long.size == len(A) else A[long]
    at = A.indptr[short]
    entries = Entries(short, A.indices[at].astype(np.intp), A.data[at])
    if filled == area and long[-1] - long[0] + 1 == long.size:
        return entries, long, A.data[A.indptr[long[0]] : A.indptr[long[-1] + 1]].reshape(long.size, -1)
    return entries, long, A[long].toarray()
