"""How deep a vector is in the blocks of a user's barrier cone. The user's word is taken for the cone."""

import numpy as np

from conic.cones._arrays import Array, Mask
from conic.cones._blocks import BarrierGuard
from conic.cones._layout import Layout

from .report import ROUND_OFF

_INNER_SHARES = (0.1, 1e-3, 1e-5, 1e-7, 1e-9, 1e-11, 1e-13)
_OUTER_SHARES = (-1e-14, -1e-13, -9e-13)
_TINY = 1e-290  # A share that changes only the entries that are 0.
_HALVINGS = 22  # They find the boundary to 0.02%, which makes a tangent for any degree below 5,000.


class _Gauge:
    """The methods mean what those of `barrier` do. Each takes and gives a row for each block."""

    def __init__(self, cone: BarrierGuard, dual: bool) -> None:
        self._cone, self._dual = cone, dual
        axis = cone.linearization if dual else cone.center
        self._size = float(np.abs(axis).max())
        self._inward = axis / self._size

    def axes(self, V: Array) -> Array:
        return np.broadcast_to(self._inward, V.shape)

    def depths(self, V: Array) -> Array:
        """Inside the cone itself it is 1, and `reach` tells how near the boundary is."""
        sizes = np.abs(V).max(axis=1)
        depths, pending = np.where(sizes > 0, -1.0, 1.0), sizes.nonzero()[0]
        if self._dual and not self._cone.knows_dual:
            depths[pending] = self._lows(V[pending]) * self._size / sizes[pending]
            pending = pending[:0]
        is_inside = self._cone._dual_inside if self._dual else self._cone._inside
        for share in (_INNER_SHARES if self._dual else (0,)) + _OUTER_SHARES:
            if pending.size:
                passed = is_inside(self._shifted(V[pending], -share))
                depths[pending[passed]], pending = share or 1, pending[~passed]
        if not self._dual and (near := (depths > -1) & (depths < 0)).any():
            depths[near] = np.where(self._is_cut_off(V[near]), -1, depths[near])
        return depths[:, None]

    def _is_cut_off(self, V: Array) -> Mask:
        """For vectors next to the cone: whether a tangent plane shows each to be out by more than round-off.

        That is judged by each entry's own size. Otherwise exp(−30) ≤ 0 would hold.
        """
        low, high = np.full((len(V), 1), np.log2(_TINY)), np.full((len(V), 1), np.log2(-_OUTER_SHARES[-1]))
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            inside = self._cone._inside(self._shifted(V, 2**middle))[:, None]
            low, high = np.where(inside, low, middle), np.where(inside, middle, high)
        terms = self._cone.barrier_derivatives(self._shifted(V, 2**high))[0] * V
        return terms.sum(axis=1) > ROUND_OFF * np.abs(terms).sum(axis=1)

    def _lows(self, V: Array) -> Array:
        """From a barrier alone they are proven bounds, within half of the truth where doubles allow."""
        derived = self._cone.derived
        return derived.least(V, share=0.5).lows if derived else self._cone._lows(V)

    def grown(self, V: Array, share: Array) -> Array:
        if not self._dual:  # A point on a face keeps its zeros.
            share = share * ~self._cone._inside(self._shifted(V, _TINY))[:, None]
        return self._shifted(V, share)

    def _shifted(self, V: Array, share: Array | float) -> Array:
        return V + share * np.abs(V).max(axis=1, keepdims=True) * self._inward

    def reach(self, V: Array) -> Array:
        """The unit ball of the barrier's Hessian lies in the cone."""
        cone, dim = self._cone, V.shape[1]
        result = np.abs(V).max(axis=1, keepdims=True) * np.full(
            V.shape, cone.linearity if self._dual else cone.width
        )
        if not self._dual and (inside := cone._inside(V)).any():
            curvatures = cone.barrier_derivatives(V[inside])[1].diagonal(axis1=1, axis2=2)
            result[inside] = np.where(curvatures < np.inf, curvatures**-0.5, 1e-300)
        return result / dim

    def favoured(self, V: Array, allowance: Array) -> Array:
        """No entry is known to lead inwards by itself, so this is a guess."""
        is_noise = (np.abs(V) <= allowance).all(axis=1, keepdims=True)
        return np.where(is_noise, 0, V + allowance * self._inward)

    def shortfalls(self, V: Array) -> Array:
        if self._dual and self._cone.derived and not self._cone.knows_dual:
            return np.maximum(-self._lows(V)[:, None] * self._size, 0)
        outside, sizes = ~(self.depths(V) >= 0), np.abs(V).max(axis=1, keepdims=True)
        low, high = np.full(sizes.shape, -100.0), np.full(sizes.shape, 28.0)
        for _ in range(7 if outside.any() else 0):
            middle = (low + high) / 2
            enough = self.depths(V + sizes * 2**middle * self._inward) >= 0
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return np.where(outside, sizes * 2**high, 0)


@np.errstate(all="ignore")
def gauged(layout: Layout, method: str, result: Array, vectors: list[Array]) -> Array:
    """`result`, with what a method of the gauge gives for the vectors on each of the users' blocks."""
    for cone, dual, blocks in layout.users_groups:
        result[blocks] = getattr(_Gauge(cone, dual), method)(*(v[blocks] for v in vectors))
    return result
