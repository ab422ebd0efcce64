"""Dense columns' share of M H Mᵀ, by BLAS. It is added to the upper triangle of N."""

import numpy as np
from scipy import sparse
from scipy.linalg import blas

from conic.algorithms._interface.clock import Clock
from conic.cones._arrays.arguments import Array, Indices, Mask
from conic.cones._arrays.memory import require

from .columns import Columns
from .matrix import Entries, offsets
from .weights import Segments, Weights

_PANEL_ENTRIES = 2**16  # Scaled columns go to BLAS in panels that stay in the cache.


class Heavy:
    """The `chosen` columns, which are long. If they owe that to a few rows, the other rows stay sparse."""

    def __init__(self, m: int, columns: Columns, chosen: Mask, *, split: bool) -> None:
        self._columns, self._chosen = columns, chosen.nonzero()[0]
        own, width = chosen[columns.entries.column].nonzero()[0], self._chosen.size
        row, column = columns.entries.row[own], (chosen.cumsum() - 1)[columns.entries.column[own]]
        full = np.bincount(row, minlength=m) > width / 100
        full |= not split or width < 100 or np.count_nonzero(full) > m / 2
        self._rows, self._others, inside = full.nonzero()[0], (~full).nonzero()[0], full[row]
        self._entries, self._places = own[inside], ((full.cumsum() - 1)[row[inside]], column[inside])
        self._rest = own[~inside], ((~full).cumsum() - 1)[row[~inside]], column[~inside]
        require(self._rows.size * width, f"a dense {self._rows.size:,}×{width:,} matrix")
        self._matrix, self._is_set = np.zeros((self._rows.size, width)), False

    def add_to(self, N: Array, d: Array, clock: Clock) -> None:
        B, d, value = self._matrix, d[self._chosen], self._columns.entries.value
        rows, others = self._rows, self._others
        if self._columns.vary or not self._is_set:
            B[self._places], self._is_set = value[self._entries], True
        part = np.zeros((rows.size, rows.size), dtype=N.dtype) if others.size else N
        if rows.size:
            _add_outer_products(part, B, d, clock)
        if others.size:
            own, row, column = self._rest
            rest = Entries(row, column, value[own]).to_csr((others.size, d.size))
            scaled = rest @ sparse.diags_array(d)
            N[np.ix_(rows, rows)] += part
            N[np.ix_(others, rows)] += (cross := scaled @ B.T)
            N[np.ix_(rows, others)] += cross.T
            i, j, product = Entries.of((scaled @ rest.T).tocsr())
            N[others[i], others[j]] += product


class Core:
    """Dense columns of M over flat and second-order coordinates."""

    def __init__(self, matrix: Array, positions: Indices, segments: Segments) -> None:
        self._matrix, self._positions = matrix, positions
        self._rounded: Array = matrix
        self._curved = (positions >= segments.second_order.start).nonzero()[0]
        self._within = positions[self._curved] - segments.second_order.start
        heads = np.searchsorted(self._within, offsets(segments.second_order_dims)[:-1])
        # The blocks of slacks come after ours.
        self._ends = np.append(heads[heads < self._within.size], self._within.size)
        self._curved_rows = matrix.T[self._curved]

    def add_to(self, N: Array, weights: Weights, clock: Clock) -> None:
        if self._rounded.dtype != N.dtype:
            self._rounded = self._matrix.astype(N.dtype, copy=False)
        _add_outer_products(N, self._rounded, weights.diagonal[self._positions], clock)
        if self._curved.size and weights.stretch is not None and weights.shrink is not None:
            for direction, sign in ((weights.stretch, 1.0), (weights.shrink, -1.0)):
                sums = sparse.csr_array((direction[self._within], np.arange(self._within.size), self._ends))
                _add_outer_products(N, (sums @ self._curved_rows).T, np.full(sums.shape[0], sign), clock)


def _add_outer_products(N: Array, B: Array, d: Array, clock: Clock) -> None:
    """N += B diag(d) Bᵀ on the upper triangle. The negative weights must come last."""
    m, syrk = len(N), blas.ssyrk if N.dtype == np.float32 else blas.dsyrk
    positive = d.size - np.count_nonzero(d < 0)
    width = max(_PANEL_ENTRIES // m, 256)
    for first, last, sign in ((0, positive, 1.0), (positive, d.size, -1.0)):
        for start in range(first, last, width):
            clock.tick()
            span = slice(start, min(start + width, last))
            scaled = np.multiply(B[:, span], np.sqrt(sign * d[span]), dtype=N.dtype)
            syrk(sign, scaled.T, beta=1.0, c=N.T, trans=1, lower=1, overwrite_c=1)
