"""A user's barrier, with its values checked as they are used."""

import math
from typing import Any

import numpy as np

from ._arrays import Array, Mask, frozen, number, real_array
from ._oracle import Checked


class CheckedBarrier(Checked):
    """The values may be asked of a stack with several leading axes."""

    def __init__(self, cone: Any) -> None:
        super().__init__(cone)
        self.center = frozen(self._array(self._member("center"), "center"))
        if not hasattr(cone, "degree"):
            raise self.error("it gives its barrier's degree", "degree is missing")
        self.degree = number(cone.degree, f"{self!r}.degree")
        if not 1 <= self.degree < math.inf:
            raise self.error("degree ≥ 1", f"degree is {self.degree:.6g}")
        inside = self.inside(np.array([self.center, -self.center]))
        if not inside[0] or inside[1]:
            finding = "it is finite at −u" if inside[0] else "it is not finite at the center u"
            raise self.error("the barrier is finite just in the interior", finding, u=self.center)

    def _shaped(self, values: Any, name: str, shape: tuple[int, ...]) -> Array:
        if np.shape(values) != shape:
            finding = f"for {shape[0]} points the shape is {np.shape(values)}, not {shape}"
            raise self.error(f"it gives {name} for each row", finding)
        return real_array(values, name)

    def _each(self, name: str, points: Array) -> Array:
        rows = np.array(points).reshape(-1, self.dim)
        with np.errstate(all="ignore"):
            values = self._member(name)(rows)
        return self._shaped(values, f"a value of {name}", (len(rows),)).reshape(points.shape[:-1])

    def barrier(self, points: Array) -> Array:
        return self._each("barrier", points)

    def barrier_derivatives(self, points: Array) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            pair = self._member("barrier_derivatives")(points.copy())
        if not (isinstance(pair, tuple | list) and len(pair) == 2):
            raise self.error("it gives gradients and Hessians", "barrier_derivatives returns no pair")
        gradients = self._shaped(pair[0], "a gradient", points.shape)
        return gradients, self._shaped(pair[1], "a Hessian", (*points.shape, self.dim))

    def inside(self, points: Array) -> Mask:
        return np.isfinite(self.barrier(points))

    def dual_inside(self, points: Array) -> Mask:
        return self._each("in_dual_interior", points) != 0
