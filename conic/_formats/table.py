"""From the listed entries of a conic file, whose matrices have no √2, to a `System`."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from conic._objective import Objective
from conic._origin import Origins
from conic._system import System
from conic.cones import Cone, Orthant, Product
from conic.cones._arrays import Array, Indices, Mask, checked_matrix, frozen, position
from conic.cones._blocks import MatrixCone

from .numbers import as_typed
from .source import Source


class Table(NamedTuple):
    """A matrix as lists of entries, each of which is multiplied by its small `factor`. Repeats add up."""

    row: Indices
    column: Indices
    value: NDArray[Any]
    factor: NDArray[np.float64]

    def where(self, kept: Mask) -> "Table":
        return Table(self.row[kept], self.column[kept], self.value[kept], self.factor[kept])

    @staticmethod
    def join(*parts: "Table") -> "Table":
        return Table(*map(np.concatenate, zip(*parts, strict=True)))


def joined(blocks: Sequence[Cone]) -> Cone:
    return blocks[0] if len(blocks) == 1 else Product(*blocks)


def ranges(starts: Indices, lengths: Indices) -> Indices:
    """One range after another."""
    return np.arange(lengths.sum()) + (starts + lengths - lengths.cumsum()).repeat(lengths)


def off_diagonal(cone: Cone) -> Mask:
    """Which entries are off the diagonal of a matrix, at a byte each, with one more False at the end."""
    blocks = cone._blocks
    dims = np.array([block.dim for block in blocks], dtype=np.intp)
    orders = np.array([block.k if isinstance(block, MatrixCone) else 0 for block in blocks], dtype=np.intp)
    result, index = np.append(orders > 0, False).repeat(np.append(dims, 1)), ranges(0 * orders, orders)
    result[(dims.cumsum() - dims).repeat(orders) + position(index, index)] = False
    return result


def packing_factors(in_row: Mask, in_column: Mask) -> Array:
    """What packing multiplies a coefficient by, given where it is off the diagonal."""
    # Dividing by √2 is done as halving and multiplying, so that both sides of a file round alike.
    return np.where(in_row == in_column, 1.0, np.where(in_row, np.sqrt(2), np.sqrt(2) / 2))


def rotated(table: Table, heads: Indices) -> Table:
    """2uv ≥ ‖w‖² is (u + v/2, u − v/2, w) in the second-order cone. This needs no √2."""
    if not heads.size:
        return table
    first, second = np.isin(table.row, heads), np.isin(table.row, heads + 1)
    halved = table._replace(factor=np.where(second, table.factor / 2, table.factor))
    copies = halved.where(first | second)
    copies = copies._replace(row=copies.row + np.where(first, 1, -1)[first | second])
    return Table.join(halved._replace(factor=np.where(second, -halved.factor, halved.factor)), copies)


def assembled(
    table: Table,
    cone: Cone,
    rows: Cone,
    cutoff: float | None,
    negated: bool,
    source: Source,
    has_objective: bool = True,
    **fields: Any,
) -> System:
    """From [A b] with plain matrices, and a last row to minimise that was `negated` or not."""
    m, n = rows.dim, cone.dim
    if has_objective:
        fields |= _objective(table.where(table.row == m), cone, negated, source)
    origins = fields.pop("row_origin", None) or Origins(("row", np.arange(m), False))
    origins = Origins(*origins.groups, ("cutoff", np.arange(int(cutoff is not None)), negated))
    if cutoff is None:
        table = table.where(table.row < m)
    else:
        value = np.array([as_typed(cutoff)], dtype=object if source.exact else float)
        table = Table.join(
            table, Table(np.array([m]), np.array([n]), value, np.array([-1.0 if negated else 1.0]))
        )
        m, rows = m + 1, Product(*rows._blocks, Orthant(1))
        if fields.get("row_names") is not None:
            fields["row_names"] += ("cutoff",)
    row, column, values, factor = table
    with np.errstate(over="ignore"):
        whole = sparse.coo_array((values.astype(np.float64) * factor, (row, column)), shape=(m, n + 1))
        whole = whole.tocsr().tocoo()
        whole.data *= packing_factors(off_diagonal(rows)[whole.row], off_diagonal(cone)[whole.col])
    if not np.isfinite(whole.data).all():
        raise source.error(None, "an entry overflows when the matrices are packed")
    in_A, b = whole.col < n, np.zeros(m)
    b[whole.row[~in_A]] = whole.data[~in_A] + 0.0
    A = sparse.coo_array((whole.data[in_A], (whole.row[in_A], whole.col[in_A])), shape=(m, n))
    if source.exact:
        fields["_given"] = (*_exact(table, m, n), False)
    return System._assembled(
        A=checked_matrix(A, source.name), b=frozen(b), cone=cone, rows=rows, row_origin=origins, **fields
    )


def _objective(last: Table, cone: Cone, maximize: bool, source: Source) -> dict[str, Any]:
    """The system's fields for the last row, whose side is minus its constant."""
    n, given = cone.dim, None
    factor = np.where((last.column == n) == maximize, last.factor, -last.factor)
    used, places = np.unique(last.column, return_inverse=True)
    whole = np.zeros(n + 1)
    with np.errstate(over="ignore"):
        sums = np.bincount(places, last.value.astype(np.float64) * factor, used.size)
        whole[used] = sums * packing_factors(np.zeros(used.size, dtype=bool), off_diagonal(cone)[used]) + 0.0
    if not np.isfinite(whole[used]).all():
        return {"_unstated": f"{source.name}: the objective overflows when the matrices are packed"}
    if source.exact:
        given, _ = _exact(last._replace(row=0 * last.row, factor=factor), 1, n + 1)
    own = Objective(c=frozen(whole[:n]), constant=float(whole[n]), maximize=maximize, _given=given)
    return {"objective": own}


def _exact(table: Table, m: int, n: int) -> tuple[Any, Any]:
    from conic import _written
    from conic.cones._rational import exactly, full

    terms = _written.vector(table.value, table.value.size) * exactly(table.factor)
    whole, b = _written.Sparse.of((m, n + 1), (table.row, table.column, terms)), full(m)
    sides = whole.where(whole.column == n)
    b[sides.row] = sides.value
    return whole.where(whole.column < n)._replace(shape=(m, n)), b
