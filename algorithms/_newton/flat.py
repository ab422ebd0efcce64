"""The scaling of free and orthant coordinates, which is diagonal."""

import numpy as np

from conic.algorithms._linalg.matrix import least
from conic.algorithms._linalg.weights import Weights
from conic.cones._arrays.arguments import Array


class FlatScaling:
    """The free coordinates come first. Each acts as one that is far from any boundary, with its z at 0."""

    def __init__(self, u: Array, z: Array, free_scale: Array) -> None:
        self._free = free = free_scale.size
        self._scale = np.sqrt(u[free:] / z[free:])
        self.point = self._orthant = self._scale * z[free:]
        if free:
            self._scale = np.concatenate((free_scale, self._scale))
            self.point = self._padded(self._orthant)

    def _padded(self, v: Array) -> Array:
        return np.concatenate((np.zeros(self._free), v)) if self._free else v

    def apply(self, v: Array) -> Array:
        return self._scale * v

    def inverse(self, v: Array) -> Array:
        return v / self._scale

    adjoint, inverse_adjoint = apply, inverse

    def spectrum(self, v: Array) -> Array:
        return v[self._free :] / self._orthant

    def is_interior(self, v: Array) -> bool:
        return least(v[self._free :]) > 0

    def correction(self, target: float, p: Array, q: Array) -> Array:
        return self._padded((target - (p * q)[self._free :]) / self._orthant)

    def magnitude(self, v: Array, smoothing: float) -> Array:
        result = np.sqrt(v * v + smoothing)
        if self._free:
            result[: self._free] = v[: self._free]
        return result

    def describe(self, weights: Weights, span: slice) -> None:
        weights.diagonal[span] = self._scale**2
