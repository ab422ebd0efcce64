"""A user's cone, with its members checked as they are used."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, Mask, number, real_array
from ._barrier import BarrierCone
from ._base import Cone, Kind
from ._oracle import Answers, Checked, CheckedOracle, enclose
from ._product import Product
from ._separation import SeparationCone, SeparationGuard

_CAUGHT = 1e-6  # An oracle that misses its own best by more, relative to the terms, is a heuristic.


def guarded(cone: Cone) -> Cone:
    """The same cone, with a `Guard` around each block that is a user's."""
    if not any(block._is_users and not isinstance(block, Checked) for block in cone._blocks):
        return cone
    if isinstance(cone, SeparationCone):
        return SeparationGuard(cone)
    if not isinstance(cone, Product):
        guard = BarrierGuard(cone) if cone._kind == Kind.BARRIER else Guard(cone)
        guard.exact &= not cone._is_beaten
        return guard
    guards = {key: guarded(block) for key, block in {id(block): block for block in cone._blocks}.items()}
    return Product(*(guards[id(block)] for block in cone._blocks))


class Guard(CheckedOracle, Cone):
    """A checked oracle that can stand wherever the cone does.

    Attributes:
        knows_depth: whether the cone has a `depth` of its own.
        answers: the points that the oracle has given.
    """

    _cone: Cone

    def __init__(self, cone: Cone) -> None:
        super().__init__(cone)
        self.knows_depth = type(cone).depth is not Cone.depth
        self.answers = Answers(self.dim)

    def minimize(self, c: ArrayLike) -> Array:
        """A heuristic gets credit for its earlier points."""
        self.answers.add(point := super().minimize(c))
        return point if self.exact else self.answers.lowest(c)

    def reviewed(self, c: Array) -> Array:
        """The best point for c, among the oracle's answer and its earlier ones.

        If the answer is plainly not that one, the oracle is from now on taken to be a heuristic.
        """
        point, best = self.minimize(c), self.answers.lowest(c)
        terms = np.abs(c) @ (np.abs(point) + np.abs(best))
        is_refuted = c @ point >= 0 and c @ best < -1e-3 * _CAUGHT * terms
        if is_refuted or c @ (point - best) > _CAUGHT * terms:
            self.exact = False
        return best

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
