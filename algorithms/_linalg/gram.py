"""Choose between the dense and the sparse form of M H Mᵀ."""

from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from conic.algorithms._interface.clock import Clock
from conic.cones._arrays.arguments import Array

from .columns import Columns
from .dense import DenseGram
from .matrix import Entries, Matrix, Solver
from .products import Core
from .schur import Batch, Block, schur_parts
from .sparse import SparseGram, long_columns
from .weights import Segments, Weights

_HEAVY = 3e8  # A lighter factorisation does not repay loading Numba.
_PANEL_GAIN = 8
_ALWAYS_DENSE = 150
_LARGEST_DENSE = 20_000  # 3.2 GB. Beyond that a sparse matrix stays sparse, even if it is slower.


class _Plan(NamedTuple):
    """How to factor from the second time on, with the multiplications in a factorisation and in a solve."""

    kind: Literal["dense", "sparse", "panels"]
    flops: float
    solve_flops: float


class Gram:
    """Factors M H Mᵀ for one M and many H. The dense block of M, if any, must not reach PSD coordinates."""

    def __init__(self, M: Matrix, segments: Segments, clock: Clock, *, single: bool = False) -> None:
        """With `single`, dense data are factored in single precision until `raise_precision`."""
        self._m = m = M.shape[0]
        self._clock, self._single = clock, single
        entries, core = M.entries, None if M.dense is None else Core(M.dense, M.dense_columns, segments)
        self._blocks: list[Batch | Block] = []
        for k, span in segments.psd.items():
            row, column, value = entries.take((entries.column >= span.start) & (entries.column < span.stop))
            self._blocks += schur_parts(k, Entries(row, column - span.start, value), m)
            clock.tick()
        if segments.psd:
            entries = entries.take(entries.column < segments.second_order.stop)
        self._columns = Columns(entries, segments, m)
        self._form = (None if core else self._sparse()) or self._dense(core)
        self._factorisations, self._dense_size = 0, 0 if M.dense is None else M.dense.size
        cubes = sum(k * (span.stop - span.start) * 1.5 for k, span in segments.psd.items())
        self._solve_overhead = 5e4 + 10 * M.shape[1] + 3 * entries.value.size + cubes

    @cached_property
    def solves_per_factor(self) -> float:
        """Roughly how many projections take as long as the next factorisation. Ask after the first."""
        return self._plan.flops / (self._plan.solve_flops + self._solve_overhead)

    @cached_property
    def _plan(self) -> _Plan:
        """A sparse matrix shows its fill only in its first factor."""
        m, size = self._m, self._dense_size
        dense = _Plan("dense", self._dense_flops() + size * (m / 32 + 2), size + m * m / 3)
        if isinstance(self._form, DenseGram):
            return dense
        flops, solve_flops = self._form.work()
        panelled = flops / _PANEL_GAIN + 15 * solve_flops if flops > _HEAVY else flops
        if self._dense_is_quicker(min(flops, panelled)):
            return dense
        return _Plan("panels" if panelled < flops else "sparse", min(flops, panelled), solve_flops)

    def _dense(self, core: Core | None = None) -> DenseGram:
        return DenseGram(self._m, self._columns, self._blocks, core, self._clock, self._single)

    def _sparse(self) -> SparseGram | None:
        """The sparse form, unless the pattern alone shows that the dense one is quicker."""
        m = self._m
        if (
            m <= _ALWAYS_DENSE
            or sum(part.rows.size * part.rows.shape[1] for part in self._blocks) > m * m / 3
        ):
            return None
        long = long_columns(self._columns.counts, m)
        if self._dense_is_quicker(np.count_nonzero(long) * float(self._columns.counts[long].sum()) / 2):
            return None
        form = SparseGram(m, self._columns, self._blocks, long, self._clock)
        if self._dense_is_quicker(form.entry_count**2 / (2 * m)):
            return None
        return None if m <= _LARGEST_DENSE and form.fills_beyond(self._dense_flops()) else form

    def _dense_flops(self) -> float:
        """The time of a dense factorisation, in QDLDL's multiplications, of which LAPACK does 16 at once."""
        return self._m**3 / 6 / 16 + 3 * self._m**2

    def _dense_is_quicker(self, sparse_flops: float) -> bool:
        return self._m <= _LARGEST_DENSE and self._dense_flops() < sparse_flops

    def raise_precision(self) -> bool:
        """Factor in double precision from now on. Returns whether that is a change."""
        return isinstance(self._form, DenseGram) and self._form.raise_precision()

    def factor(self, weights: Weights, omitted: Array | float, shift: float) -> Solver:
        """A solver for M H Mᵀ, whose diagonal is raised by `shift` times itself plus `omitted`.

        It is good until the next call.
        """
        self._factorisations += 1
        if self._m == 0:
            return np.copy
        if self._factorisations == 2 and isinstance(self._form, SparseGram):
            if self._plan.kind == "dense":
                self._form = self._dense()
            elif self._plan.kind == "panels":
                self._form.use_panels()
        return self._form.factor(weights, omitted, shift)
