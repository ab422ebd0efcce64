"""A user's cone, with its members checked as they are used."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, Mask, number, real_array
from ._barrier import BarrierCone
from ._base import Cone, Kind
from ._oracle import CheckedOracle, enclose
from ._product import Product


def guarded(cone: Cone) -> Cone:
    """The same cone, with a `Guard` around each block that is a user's."""
    if not any(block._is_users and not isinstance(block, Guard) for block in cone._blocks):
        return cone
    if not isinstance(cone, Product):
        return BarrierGuard(cone) if cone._kind == Kind.BARRIER else Guard(cone)
    guards = {key: guarded(block) for key, block in {id(block): block for block in cone._blocks}.items()}
    return Product(*(guards[id(block)] for block in cone._blocks))


class Guard(CheckedOracle, Cone):
    """A checked oracle that can stand wherever the cone does.

    Attributes:
        knows_depth: whether the cone has a `depth` of its own.
    """

    _cone: Cone

    def __init__(self, cone: Cone) -> None:
        super().__init__(cone)
        self.knows_depth = type(cone).depth is not Cone.depth

    def depth(self, x: ArrayLike) -> float:
        return float(self._cone.depth(np.array(x, dtype=np.float64)))

    def _depth_bounds(self, x: Array) -> tuple[float, float]:
        if self.knows_depth:
            return (depth := self.depth(x)), depth
        return enclose(self, x, shares=(0.5, 0.9))[:2]


class BarrierGuard(Guard):
    """Also checks the barrier's values. They may be asked of a stack with several leading axes."""

    _kind = Kind.BARRIER

    def __init__(self, cone: Cone) -> None:
        super().__init__(cone)
        if not hasattr(cone, "degree"):
            raise self.error("it gives its barrier's degree", "degree is missing")
        self.degree, self._family = number(cone.degree, f"{self!r}.degree"), id(cone)
        self.knows_dual = getattr(type(cone), "in_dual_interior", None) is not BarrierCone.in_dual_interior
        if not 1 <= self.degree < math.inf:
            raise self.error("degree ≥ 1", f"degree is {self.degree:.6g}")
        inside = self._inside(np.array([self.center, -self.center]))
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

    def _inside(self, points: Array) -> Mask:
        return np.isfinite(self.barrier(points))

    def _dual_inside(self, points: Array) -> Mask:
        return self._each("in_dual_interior", points) != 0
