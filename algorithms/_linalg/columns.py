"""The part of M H Mᵀ that all but PSD coordinates give, as a weighted sum of outer products."""

import numpy as np
from scipy import sparse

from conic.cones._arrays.arguments import Array, Indices, Mask

from .matrix import Entries, distinct, offsets, order_by, sums
from .weights import Segments, Weights


class Columns:
    """Sparse columns cⱼ with weights dⱼ, such that their part of M H Mᵀ is Σ dⱼcⱼcⱼᵀ.

    They are M's own columns, then Mg for each second-order block with weight 1, then Mh with
    weight −1. Those last two groups keep their pattern, but their values vary with H. So do those of a
    barrier block, which stand for M's columns times its W.

    Attributes:
        entries: sorted by column. `update` rewrites the values in place.
        counts: the length of each column.
    """

    def __init__(self, entries: Entries, segments: Segments, m: int) -> None:
        width = segments.second_order.stop
        self._blocks = blocks = segments.second_order_dims.size
        self._mixed: list[tuple[Indices, Array, slice]] = []
        spread = self._spread(entries, segments, m) if segments.barriers else entries
        order = order_by(spread.column, width)
        self.entries, self._fixed, self.vary = spread.take(order), order.size, bool(self._mixed)
        if self._mixed:
            self._places = np.empty_like(order)
            self._places[order] = np.arange(order.size)
        if blocks:
            row, column, value = entries.take(entries.column >= segments.second_order.start)
            self._curved = column - segments.second_order.start, value
            block = np.arange(blocks).repeat(segments.second_order_dims)[self._curved[0]]
            pairs, self._pair = distinct(block * m + row)
            block, row = np.divmod(pairs, m)
            extra = (Entries(row, first + block, np.zeros(pairs.size)) for first in (width, width + blocks))
            self.entries = Entries.join(self.entries, *extra)
            self.vary |= bool(pairs.size)
        self.counts = np.bincount(self.entries.column, minlength=width + 2 * blocks)

    def _spread(self, entries: Entries, segments: Segments, m: int) -> Entries:
        """With an entry in each column of a barrier block for each row that touches the block."""
        start, stop = segments.orthant.stop, segments.second_order.start
        parts = [entries.take((entries.column < start) | (entries.column >= stop))]
        for group, span in segments.barriers:
            row, column, value = entries.take((entries.column >= span.start) & (entries.column < span.stop))
            block, place = np.divmod(column - span.start, dim := group.cone.dim)
            pairs, pair = distinct(block * m + row)
            block, row = np.divmod(pairs, max(m, 1))
            first = sum(part.row.size for part in parts)
            rows = Entries(pair, place, value).to_dense((pairs.size, dim))
            self._mixed.append((block, rows, slice(first, first + rows.size)))
            columns = span.start + dim * block[:, None] + np.arange(dim)
            parts.append(Entries(row.repeat(dim), columns.ravel(), rows.ravel()))
        return Entries.join(*parts)

    def update(self, weights: Weights) -> Array:
        """Set the values that vary, and return the weights d."""
        for number, (block, rows, span) in enumerate(self._mixed):
            self.entries.value[self._places[span]] = _products(rows, block, weights.factors[number]).ravel()
        if weights.stretch is None or weights.shrink is None:
            return weights.diagonal
        column, value = self._curved
        varying = self.entries.value[self._fixed :].reshape(2, -1)
        for values, direction in zip(varying, (weights.stretch, weights.shrink), strict=True):
            values[:] = sums(self._pair, value * direction[column], values.size)
        return np.concatenate((weights.diagonal, np.repeat([1.0, -1.0], self._blocks)))


def _products(rows: Array, block: Indices, factors: Array) -> Array:
    """Each row times the factor of its block. The blocks are in order."""
    if rows.shape[1] < 12:
        return np.einsum("pi,pij->pj", rows, factors[block])
    parts = np.split(rows, np.searchsorted(block, np.arange(1, len(factors))))
    return np.concatenate([part @ factor for part, factor in zip(parts, factors, strict=True)])


class Pairs:
    """Every product of two entries in one column, for the `chosen` columns.

    Attributes:
        low, high: the two rows of each product, in order.
    """

    def __init__(self, columns: Columns, chosen: Mask) -> None:
        self._columns = columns
        row, column, _ = columns.entries
        own = chosen[column].nonzero()[0]
        start = offsets(columns.counts)[column[own]]
        partners = own - start + 1
        ends = offsets(partners)
        self._first = own.repeat(partners)
        self._second = np.arange(ends[-1]) - (ends[:-1] - start).repeat(partners)
        rows = row[self._first], row[self._second]
        self.low, self.high = np.minimum(*rows), np.maximum(*rows)
        self._per_column = np.where(chosen, columns.counts * (columns.counts + 1) // 2, 0)

    def direct(self, target: Indices, size: int) -> None:
        """Say where, in an array of `size` numbers, each product is to be added."""
        shape = (size, self._per_column.size)
        self._map = sparse.csc_array((self._products(), target, offsets(self._per_column)), shape=shape)

    def _products(self) -> Array:
        value = self._columns.entries.value
        return value[self._first] * value[self._second]

    def total(self, d: Array) -> Array:
        if self._columns.vary:
            self._map.data = self._products()
        return self._map @ d
