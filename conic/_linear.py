"""State linear constraints and bounds as the fields of a `System`."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from conic._origin import Origins
from conic.algorithms import _inputs
from conic.cones._arrays.arguments import Array, Indices, Mask, Matrix, frozen
from conic.cones._layout.layout import FREE, ORTHANT, ZERO, Layout
from conic.cones._layout.rebuild import cone_of


@dataclass(frozen=True)
class LinearModel:
    """row_lower ≤ Ax ≤ row_upper and lower ≤ x ≤ upper, where any side may be infinite.

    `greater` marks the rows whose first side is the lower one.
    """

    A: Matrix
    row_lower: Array
    row_upper: Array
    greater: Mask
    lower: Array
    upper: Array
    variable_names: tuple[str, ...] | None = None
    row_names: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Cutoff:
    """The row costᵀx ≤ value, or ≥ if `greater`."""

    cost: Array
    value: float
    greater: bool


def assemble(model: LinearModel, cutoff: Cutoff | None = None) -> dict[str, Any]:
    """Rows in the documented order: first sides, second sides, lower bounds, upper bounds, cutoff."""
    m = model.A.shape[0]
    equal = model.row_lower == model.row_upper
    greater = model.greater & ~equal
    first = np.where(greater, -model.row_lower, model.row_upper)
    second = np.where(greater, model.row_upper, -model.row_lower)
    vacuous = np.isinf(first)
    ranged = np.flatnonzero(np.isfinite(second) & ~equal)
    floors = np.flatnonzero(np.isfinite(model.lower) & (model.lower != 0))
    ceilings = np.flatnonzero(np.isfinite(model.upper))

    A = model.A
    if greater.any():
        A = sparse.csr_array(sparse.diags_array(np.where(greater, -1.0, 1.0)) @ A).sorted_indices()
    blocks = [A, -A[ranged]] if ranged.size else [A]
    if floors.size or ceilings.size:
        blocks.append(_bound_rows(floors, ceilings))
    b = [np.where(vacuous, 0.0, first), second[ranged], -model.lower[floors], model.upper[ceilings]]
    if cutoff is not None:
        sign = -1.0 if cutoff.greater else 1.0
        blocks.append(sparse.csr_array(sign * cutoff.cost[None, :]))
        b.append(np.array([sign * cutoff.value]))
    rhs = np.concatenate(b) + 0.0  # Adding zero clears negative zeros.

    row_kind = np.full(rhs.size, ORTHANT, dtype=np.int8)
    row_kind[:m][equal] = ZERO
    row_kind[:m][vacuous] = FREE
    origins = Origins(
        ("row", np.arange(m), greater),
        ("range", ranged, ~greater[ranged]),
        ("lower", floors, True),
        ("upper", ceilings, False),
        ("cutoff", np.arange(int(cutoff is not None)), cutoff is not None and cutoff.greater),
    )
    row_names = None
    if model.row_names is not None and model.variable_names is not None:
        row_names = (
            *model.row_names,
            *(f"{model.row_names[i]} (range)" for i in ranged),
            *(f"{model.variable_names[j]} (lower)" for j in floors),
            *(f"{model.variable_names[j]} (upper)" for j in ceilings),
            *(["cutoff"] if cutoff else []),
        )
    return {
        "A": _inputs.sealed(A.copy() if len(blocks) == 1 else stack(blocks)),
        "b": frozen(rhs),
        "cone": cone_of(Layout.flat(np.where(model.lower == 0, ORTHANT, FREE).astype(np.int8))),
        "rows": cone_of(Layout.flat(row_kind)),
        "variable_names": model.variable_names,
        "row_names": row_names,
        "row_origin": origins,
    }


class _SparseRows(NamedTuple):
    """Nonzero values by rows, their columns, and how many each row has. Full rows share their columns."""

    values: Array
    columns: NDArray[np.int32]
    counts: Indices


def _bound_rows(floors: Indices, ceilings: Indices) -> _SparseRows:
    signs = np.repeat([-1.0, 1.0], [floors.size, ceilings.size])
    return _SparseRows(
        signs, np.concatenate((floors, ceilings), dtype=np.int32), np.ones(signs.size, np.intp)
    )


def stack(blocks: list[Matrix]) -> Matrix:
    """The blocks one above another; dense only if they all are."""
    if len(blocks) == 1:
        return blocks[0]
    if all(isinstance(block, np.ndarray) for block in blocks):
        return np.ascontiguousarray(np.vstack(blocks))
    parts = list(map(_by_rows, blocks))
    data, counts = (
        np.concatenate([part.values for part in parts]),
        np.concatenate([part.counts for part in parts]),
    )
    indptr = np.zeros(counts.size + 1, dtype=np.int32 if data.size < 2**31 else np.int64)
    np.cumsum(counts, out=indptr[1:])
    columns, start = np.empty(data.size, dtype=indptr.dtype), 0
    for values, own, _ in parts:
        columns[start : start + values.size].reshape(-1, max(own.size, 1))[:] = own if own.size else 0
        start += values.size
    return sparse.csr_array((data, columns, indptr), shape=(counts.size, blocks[0].shape[1]))


def _by_rows(block: Matrix) -> _SparseRows:
    if isinstance(block, _SparseRows):
        return block
    if not isinstance(block, np.ndarray):
        return _SparseRows(block.data, block.indices.astype(np.int32, copy=False), np.diff(block.indptr))
    m, n = block.shape
    columns, present = np.arange(n, dtype=np.int32), block != 0
    if present.all():
        return _SparseRows(block.ravel(), columns, np.full(m, n))
    return _SparseRows(block[present], np.broadcast_to(columns, (m, n))[present], present.sum(axis=1))
