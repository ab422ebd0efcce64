"""How deep a vector is in blocks that have a barrier. Each method takes a row for each block."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from conic.cones import Exponential, Power
from conic.cones._arrays.arguments import Array, Indices, lp_norms
from conic.cones._layout.layout import Layout
from conic.cones._oracle.guard import BarrierGuard

from .report import EPSILON

_INNER_SHARES = (0.1, 1e-3, 1e-5, 1e-7, 1e-9, 1e-11, 1e-13)
_OUTER_SHARES = (-1e-14, -1e-13, -9e-13)


class Gauge(ABC):
    """`inward` is a point of the interior whose largest entry is 1."""

    inward: Array

    @abstractmethod
    def depths(self, V: Array) -> tuple[Array, Array]:
        """The share that each could give up to `grown`, and a bound on its error.

        A block on a face that is spanned by coordinates has the depth of the rest.
        """

    @abstractmethod
    def grown(self, V: Array, share: float) -> Array: ...

    @abstractmethod
    def reach(self, V: Array) -> Array:
        """How far each entry must move to change the depth by about 1. It is 0 off a block's face."""

    @abstractmethod
    def favoured(self, V: Array, allowance: Array) -> Array:
        """With each entry moved inwards by at most its allowance."""

    def shortfalls(self, V: Array) -> Array:
        """The multiple of `inward` that brings each in, to within a factor of 2."""
        outside, sizes = ~(self.depths(V)[0] >= 0), np.abs(V).max(axis=1)
        low, high = np.full(len(V), -100.0), np.full(len(V), 28.0)
        for _ in range(7 if outside.any() else 0):
            middle = (low + high) / 2
            enough = self.depths(V + (sizes * 2**middle)[:, None] * self.inward)[0] >= 0
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return np.where(outside, sizes * 2**high, 0)


class _Exponential(Gauge):
    """The dual's (u, v, w) is in its cone just when (−v, −u, e·w) is in the primal."""

    def __init__(self, dual: bool) -> None:
        self._order = [1, 0, 2] if dual else [0, 1, 2]
        self._signs = np.array([-1.0, -1.0, 1.0] if dual else [1.0, 1.0, 1.0])
        self._shift = float(dual)
        self.inward = self._turned(np.array([-1.0, 0.5, 1.0]))

    def _turned(self, V: Array) -> Array:
        return V[..., self._order] * self._signs

    def _logarithms(self, V: Array) -> tuple[Array, Array, Array, Array, Array]:
        x, y, z = self._turned(V).T
        return x, y, z, x / y, np.log(z / y) + self._shift

    def depths(self, V: Array) -> tuple[Array, Array]:
        x, y, z, ratio, logarithm = self._logarithms(V)
        room = logarithm - ratio
        curved = (y > 0) & (z > 0) & (logarithm < np.inf)
        flat = np.where((y == 0) & (x <= 0) & (z >= 0), 1.0, -1.0)
        error = EPSILON * (4 + 2 * np.abs(logarithm) + np.abs(ratio)) * np.exp(-np.maximum(room, 0))
        depths = np.where(curved, -np.expm1(np.minimum(-room, 1)), flat)
        return depths, np.where(curved & (np.abs(room) < 50), error, 0)

    def grown(self, V: Array, share: float) -> Array:
        return V * [1, 1, 1 + share]

    def reach(self, V: Array) -> Array:
        x, y, z, _, logarithm = self._logarithms(V)
        of_x = y + np.maximum(y * logarithm - x, 0)
        curved = np.stack((of_x, y * np.minimum(1, of_x / np.abs(y - x)), z), axis=1)[:, self._order]
        return np.where(((y > 0) & (z > 0))[:, None], curved, np.abs(V))

    def favoured(self, V: Array, allowance: Array) -> Array:
        (x, y, z), (of_x, of_y, of_z) = self._turned(V).T, allowance[:, self._order].T
        x = x - of_x
        y = np.where((np.abs(y) <= of_y) & (x <= 0), 0, y)
        return self._turned(np.stack((x, y, z + of_z), axis=1))


class _Power(Gauge):
    def __init__(self, cone: Power, dual: bool) -> None:
        self._k, self._alpha = len(cone.alpha), cone._weights
        self._shift = -(self._alpha * np.log(self._alpha)).sum(axis=-1) * dual
        self.inward = np.repeat([1.0, 0.0], [self._k, cone.tail])

    def _means(self, V: Array) -> tuple[Array, Array]:
        terms = self._alpha * np.log(V[:, : self._k])
        return np.exp(terms.sum(axis=1) + self._shift), np.abs(terms).sum(axis=1)

    def depths(self, V: Array) -> tuple[Array, Array]:
        (means, terms), lengths = self._means(V), lp_norms(V[:, self._k :], 2)
        ratios = np.minimum(np.where(lengths == 0, 0, lengths / means), 2)
        error = EPSILON * (4 + np.log2(V.shape[1])) * (1 + terms / 2) * ratios
        return np.where((V[:, : self._k] >= 0).all(axis=1), 1 - ratios, -1), np.where(means > 0, error, 0)

    def grown(self, V: Array, share: float) -> Array:
        return V * (1 + share * self.inward)

    def reach(self, V: Array) -> Array:
        return np.where(self.inward > 0, np.abs(V), np.nan_to_num(self._means(V)[0])[:, None])

    def favoured(self, V: Array, allowance: Array) -> Array:
        return np.where(self.inward > 0, V + allowance, V - np.clip(V, -allowance, allowance))


class _Users(Gauge):
    """The user's word is taken for the cone and for its dual."""

    def __init__(self, cone: BarrierGuard, dual: bool) -> None:
        self._cone, self._dual = cone, dual
        axis = cone.linearization if dual else cone.center
        self._size = float(np.abs(axis).max())
        self.inward = axis / self._size

    def depths(self, V: Array) -> tuple[Array, Array]:
        """Inside the cone itself it is 1, and `reach` tells how near the boundary is."""
        sizes = np.abs(V).max(axis=1)
        depths, pending = np.where(sizes > 0, -1.0, 1.0), sizes.nonzero()[0]
        if self._dual and not self._cone.knows_dual:
            depths[pending] = self._cone._lows(V[pending]) * self._size / sizes[pending]
            pending = pending[:0]
        is_inside = self._cone._dual_inside if self._dual else self._cone._inside
        for share in (_INNER_SHARES if self._dual else (0,)) + _OUTER_SHARES:
            if pending.size:
                passed = is_inside(self.grown(V[pending], -share))
                depths[pending[passed]], pending = share or 1, pending[~passed]
        return depths, np.full(len(V), (4 + V.shape[1]) * EPSILON)

    def grown(self, V: Array, share: float) -> Array:
        return V + share * np.abs(V).max(axis=1, keepdims=True) * self.inward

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
        return np.where(is_noise, 0, V + allowance * self.inward)


def gauges(layout: Layout) -> Iterator[tuple[Gauge, Indices]]:
    """With the coordinates of the blocks that each is for."""
    for cone, dual, places in layout.barrier_groups:
        if isinstance(cone, BarrierGuard):
            yield _Users(cone, dual), places
        else:
            assert isinstance(cone, Exponential | Power)
            yield _Power(cone, dual) if isinstance(cone, Power) else _Exponential(dual), places
