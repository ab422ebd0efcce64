"""The second-order cone."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Array, count, frozen, lp_norm
from ._base import Cone, Kind


@dataclass(frozen=True, repr=False)
class SecondOrder(Cone):
    """The vectors (t, y) of n entries in all with ‖y‖₂ ≤ t, in the ℓ2 norm."""

    n: int

    _kind = Kind.SECOND_ORDER

    def __post_init__(self) -> None:
        sine = math.sqrt(0.5) if count(self.n, "n", 1) > 1 else 1.0  # With no y it is a ray.
        self.__dict__.update(dim=int(self.n), linearity=sine, width=sine)

    @cached_property
    def center(self) -> Array:  # type: ignore[override]
        return frozen(np.eye(1, self.dim)[0])

    @cached_property
    def linearization(self) -> Array:  # type: ignore[override]
        return self.center

    def norm(self, x: ArrayLike) -> float:
        return lp_norm(self._vector(x), 2)

    def minimize(self, c: ArrayLike) -> Array:
        slope = self._vector(c)[1:]
        return np.concatenate(([1.0], -slope / (lp_norm(slope, 2) or 1.0)))

    def depth(self, x: ArrayLike) -> float:
        point = self._vector(x)
        return (float(point[0]) - lp_norm(point[1:], 2)) * self.width

    def __repr__(self) -> str:
        return f"SecondOrder({self.dim})"
