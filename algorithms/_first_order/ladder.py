"""Which first-order method to run, and for how long: a share of what the next dearer one would take."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import sparse

from conic.algorithms._interface import Clock, Event, Step
from conic.cones._arrays import Array, Indices, cached, fits
from conic.cones._layout import FREE, SECOND_ORDER

from . import low_rank, splitting
from .costs import BLAS_GAIN, CALLS, ROUNDS, SHARE, allowance, eigen_time, matrices, schur_time
from .depth import Cone, Depth, Form, Guess
from .factored import Factored
from .rung import Rung

_DENSE = 0.1  # From this share of a block's entries on, BLAS forms them all sooner.
_VECTORS = 35  # That a method holds at once, beside Anderson's.


class Ladder:
    """A look at the identity's two projections, then the low-rank method, then splitting.

    `sizes` gives the natural sizes of u's entries.
    """

    def __init__(
        self, form: Form, cone: Callable[[], Cone], sizes: Callable[[], Array], clock: Clock
    ) -> None:
        self._form, self._cone, self._find_sizes, self._clock = form, cone, sizes, clock
        starts, self._dims = matrices(form.layout)
        self._edges, self._has_looked = np.column_stack([starts, starts + self._dims]).ravel(), False

    def least_factor_time(self) -> float:
        """A bound for Newton's factorisation that needs no plan, which can itself be long and large."""
        return schur_time(self._heights)

    def against(self, factor_time: float) -> Iterator[Event]:
        """Go on while that is worth it, if Newton's factorisation takes so long. The time may be infinite."""
        allowed = allowance(self._dims, factor_time)
        if allowed < ROUNDS * splitting.TURNS * (6 * self._form.M.entry_count + CALLS):
            return
        if not self._has_looked:
            self._has_looked = True
            yield Step(1.0, False)
            for look in self._depth.null_candidate, self._depth.range_candidate:
                yield from filter(None, [look(self._depth.e)])
        if not self._form.layout.dims(SECOND_ORDER).size:
            yield from self._low_rank.within(min(allowed, SHARE * ROUNDS * self._splitting.round_time))
        yield from self._splitting.within(allowed)

    @cached
    def _M(self) -> sparse.csr_array:
        return sparse.csr_array(self._form.M.to_array())

    @cached
    def _sizes(self) -> Array:
        return self._find_sizes()

    @cached
    def _heights(self) -> Indices:
        """How many rows touch each matrix block. Dense rows are shared out, since that is the least."""
        if not self._form.M.is_sparse:
            return np.full(self._dims.size, self._form.M.m // max(self._dims.size, 1))
        parts, starts = np.searchsorted(self._edges, self._M.indices, "right"), self._M.indptr[:-1]
        is_new = np.diff(parts, prepend=-1) != 0
        is_new[starts[starts < parts.size]] = True
        return np.bincount(parts[is_new], minlength=self._edges.size)[1::2]

    def _depth_on(self, is_used: Array) -> Depth:
        return Depth(self._form, self._M, self._sizes, is_used.nonzero()[0], self._cone, self._clock)

    @cached
    def _depth(self) -> Depth:
        """On the fewest places."""
        is_used = self._form.layout.identity
        is_used[self._M.indices], is_used[self._form.free] = 1, 0
        return self._depth_on(is_used)

    @cached
    def _low_rank(self) -> Rung:
        """Some solution has a rank below √(2m), and most far less. More columns help if they are cheap."""
        depth, dims = self._depth, self._dims
        matrix = Factored(self._form.layout, depth.places, depth.ends, _DENSE, self._clock)
        counts = np.diff(np.searchsorted(depth.places, self._edges))[::2]
        fixed = depth.time + 13 * depth.places.size + CALLS
        each = np.where(counts > _DENSE * dims, 3 * dims / BLAS_GAIN, 2 * counts).sum() + 30 * depth.degree
        enough = np.sqrt(2 * self._heights.max()) + 1
        rank = 2 * int(np.ceil(min(matrix.enough, enough, max(8, 0.3 * enough, 0.5 * fixed / each)) / 2))
        start = partial(low_rank.factor, depth, matrix, rank)
        return Rung(lambda: (depth, start()), low_rank.STEPS * fixed, low_rank.STEPS * each, rank)

    @cached
    def _splitting(self) -> Rung:
        layout = self._form.layout

        def start() -> tuple[Depth, Iterator[Guess]]:
            if not fits((_VECTORS + 2 * splitting.MEMORY) * layout.size):
                return self._depth, iter(())
            depth, is_conic = self._depth, layout.kind != FREE
            if depth.places.size < is_conic.sum() or "_low_rank" in vars(self):  # That changes its scales.
                depth = self._depth_on(is_conic)
            return depth, splitting.split(depth)

        turn = eigen_time(self._dims) + 60 * layout.size + self._depth.time + CALLS
        return Rung(start, splitting.TURNS * turn)
