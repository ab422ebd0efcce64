"""M H Mᵀ as a dense matrix, factored by LAPACK."""

from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas, lapack

from conic.algorithms._interface.clock import Clock
from conic.cones._arrays.arguments import Array, Indices
from conic.cones._arrays.memory import require

from .columns import Columns, Pairs
from .matrix import Solver
from .products import Core, Heavy
from .schur import Batch, Block
from .weights import Weights

_SINGLE_SIZE = 80  # From here on single precision saves more than its extra refinement costs.
_WATCHED_SIZE = 4500  # From here on a factorisation takes about a second.


class DenseGram:
    """Holds the lower triangle in Fortran order, which is the upper one in C order."""

    def __init__(
        self,
        m: int,
        columns: Columns,
        blocks: list[Batch | Block],
        core: Core | None,
        clock: Clock,
        single: bool,
    ) -> None:
        self._m, self._columns, self._blocks, self._core, self._clock = m, columns, blocks, core, clock
        # A column goes through BLAS once that is cheaper than listing its products.
        small = m * m * np.count_nonzero(columns.counts) < 1e6
        heavy = columns.counts > (0 if small else max(m // 12, 2))
        require(m * m * (3.0 if blocks else 2.0), f"a dense factorisation of order {m:,}")
        self._heavy = Heavy(m, columns, heavy, split=not small) if heavy.any() else None
        single = single and core is not None and _SINGLE_SIZE <= m < _WATCHED_SIZE
        self._N: Array = np.empty((m, m), dtype=np.float32 if single else np.float64)
        self._pairs = None
        if columns.counts[~heavy].any():
            self._pairs = Pairs(columns, ~heavy)
            self._pairs.direct(self._pairs.low * m + self._pairs.high, m * m)

    def raise_precision(self) -> bool:
        """Go from single to double precision for good. Returns whether that is a change."""
        single = self._N.dtype == np.float32
        if single:
            self._N = np.empty(self._N.shape)
        return single

    def assemble(self, weights: Weights) -> Array:
        m = self._m
        d = self._columns.update(weights)
        N = self._N
        N[:] = self._pairs.total(d).reshape(m, m) if self._pairs else 0
        for part in self._blocks:
            _add_blocks(N, part.rows, part.products(weights.roots[part.k], self._clock))
        if self._heavy:
            self._heavy.add_to(N, d, self._clock)
        if self._core:
            self._core.add_to(N, weights, self._clock)
        return N

    def factor(self, weights: Weights, omitted: Array | float, shift: float) -> Solver:
        """A solver for M H Mᵀ with its diagonal raised by the share `shift`, or more if need be."""
        while shift < 1e3:
            N = self.assemble(weights)
            N.flat[:: self._m + 1] += weights.ridge
            size = np.abs(N.diagonal()) + omitted
            N.flat[:: self._m + 1] += np.where(size > 0, max(shift, 2 * np.finfo(N.dtype).eps) * size, 1.0)
            self._clock.tick()
            if solve := self._cholesky(N.T):
                return solve
            if not self.raise_precision():
                shift *= 30
        raise np.linalg.LinAlgError("the normal matrix is not positive definite")

    def _cholesky(self, N: Array) -> Solver | None:
        if self._m < _WATCHED_SIZE:
            # Factoring in place saves a copy each time, for the price of a rare second assembly.
            L, failed = lapack.get_lapack_funcs("potrf", dtype=N.dtype)(N, lower=1, clean=0, overwrite_a=1)
            return None if failed or not np.isfinite(L.diagonal()).all() else partial(_solve, L, 1)
        try:  # SciPy's routine holds the GIL, so only NumPy's can be watched.
            return partial(_solve, self._clock.watch(lambda: np.linalg.cholesky(N)).T, 0)
        except np.linalg.LinAlgError:
            return None


def _solve(triangle: NDArray[np.floating], lower: int, r: Array) -> Array:
    trsv = blas.strsv if triangle.dtype == np.float32 else blas.dtrsv
    half = trsv(triangle, r, lower=lower, trans=1 - lower)
    return trsv(triangle, half, lower=lower, trans=lower, overwrite_x=1).astype(np.float64, copy=False)


def _add_blocks(N: Array, rows: Indices, products: Array) -> None:
    """Add a stack of symmetric matrices at their rows. Padding is zero, so it may land anywhere."""
    if rows.shape == (1, len(N)) and rows.min() == 0:
        order = rows[0].argsort()
        N += products[0].take(order, axis=0).take(order, axis=1)
        return
    rows = np.maximum(rows, 0)
    np.add.at(N.reshape(-1), (rows[:, :, None] * len(N) + rows[:, None, :]).ravel(), products.ravel())
