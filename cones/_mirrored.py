"""What the exponential and power cones share: a simple map takes each one's dual onto it."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from . import _formulas
from ._arrays import Array, Mask, frozen, real_array
from ._barrier import BarrierCone
from ._base import Kind


class MirroredCone(BarrierCone):
    """A primal cone K, or its `dual` D⁻¹K in the norm ‖Dx‖. D is symmetric.

    The abstract members are K's, and take stacks of vectors.
    """

    dual: bool
    _center: Array
    _weights: Array  # A power cone's α. The exponential cone has none.
    _linear_face: Array  # The signs of the entries on the largest face that coordinates span.
    _linearization: Array

    @abstractmethod
    def _mirror(self, v: Array, power: int = 1) -> Array:
        """Dv, or D⁻¹v."""

    @abstractmethod
    def _sizes(self, x: Array) -> Array:
        """The norms."""

    @abstractmethod
    def _least(self, c: Array) -> Array:
        """The oracle's points, for costs whose largest entry is at most 1."""

    @abstractmethod
    def _holds_ball(self, x: Array, radius: Array) -> Mask: ...

    @abstractmethod
    def _values(self, x: Array) -> Array:
        """The barrier's."""

    def _inside(self, x: Array) -> Mask:
        return _formulas.inside(self, x)

    @property
    def _is_users(self) -> bool:
        return self._kind == Kind.ORACLE

    def _own(self, v: Array, power: int = 1) -> Array:
        return self._mirror(v, power) if self.dual else v

    @cached_property
    def center(self) -> Array:  # type: ignore[override]
        return frozen(self._own(self._center, -1) + 0.0)

    @cached_property
    def linearization(self) -> Array:  # type: ignore[override]
        return frozen(self._own(self._linearization) + 0.0)

    def norm(self, x: ArrayLike) -> float:
        return float(self._norms(self._vector(x)[None])[0])

    def minimize(self, c: ArrayLike) -> Array:
        return self._points(self._vector(c)[None])[0]

    def depth(self, x: ArrayLike) -> float:
        return float(self._depths(self._vector(x)[None])[0])

    def barrier(self, points: Array) -> Array:
        x = self._own(real_array(points, "points"))
        with np.errstate(all="ignore"):
            return np.where(self._inside(x), self._values(x), np.inf)

    def barrier_derivatives(self, points: Array) -> tuple[Array, Array]:
        x = real_array(points, "points")
        R = self._own(_formulas.roots(self, self._own(x)))
        return -(R.mT @ (R @ x[..., None]))[..., 0], R.mT @ R

    def in_dual_interior(self, points: Array) -> Mask:
        with np.errstate(all="ignore"):
            return self._inside(self._mirror(self._own(real_array(points, "points"), -1)))

    def _norms(self, stack: Array) -> Array:
        return self._sizes(self._own(stack))

    def _points(self, costs: Array) -> Array:
        c = self._own(costs, -1)
        with np.errstate(all="ignore"):
            return self._own(self._least(np.ldexp(c, -np.frexp(np.abs(c).max(axis=1))[1][:, None])), -1) + 0.0

    def _lows(self, costs: Array) -> Array:
        return (costs * self._points(costs)).sum(axis=1)

    def _lowest(self, costs: Array) -> tuple[int, Array]:
        points = self._points(costs)
        row = int((costs * points).sum(axis=1).argmin())
        return row, points[row]

    def _depths(self, stack: Array) -> Array:
        """Outside, it is minus the least radius of a ball about a multiple of the centre that brings x in."""
        x, unit = self._own(stack), self._center / self.width
        with np.errstate(all="ignore"):
            inside, sizes = self._inside(x), self._sizes(x)

            def is_short(t: Array) -> Mask:
                return np.where(inside, self._holds_ball(x, t), ~self._inside(x + t[:, None] * unit))

            t = _largest(is_short, 2 * sizes)
        return np.where(inside, t, np.where(t > 1e-15 * sizes, -t, 0.0))


def _largest(holds: Callable[[Array], Mask], bound: Array) -> Array:
    """Bisection on the bits of a float, so that a tiny answer is as accurate as a large one."""
    low, high = np.zeros(bound.size, dtype=np.int64), bound.view(np.int64)
    for _ in range(63):
        middle = low + (high - low) // 2
        passed = holds(middle.view(np.float64))
        low, high = np.where(passed, middle, low), np.where(passed, high, middle)
    return low.view(np.float64)
