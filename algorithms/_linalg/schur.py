"""The part of M H Mᵀ that PSD blocks give: ⟨Aᵢ, W Aⱼ W⟩ for the constraint matrices Aᵢ of each block."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from conic.algorithms._interface.clock import Clock
from conic.cones._arrays.arguments import Array, Indices
from conic.cones._arrays.packing import packing

from .matrix import Entries, distinct, offsets, order_by
from .stacks import times

_BATCHED_ENTRIES = 30_000  # A block whose dense constraint matrices are this small joins a batch.
_CHUNK_ENTRIES = 2**18  # Work arrays of this size stay in the cache.
_DENSE_SHARE = 0.08  # Past this density BLAS beats a sparse product.


class Batch:
    """Small blocks of one order, with their constraint matrices in one dense array.

    Attributes:
        rows: for each block the rows of M that touch it, padded with −1.
    """

    def __init__(self, k: int, blocks: Indices, rows: Indices, packed: Array) -> None:
        self.k, self.rows, self._blocks = k, rows, blocks
        self._matrices = packing(k).unpack(packed).reshape(len(blocks), -1, k)

    def products(self, roots: Array, clock: Clock) -> Array:
        R = roots[self._blocks]
        count, height, k = *self.rows.shape, self.k
        half = times(self._matrices, R).reshape(count, height, k, k).swapaxes(2, 3).reshape(count, -1, k)
        scaled = times(half, R).reshape(count, height, k * k)
        return times(scaled, scaled.mT)


class Block:
    """One large block, whose constraint matrices stay sparse.

    The sparsest are paired entry by entry, from four entries of W each. For the others, W Aⱼ W is
    formed from the few rows of Aⱼ that cover its entries. After Fujisawa, Kojima and Nakata (1997).
    """

    def __init__(self, k: int, block: int, entries: Entries) -> None:
        self.k, self._block = k, block
        table = packing(k)
        rows, local = distinct(entries.row)
        counts = np.bincount(local)
        order = counts.argsort(kind="stable")
        self.rows = rows[order][None, :]
        local = order.argsort()[local]
        # Each Aᵢ is B + Bᵀ, where B holds one triangle with half the diagonal.
        value = entries.value * table.weight[entries.column] / 2
        support, column = distinct(entries.column)
        self._paired = _paired_count(counts[order], support.size, k)

        few = local < self._paired
        paired_support, paired_column = distinct(entries.column[few])
        self._paired_places = table.row[paired_support], table.column[paired_support]
        shape = (self._paired, paired_support.size)
        self._paired_matrix = Entries(local[few], paired_column, value[few]).to_csr(shape)

        i, j = table.row[support], table.column[support]
        self._places = i * k + j, j * k + i
        self._matrix = _stored(Entries(local, column, value), (rows.size, support.size))
        many = ~few
        self._chunks = list(_chunks(k, local[many], i[column[many]], j[column[many]], value[many]))

    def products(self, roots: Array, clock: Clock) -> Array:
        W = times(roots[self._block], roots[self._block].T)
        paired, k = self._paired, self.k
        result = np.zeros((self.rows.size, self.rows.size))
        if paired:
            result[:paired, :paired] = self._pair(W, clock)
        for members, cover, B in self._chunks:
            clock.tick()
            half = times(W[cover].mT, _times(B, W).reshape(*cover.shape, k)).reshape(len(members), -1)
            whole = half.take(self._places[0], axis=1) + half.take(self._places[1], axis=1)
            result[members] = 2 * _times(self._matrix, whole.T).T
        result[:paired, paired:] = result[paired:, :paired].T
        return result[None]

    def _pair(self, W: Array, clock: Clock) -> Array:
        i, j = self._paired_places
        Wi, Wj = W[i], W[j]
        half = np.empty((i.size, self._paired))
        width = max(_CHUNK_ENTRIES // (4 * i.size), 16)
        for start in range(0, i.size, width):
            clock.tick()
            span = slice(start, start + width)
            H = Wi.take(i[span], axis=1) * Wj.take(j[span], axis=1)
            H += Wi.take(j[span], axis=1) * Wj.take(i[span], axis=1)
            half[span] = (self._paired_matrix @ H).T
        return 2 * (self._paired_matrix @ half)


def schur_parts(k: int, entries: Entries, m: int) -> list[Batch | Block]:
    """Plan the blocks of order k. The columns of `entries` count from the first of those blocks."""
    dim = k * (k + 1) // 2
    block, place = np.divmod(entries.column, dim)
    pairs, pair = distinct(block * m + entries.row)
    heights = np.bincount(pairs // m)
    slot = np.arange(pairs.size) - offsets(heights)[pairs // m]
    large = (heights * k * k > _BATCHED_ENTRIES) & (k > 5)
    parts: list[Batch | Block] = []
    if large.any():
        order, starts = order_by(block, heights.size), offsets(np.bincount(block))
        for b in np.flatnonzero(large):
            own = Entries(entries.row, place, entries.value).take(order[starts[b] : starts[b + 1]])
            parts.append(Block(k, int(b), own))
    waiting = ~large & (heights > 0)
    while waiting.any():
        # Padding to a common height may at most double a block, or add a few rows.
        height = heights[waiting].max()
        joining = waiting & (2 * heights + 8 > height)
        waiting &= ~joining
        index = joining.cumsum() - 1
        rows = np.full((index[-1] + 1, height), -1)
        packed = np.zeros((*rows.shape, dim))
        own_entries = joining[block]
        at = index[block[own_entries]], slot[pair[own_entries]]
        rows[at] = entries.row[own_entries]
        packed[*at, place[own_entries]] = entries.value[own_entries]
        parts.append(Batch(k, np.flatnonzero(joining), rows, packed))
    return parts


def _times(stored: Any, B: Array) -> Array:
    return times(stored, B) if isinstance(stored, np.ndarray) else stored @ B


def _stored(entries: Entries, shape: tuple[int, int]) -> Any:
    dense = entries.value.size > _DENSE_SHARE * shape[0] * shape[1]
    return entries.to_dense(shape) if dense else entries.to_csr(shape)


def _paired_count(counts: Indices, support: int, k: int) -> int:
    """How many of the matrices, sorted by their `counts` of entries, to pair entry by entry."""
    entries = offsets(counts).astype(float)
    used = np.minimum(entries, support)
    # Rough costs in nanoseconds.
    pairing = 6 * used**2 + entries * used
    product = k * k * (1 + np.minimum(counts, k) / 20) + 4 * support + entries[-1] / 2
    return int(np.argmin(pairing - np.append(0, product.cumsum())))


def _chunks(
    k: int, member: Indices, i: Indices, j: Indices, value: Array
) -> Iterator[tuple[Indices, Indices, Any]]:
    """Group matrices B + Bᵀ, turned so that B has few rows: the members, those rows, and their entries."""
    if not member.size:
        return
    size = (member.max() + 1) * k
    degree = np.bincount(member * k + i, minlength=size) + np.bincount(member * k + j, minlength=size)
    turned = degree[member * k + j] > degree[member * k + i]
    i, j = np.where(turned, j, i), np.where(turned, i, j)
    covers, which = distinct(member * k + i)
    heights = np.bincount(covers // k)
    slot = which - offsets(heights)[member]
    members = np.flatnonzero(heights)
    members = members[heights[members].argsort(kind="stable")]
    rank = np.zeros(heights.size, dtype=np.intp)
    rank[members] = np.arange(members.size)
    order, starts = order_by(rank[member], members.size), offsets(np.bincount(rank[member]))
    step = max(_CHUNK_ENTRIES // (k * k), 1)
    for first in range(0, members.size, step):
        group = members[first : first + step]
        own = order[starts[first] : starts[first + group.size]]
        cover = np.zeros((group.size, heights[group[-1]]), dtype=np.intp)
        at = rank[member[own]] - first, slot[own]
        cover[at] = i[own]
        yield (
            group,
            cover,
            _stored(Entries(at[0] * cover.shape[1] + at[1], j[own], value[own]), (cover.size, k)),
        )
