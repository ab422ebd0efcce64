"""Faces of a product of cones, and a system restricted to them."""

from typing import NamedTuple

import numpy as np
from flint import fmpq
from scipy import linalg

from conic.cones import Product
from conic.cones._arrays import Array, Indices, Mask, order_of, packing, position
from conic.cones._layout import FREE, ORTHANT, PSD, SECOND_ORDER, ZERO, Layout, cone_of, layout_of, real_form
from conic.cones._rational import Rationals, Sparse, exactly, from_flint, full, rounded, to_flint

from .exact import Exact

_MOST_PRODUCTS = 2e7


class TooLargeError(Exception):
    """Exact arithmetic would take too much time or memory."""


class Basis(NamedTuple):
    """Columns that span the range of a block's face. Their rows at `pivots` form an identity matrix."""

    pivots: Indices
    columns: Sparse

    @staticmethod
    def coordinates(k: int, kept: Indices) -> "Basis":
        return Basis(kept, Sparse((k, kept.size), kept, np.arange(kept.size), full(kept.size, 1)))

    @staticmethod
    def spanning(rows: Rationals) -> "Basis":
        """Of the span of these rows, with pivots that keep the other entries small."""
        sizes = rounded(rows)
        order = linalg.qr(sizes / np.abs(sizes).max(axis=1, keepdims=True), mode="r", pivoting=True)[1]
        reduced, rank = to_flint(rows[:, order]).rref()
        echelon = from_flint(reduced)[:rank]
        pivots = order[(echelon != 0).argmax(axis=1)].astype(np.intp)
        return Basis(pivots, Sparse.of_dense(echelon[:, order.argsort()].T))

    @property
    def complement(self) -> "Basis":
        """Of the orthogonal complement."""
        (k, _), row, column, value = self.columns
        others = np.setdiff1d(np.arange(k), self.pivots)
        moved = np.isin(row, others)
        entries = self.pivots[column[moved]], np.searchsorted(others, row[moved]), -value[moved]
        return Basis(
            others, Sparse.of((k, others.size), Basis.coordinates(k, others).columns.entries, entries)
        )


class Face(NamedTuple):
    """The orthant entries that are `zero`, and a basis for each nonlinear block that is not whole."""

    zero: Mask
    bases: dict[int, Basis]

    @property
    def is_whole(self) -> bool:
        return not (self.bases or self.zero.any())

    def covers(self, layout: Layout) -> Mask:
        """The entries of the blocks that are not whole."""
        return self.zero | np.isin(layout.leaders, list(self.bases))


def exposed(layout: Layout, z: Rationals, packed: bool) -> Face | None:
    """The face that is orthogonal to z, or None if z is not clearly in the dual cone."""
    kind, used = layout.kind, z != 0
    if used[kind == FREE].any() or (z[kind == ORTHANT] < 0).any():
        return None
    bases = {}
    for start in np.unique(layout.leaders[used & layout.nonlinear]).tolist():
        block = z[layout.spans[start]]
        basis = _of_matrix(block, packed) if kind[start] == PSD else _of_second_order(block)
        if basis is None:
            return None
        bases[start] = basis
    return Face(used & (kind == ORTHANT), bases)


def _of_second_order(z: Rationals) -> Basis | None:
    room = z[0] ** 2 - (z[1:] ** 2).sum()
    if z[0] < 0 or room < 0:
        return None
    if room > 0:
        return Basis.coordinates(z.size, np.arange(0))
    return Basis(np.arange(1), Sparse.of_dense(np.append(full(1, 1), -z[1:] / z[0])[:, None]))


def _of_matrix(z: Rationals, packed: bool) -> Basis | None:
    table, used = packing(k := order_of(z.size)), (z != 0).nonzero()[0]
    support = np.union1d(table.row[used], table.column[used])
    i, j = np.searchsorted(support, table.row[used]), np.searchsorted(support, table.column[used])
    Z = full((support.size, support.size))
    # Above 1/√2, so that a packed matrix passes only if the one that it stands for is definite.
    Z[i, j] = Z[j, i] = z[used] * np.where(i == j, fmpq(1), fmpq(71, 100) if packed else fmpq(1, 2))  # type: ignore[call-overload]
    values = rounded(Z)
    if not values.diagonal().min() > 0 or (least := _least(values)) < -1e-12:
        return None
    if least > 1e-12:
        return Basis.coordinates(k, np.setdiff1d(np.arange(k), support))
    pivots, (_, row, column, value) = Basis.spanning(Z)
    if packed or not _least(values[np.ix_(pivots, pivots)]) > 1e-13:
        return None
    return Basis(support[pivots], Sparse((k, pivots.size), support[row], column, value)).complement


