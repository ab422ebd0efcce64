"""The interface that every cone implements."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from enum import IntEnum
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, Indices, count, real_array
from ._oracle import CheckedOracle, enclose, is_vector


class Kind(IntEnum):
    """The structure that a block offers to methods, beyond its oracle. Saved answers hash these numbers."""

    FREE = 0
    ZERO = 1
    ORTHANT = 2
    SECOND_ORDER = 3
    PSD = 4
    HERMITIAN = 5
    BARRIER = 6
    ORACLE = 7


class Cone(ABC):
    """A closed convex cone K in a normed space of `dim` coordinates.

    A *regular* cone is pointed and has an interior. It has these constants, of which
    `linearity` and `width` may be lower bounds (Epelman and Freund, 2000). A subclass that gives
    them, `norm` and `minimize` can be solved over; `check_cone` tests it.

    Attributes:
        dim: the number of coordinates.
        linearity: β, with β‖x‖ ≤ ūᵀx ≤ ‖x‖ on K.
        linearization: that ū, of dual norm 1 or less.
        width: τ, the radius of a ball about `center` that lies in K.
        center: that ball's centre u, of unit norm.
        exact: set it to False if the oracle is a heuristic. What would rest on its best is then "unknown".
    """

    dim: int
    linearity: float
    linearization: Array
    width: float
    center: Array
    exact: bool = True

    _is_beaten = False  # Whether its oracle is known to have missed a best point.
    _has_interior = True  # If not, the ball of its width lies in the cone only within the cone's span.
    _kind: ClassVar[Kind] = Kind.ORACLE

    def __init_subclass__(cls) -> None:
        # A built-in cone with another oracle or norm is another cone, so its shortcuts no longer apply.
        parent = next(
            (base for base in cls.__mro__ if vars(base).get("_kind", Kind.ORACLE) != Kind.ORACLE), cls
        )
        is_built_in = issubclass(parent, Cone) and not vars(parent).get("__abstractmethods__")
        if is_built_in and any(
            getattr(cls, name) is not getattr(parent, name) for name in ("minimize", "norm")
        ):
            cls._kind = Kind.ORACLE
            for name in ("depth", "_norms", "_depths", "_lows", "_lowest", "_supports", "_support_point"):
                if getattr(cls, name) is getattr(parent, name):
                    setattr(cls, name, getattr(Cone, name))

    @abstractmethod
    def norm(self, x: ArrayLike) -> float:
        """The norm in which the constants are measured."""

    @abstractmethod
    def minimize(self, c: ArrayLike) -> Array:
        """The section oracle: a point that minimises cᵀx over {x ∈ K : ūᵀx = 1}."""

    def depth(self, x: ArrayLike) -> float:
        """The distance from x to the boundary, or a negative number if x is outside.

        The built-in cones give it exactly, and so must a subclass that overrides it. This default
        is a lower bound from many calls of the oracle: τ times the largest multiple of the centre
        that x can spare. It can be negative at a point very near the boundary.
        """
        return enclose(CheckedOracle(self), self._vector(x), shares=(0.5, 0.9, 0.999, 1 - 1e-9)).lower

    def _depth_bounds(self, x: Array) -> tuple[float, float]:
        return (depth := self.depth(x)), depth

    # The methods below take a stack of vectors, so that a product can treat its equal blocks at once.

    def _norms(self, stack: Array) -> Array:
        return np.array([self.norm(x) for x in stack])

    def _depths(self, stack: Array) -> Array:
        return np.array([self.depth(x) for x in stack])

    def _lows(self, costs: Array) -> Array:
        """The least value of each cost on the section."""
        return np.array([c @ self.minimize(c) for c in costs])

    def _lowest(self, costs: Array) -> tuple[int, Array]:
        """Which cost has the least value on the section, and where."""
        return min(enumerate(map(self.minimize, costs)), key=lambda pair: float(costs[pair[0]] @ pair[1]))

    def _supports(self, costs: Array) -> Array:
        """For each cost, a bound on its greatest value at a point of the cone of norm at most 1."""
        return np.maximum(-self._lows(-costs), 0)

    def _support_point(self, c: Array) -> Array:
        """A point of the cone of unit norm where c is large."""
        point = self.minimize(-c)
        return point / self.norm(point)

    @property
    def _is_users(self) -> bool:
        return self._kind >= Kind.BARRIER

    @property
    def _groups(self) -> tuple[tuple["Cone", Indices], ...]:
        """Each distinct block, with the coordinates of its copies as rows."""
        return ((self, np.arange(self.dim)[None]),)

    def _spans(self) -> Iterator[tuple["Cone", slice]]:
        start = 0
        for block in self._blocks:
            yield block, slice(start, start + block.dim)
            start += block.dim

    @property
    def _blocks(self) -> tuple["Cone", ...]:
        """The factors that are not products themselves, in order."""
        return (self,)

    def _vector(self, x: ArrayLike) -> Array:
        if is_vector(x, self.dim):
            return np.array(x)
        point = real_array(x, "the vector")
        if point.shape != (self.dim,):
            raise ValueError(f"{self!r} takes vectors of {self.dim} entries, not of shape {point.shape}")
        return point

    def __repr__(self) -> str:
        return type(self).__name__


def dimension(cone: Cone) -> int:
    if type(dim := getattr(cone, "dim", None)) is int and dim >= 0:
        return dim
    if not hasattr(cone, "dim"):
        raise TypeError(f"{type(cone).__name__} has no dim; a cone must say how many entries it has")
    return count(cone.dim, f"{type(cone).__name__}.dim")


def checked_cone(cone: object, name: str, size: int, lines: str, matrix: str = "A") -> Cone:
    if not isinstance(cone, Cone):
        hint = "; join several with Product(*cones)" if isinstance(cone, list | tuple) else ""
        raise TypeError(f"{name} must be a Cone such as Orthant({size}), not {type(cone).__name__}{hint}")
    if dimension(cone) != size:
        raise ValueError(f"{name} is {cone!r}, of dimension {cone.dim}, but {matrix} has {size} {lines}")
    return cone
