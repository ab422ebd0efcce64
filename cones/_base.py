"""The interface that every cone implements."""

from abc import ABC, abstractmethod
from enum import IntEnum
from functools import cached_property
from typing import ClassVar

from numpy.typing import ArrayLike

from ._arguments import Array, real_array


class Kind(IntEnum):
    """The structure that a block offers to methods, beyond its oracle."""

    FREE = 0
    ZERO = 1
    ORTHANT = 2
    SECOND_ORDER = 3
    PSD = 4
    ORACLE = 5


class Cone(ABC):
    """A closed convex cone K in a normed space of `dim` coordinates.

    A *regular* cone is pointed and has an interior. It has these constants, of which
    `linearity` and `width` may be lower bounds (Epelman and Freund, 2000):

    Attributes:
        dim: the number of coordinates.
        linearity: β, with β‖x‖ ≤ ūᵀx ≤ ‖x‖ on K.
        linearization: that ū, of unit dual norm.
        width: τ, the radius of a ball about `center` that lies in K.
        center: that ball's centre u, of unit norm.
    """

    dim: int
    linearity: float
    linearization: Array
    width: float
    center: Array

    _kind: ClassVar[Kind] = Kind.ORACLE

    @abstractmethod
    def norm(self, x: ArrayLike) -> float:
        """The norm in which the constants are measured."""

    @abstractmethod
    def minimize(self, c: ArrayLike) -> Array:
        """The section oracle: a point that minimises cᵀx over {x ∈ K : ūᵀx = 1}."""

    def depth(self, x: ArrayLike) -> float:
        """The distance from x to the boundary, or a negative number if x is outside.

        The built-in cones give it exactly. This default is a lower bound, the depth of x
        in the balls B(tu, tτ) ⊂ K, so it can be negative at a point inside.
        """
        from scipy.optimize import minimize_scalar  # Slow to import, and rarely needed.

        point = self._vector(x)
        size = self.norm(point)
        if size == 0:
            return 0.0
        # The function is convex, and past this reach it exceeds its value at 0.
        reach = 2 / max(1 - self.width, 1e-3)
        best = minimize_scalar(
            lambda t: self.norm(point / size - t * self.center) - t * self.width,
            bounds=(0, reach),
            options={"xatol": 1e-12},
        )
        return -size * float(best.fun)

    @cached_property
    def _blocks(self) -> tuple["Cone", ...]:
        """The factors that are not products themselves, in order."""
        return (self,)

    def _vector(self, x: ArrayLike) -> Array:
        point = real_array(x, "the vector")
        if point.shape != (self.dim,):
            raise ValueError(f"{self!r} takes vectors of {self.dim} entries, not of shape {point.shape}")
        return point
