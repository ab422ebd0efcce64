"""Coordinates in which a face of a block, or its span, is a smaller cone beside a linear one."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse

from conic.cones import PSD, Cone, Free, Hermitian, HullCone, Orthant, Product, Zero
from conic.cones._arrays import Array, Indices, Mask, Packing
from conic.cones._blocks import Kind

BLUR = 1e-10  # In a computed basis, and in data that it multiplies, a smaller share of the terms is a zero.
_MOST_ENTRIES = 2e7


class Change(NamedTuple):
    """Coordinates z = `forward`·v, with v = `back`·z, that lie in `cone`. Each stands for its `origin`."""

    cone: Cone
    forward: Any
    back: Any
    origin: Indices


def picked(cone: Cone, order: Indices, size: int) -> Change:
    forward = sparse.eye_array(size, format="csr")[order]
    return Change(cone, forward, forward.T, order)


def unchanged(cone: Cone) -> Change:
    return picked(cone, np.arange(cone.dim), cone.dim)


def side_by_side(changes: Sequence[Change]) -> Change:
    if not changes:
        return unchanged(Product())
    cones, forward, back, origins = zip(*changes, strict=True)
    starts = np.cumsum([0, *(each.shape[0] for each in back[:-1])])
    origin = np.concatenate([each + start for each, start in zip(origins, starts, strict=True)])
    return Change(Product(*cones), sparse.block_diag(forward, "csr"), sparse.block_diag(back, "csr"), origin)


def shrunk(block: Cone, size: int) -> Cone:
    """A linear block of another size, in the same norm. Any other block stays whole or goes."""
    if size == block.dim:
        return block
    return Orthant(size, block.p) if isinstance(block, Orthant) and size else type_of_rest(block)(size)


def type_of_rest(block: Cone) -> type[Free | Zero]:
    return Free if block._kind == Kind.FREE else Zero


def split(block: Cone, kept: Mask, rest: type[Free | Zero]) -> Change:
    """The coordinates that are not `kept` come last."""
    size = int(kept.sum())
    cone = Product(shrunk(block, size), rest(block.dim - size))
    return picked(cone, np.argsort(~kept, kind="stable"), block.dim)


def of_face(block: Cone, V: Array, rest: type[Free | Zero]) -> Change | None:
    """With `Zero`, the face whose range is V. With `Free`, the closure of the block less that face.

    Returns None if the change would not fit in memory.
    """
    if not V.shape[1]:
        return split(block, np.full(block.dim, rest is Free), rest)
    if not isinstance(block, PSD | Hermitian):
        # The ray along v, or the half-space that touches the cone there.
        shear = sparse.coo_array(np.append(0, V[1:, 0] / V[0, 0])[:, None])
        shear.resize(block.dim, block.dim)
        shear, same = shear if rest is Zero else shear.T, sparse.eye_array(block.dim)
        cone = Product(Orthant(1), rest(block.dim - 1))
        return Change(cone, same - shear, same + shear, np.zeros(block.dim, np.intp))
    (k, rank), (_, forward, back) = V.shape, _echelon(V)
    if forward.nnz**2 > _MOST_ENTRIES:
        return None
    table = block._table
    kept = table.column < rank if rest is Zero else table.row >= rank
    order, left = np.argsort(~kept, kind="stable"), rank if rest is Zero else k - rank
    cone = Product((Hermitian if table.is_complex else PSD)(left, block.p), rest(block.dim - int(kept.sum())))
    forward, back = _congruence(forward, table)[order], _congruence(back, table)[:, order]
    return Change(cone, forward, back, np.zeros_like(order))


def of_span(block: HullCone) -> Change:
    """A cone with no interior, as the cone over those of its set's coordinates that fix the others."""
    n, rng = block.dim - 1, np.random.default_rng(0)
    units, points = np.append(1, block._units), [block.center]
    for _ in range(block.rank):
        cost = rng.standard_normal(block.dim)
        points += [block.minimize(cost / units), block.minimize(-cost / units)]
    while True:
        offsets = (np.array(points) - block.center)[:, 1:] / block._units
        _, extents, axes = np.linalg.svd(offsets, full_matrices=len(offsets) < n)
        found = int(np.count_nonzero(extents > 1e3 * BLUR * extents[0]))
        if found >= block.rank or len(points) > 10 * block.dim:
            break
        cost = np.append(0, rng.standard_normal(n - found) @ axes[found:]) / units
        points += [block.minimize(cost), block.minimize(-cost)]
    order, _, back = _echelon(axes[: block.rank].T)
    chosen, others = 1 + order[: block.rank], 1 + order[block.rank :]
    slopes = back[others - 1].toarray()[:, : block.rank] * units[others, None] / units[chosen]
    start = block.center[others] - slopes @ block.center[chosen]
    start[np.abs(start) < BLUR * (np.abs(slopes) @ np.abs(block.center[chosen]))] = 0

    def lowest(c: Array) -> Array:
        return block.minimize(np.bincount(chosen, c, block.dim))[chosen]

    lowest.__name__ = f"part of {block!r}"
    cone = Product(HullCone(lowest, block.rank) if block.rank else Orthant(1), Zero(others.size))
    maps = _sheared(np.concatenate(([0], chosen, others)), np.column_stack([start, slopes]))
    return Change(cone, *maps, np.zeros(block.dim, np.intp))


def _echelon(V: Array) -> tuple[Indices, Any, Any]:
    """An order of V's rows that starts with a basis, a map that clears the others, and its inverse."""
    rank = V.shape[1]
    order = linalg.qr(V.T, mode="r", pivoting=True)[1] if rank else np.arange(len(V))
    order = np.append(np.sort(order[:rank]), np.sort(order[rank:]))
    slopes = np.linalg.solve(V[order[:rank]].T, V[order[rank:]].T).T
    return order, *_sheared(order, np.where(np.abs(slopes) < BLUR, 0, slopes))


def _sheared(order: Indices, slopes: Array) -> tuple[Any, Any]:
    """The map that reorders and takes `slopes` times the first coordinates from the rest, and its inverse."""
    same, (row, column) = sparse.eye_array(order.size, format="csr"), slopes.nonzero()
    shear = sparse.csr_array((slopes[row, column], (row + slopes.shape[1], column)), same.shape)
    return (same - shear) @ same[order], (same[order].T @ (same + shear)).tocsr()


def _congruence(P: Any, table: Packing) -> Any:
    """X → PXP* on packed matrices."""
    k, i, j, own = table.k, table.row, table.column, np.arange(table.row.size)
    units = np.where(table.is_imaginary, 1j, 1) if table.is_complex else 1
    upper, lower = (
        sparse.csr_array((units / table.weight / (1 + (i == j)), (cell, own)), (k * k, own.size))
        for cell in (i * k + j, j * k + i)
    )
    unpack = upper + lower.conj()
    result = (unpack.conj().T @ sparse.kron(P, P.conj(), "csr") @ unpack).real.tocsr()
    result.eliminate_zeros()
    return result
