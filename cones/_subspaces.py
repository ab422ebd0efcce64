"""The two cones that are not regular: the whole space and the origin."""

import math
from dataclasses import dataclass
from typing import NoReturn

from numpy.typing import ArrayLike

from ._arrays import Array, count, lp_norm
from ._base import Cone, Kind


class NotRegularError(ValueError, AttributeError):
    """A constant or the oracle was asked of a cone that has none."""


@dataclass(frozen=True, repr=False)
class _Subspace(Cone):
    n: int

    def __post_init__(self) -> None:
        self.__dict__.update(dim=count(self.n, "n"))

    def _refuse(self) -> NoReturn:
        raise NotRegularError(f"{self!r} is not a regular cone: it has no width, linearity or section")

    linearity = linearization = width = center = property(_refuse)

    def norm(self, x: ArrayLike) -> float:
        return lp_norm(self._vector(x), 1)

    def minimize(self, c: ArrayLike) -> Array:
        self._refuse()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.dim})"


@dataclass(frozen=True, repr=False)
class Free(_Subspace):
    """All vectors of n entries, in the ℓ1 norm: free variables, or rows that always hold."""

    _kind = Kind.FREE

    def depth(self, x: ArrayLike) -> float:
        self._vector(x)
        return math.inf


@dataclass(frozen=True, repr=False)
class Zero(_Subspace):
    """The zero vector of n entries, in the ℓ1 norm: equations, or variables fixed at 0."""

    _kind = Kind.ZERO

    def depth(self, x: ArrayLike) -> float:
        return 0.0 - self.norm(x) if self.dim else math.inf
