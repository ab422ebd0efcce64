"""M H Mᵀ as a sparse matrix, factored by QDLDL or by panels."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import qdldl
from scipy import sparse

from conic.algorithms._interface.clock import Clock
from conic.cones._arrays.arguments import Array, Indices, Mask
from conic.cones._arrays.memory import require

from .columns import Columns, Pairs
from .matrix import Solver, distinct, inner, offsets, sums
from .schur import Batch, Block
from .weights import Weights

_WATCHED_SIZE = 2500  # Even a full factor of this order takes only about a second.
_WATCHED_SECONDS = 0.05


def long_columns(counts: Indices, m: int) -> Mask:
    """The columns whose outer products would fill the matrix in."""
    longest = max(40, 3 * int(np.sqrt(m)))
    if counts.max(initial=0) > 40:
        # Whatever their length, the products that we list must stay in proportion to the data.
        products = (
            np.bincount(counts)[: longest + 1] * np.arange(min(longest, counts.max()) + 1) ** 2
        ).cumsum()
        longest = max(40, int(np.searchsorted(products, 60 * counts.sum())))
    return counts > longest


def _work(solver: qdldl.Solver) -> tuple[float, float]:
    counts = np.diff(solver.factors()[0].indptr).astype(float)
    return float(inner(counts, counts)) / 2, 2 * float(counts.sum())


class SparseGram:
    """The long columns C, with weights d, stay outside the product:

        [ N   C   ]
        [ Cᵀ  −1/d ]

    This matrix is quasi-definite once N's diagonal is raised, so any pivot order factors it.
    """

    def __init__(
        self, m: int, columns: Columns, blocks: list[Batch | Block], long: Mask, clock: Clock
    ) -> None:
        self._m, self._columns, self._blocks, self._clock = m, columns, blocks, clock
        self._long = long.nonzero()[0]
        self._size = size = m + self._long.size
        row, column, _ = columns.entries
        self._long_entries = long[column].nonzero()[0]
        products = (columns.counts[~long] ** 2.0).sum() + sum(
            part.rows.size * part.rows.shape[1] for part in blocks
        )
        require(4 * products, f"the {products / 2:,.0f} products in a sparse matrix of order {m:,}")
        self._pairs = Pairs(columns, ~long)
        keys = [
            np.arange(size) * (size + 1),
            (m + (long.cumsum() - 1)[column[self._long_entries]]) * size + row[self._long_entries],
            self._pairs.high * size + self._pairs.low,
        ]
        self._block_entries = []
        for part in blocks:
            low, high = part.rows[:, :, None], part.rows[:, None, :]
            self._block_entries.append(np.flatnonzero((low >= 0) & (low <= high)))
            keys.append((high * size + low).ravel()[self._block_entries[-1]])
        pattern, target = distinct(np.concatenate(keys))
        targets = np.split(target, np.cumsum([key.size for key in keys[:-1]]))
        self._diagonal, self._long_target, pair_target, *self._block_targets = targets
        self._pairs.direct(pair_target, pattern.size)
        high, low = np.divmod(pattern, size)
        indptr = offsets(np.bincount(high, minlength=size))
        self._upper = sparse.csc_matrix((np.zeros(pattern.size), low, indptr), shape=(size, size))
        self._solver: qdldl.Solver | None = None
        self._update: Callable[[Any], None] | None = None
        self._is_long = size > _WATCHED_SIZE

    @property
    def entry_count(self) -> int:
        return self._upper.nnz

    def fills_beyond(self, flops: float) -> bool:
        """Whether a sample shows that a factorisation would take more multiplications than this.

        QDLDL reveals the fill only by factoring, which can take minutes where LAPACK takes seconds.
        A random half of the rows fills in less densely than the whole, so it needs under an eighth
        of the work; and likewise for a quarter.
        """
        size, upper = self._size, self._upper
        if size < 1000 or upper.nnz < 5 * size:
            return False
        row, column = upper.indices, np.arange(size).repeat(np.diff(upper.indptr))
        draw = np.random.default_rng(0).random(size)
        for share in [share for share in (1 / 16, 1 / 8, 1 / 4, 1 / 2) if share * size > 400]:
            chosen = draw < share
            place, own = chosen.cumsum() - 1, chosen[row] & chosen[column]
            i, j, count = place[row[own]], place[column[own]], int(place[-1]) + 1
            dominant = np.where(i == j, float(size), 1.0), i, offsets(np.bincount(j, minlength=count))
            factor = partial(qdldl.Solver, sparse.csc_matrix(dominant, shape=(count, count)), upper=True)
            if _work(self._clock.watch(factor, long=count > _WATCHED_SIZE))[0] > flops * share**3:
                return True
        return False

    def work(self) -> tuple[float, float]:
        """The multiplications in a factorisation and in a solve, known after the first."""
        return _work(self._solver)

    def use_panels(self) -> None:
        """From the second factorisation on."""
        from .supernodal import Supernodal

        assert self._solver is not None
        L, _, order = self._solver.factors()
        self._solver = self._clock.watch(lambda: Supernodal(self._upper, L, order))
        self._update, self._is_long = self._solver.update, True

    def factor(self, weights: Weights, omitted: Array | float, shift: float) -> Solver:
        """A solver for M H Mᵀ with its diagonal raised by the share `shift`."""
        m, d = self._m, self._columns.update(weights)
        data = self._pairs.total(d)
        for part, chosen, target in zip(self._blocks, self._block_entries, self._block_targets, strict=True):
            np.add.at(data, target, part.products(weights.roots[part.k], self._clock).ravel()[chosen])
        data[self._diagonal[:m]] += weights.ridge
        size = np.abs(data[self._diagonal[:m]]) + omitted
        if self._long.size:
            row, column, value = self._columns.entries.take(self._long_entries)
            data[self._long_target] = value
            data[self._diagonal[m:]] = -1 / d[self._long]
            size += sums(row, value**2 * np.abs(d[column]), m)
        size[size == 0] = 1 / shift
        data[self._diagonal[:m]] += shift * size
        self._upper.data = data
        start = time.perf_counter()
        self._clock.watch(self._factor, long=self._is_long)
        self._is_long = time.perf_counter() - start > _WATCHED_SECONDS
        assert self._solver is not None
        solve, padding = self._solver.solve, np.zeros(self._long.size)
        return (lambda r: solve(np.concatenate((r, padding)))[:m]) if padding.size else solve

    def _factor(self) -> None:
        if self._update:
            self._update(self._upper)
            return
        try:
            self._solver = qdldl.Solver(self._upper, upper=True)
            self._update = partial(self._solver.update, upper=True)
        except RuntimeError as error:
            raise np.linalg.LinAlgError(str(error)) from None