def _least(M: Array) -> float:
    """The least eigenvalue, after scaling to a unit diagonal."""
    roots = np.sqrt(M.diagonal())
    return float(np.linalg.eigvalsh(M / roots / roots[:, None])[0])


class Restriction(NamedTuple):
    """A system on a face. Its x is lifted by `columns`, and its s by the transpose of `rows`.

    An x on the face has the coordinates that `pivots` lists.
    """

    problem: Exact
    columns: Sparse
    rows: Sparse
    pivots: Indices


def restricted(problem: Exact, face: Face, row_face: Face) -> Restriction:
    """Variables off their face are dropped. Rows are changed so that those off their face are equations."""
    variables, rows = _shrunk(problem.variables, face), _shrunk(problem.rows, row_face)
    n, kept = variables.kind.size, variables.kind != ZERO
    pivots, parts = np.arange(n), {}
    for start, basis in face.bases.items():
        at, parts[start] = basis.pivots, basis.columns
        if problem.variables.kind[start] == PSD:
            table = packing(at.size)
            at, parts[start] = position(at[table.row], at[table.column]), _congruence(basis.columns)
        pivots[start : start + at.size] = start + at
    C = _with_blocks(problem.variables, parts).take(np.arange(n), kept.nonzero()[0])

    parts = {}
    for start, basis in row_face.bases.items():
        (k, r), rest = basis.columns.shape, basis.complement.columns
        first = Basis.coordinates(k, basis.pivots).columns
        T = Sparse.of((k, k), first.T.entries, (r + rest.column, rest.row, rest.value))
        parts[start] = _congruence(T) if problem.rows.kind[start] == PSD else T
    R = _with_blocks(problem.rows, parts)
    A = product(product(R, problem.A), C)
    strict = problem.strict[0][kept], problem.strict[1]
    return Restriction(
        Exact(A, R.dot(problem.b), variables.part(kept), rows, strict, problem.packed), C, R, pivots[kept]
    )


def embedded(problem: Exact) -> Restriction:
    """With real matrices of twice the order for the Hermitian ones, so that rational vectors span the faces.

    Rows are stated twice. A variable is (Y₁₁ + Y₂₂) + i(Y₂₁ − Y₁₂), for any semidefinite Y.
    """
    (variables, E, sources), (rows, R, row_sources) = map(_embedding, (problem.variables, problem.rows))
    A, strict = (
        product(product(R, problem.A), E.T),
        (problem.strict[0][sources], problem.strict[1][row_sources]),
    )
    return Restriction(Exact(A, R.dot(problem.b), variables, rows, strict, problem.packed), E.T, R, sources)


def _embedding(layout: Layout) -> tuple[Layout, Sparse, Indices]:
    blocks, (source, sign, _) = real_form(cone_of(layout)._blocks)
    used = sign.nonzero()[0]
    matrix = Sparse((sign.size, layout.size), used, source[used], exactly(sign[used].astype(float)))
    return layout_of(Product(*blocks)), matrix, source


def product(left: Sparse, right: Sparse) -> Sparse:
    if left.product_size(right) > _MOST_PRODUCTS:
        raise TooLargeError
    return left.times(right)


def _shrunk(layout: Layout, face: Face) -> Layout:
    """Each block's face takes its first coordinates, and the others are zero."""
    kind = np.where(face.zero, np.int8(ZERO), layout.kind)
    dims = {start: span.stop - start for start, span in layout.spans.items()}
    for start, basis in face.bases.items():
        r = basis.pivots.size
        kind[layout.spans[start]], dims[start] = ZERO, r * (r + 1) // 2
        kind[start : start + dims[start]] = PSD if r > 1 else ORTHANT
    listed = ([dim for start, dim in dims.items() if kind[start] == own] for own in (SECOND_ORDER, PSD))
    second_order, psd = (np.array(each, dtype=np.intp) for each in listed)
    return Layout(kind, second_order, psd)


def _congruence(V: Sparse) -> Sparse:
    """Y ↦ VYVᵀ on upper triangles."""
    (k, r), row, column, value = V
    if row.size**2 > 2 * _MOST_PRODUCTS:
        raise TooLargeError
    one, other = (row[:, None] <= row).nonzero()
    entries = (
        position(row[one], row[other]),
        position(column[one], column[other]),
        value[one] * value[other],
    )
    return Sparse.of((k * (k + 1) // 2, r * (r + 1) // 2), entries)


def _with_blocks(layout: Layout, blocks: dict[int, Sparse]) -> Sparse:
    """The identity, with these matrices in place of the nonlinear blocks that start there."""
    n, same = layout.kind.size, (~np.isin(layout.leaders, list(blocks))).nonzero()[0]
    parts = ((start + part.row, start + part.column, part.value) for start, part in blocks.items())
    return Sparse.of((n, n), (same, same, full(same.size, 1)), *parts)
