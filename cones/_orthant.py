"""The nonnegative orthant."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, count, exponent
from ._base import Kind
from ._spectral import SpectralCone


@dataclass(frozen=True, repr=False)
class Orthant(SpectralCone):
    """The vectors of n nonnegative entries, in the ℓp norm."""

    n: int
    p: float = 1

    _kind = Kind.ORTHANT

    def __post_init__(self) -> None:
        self.__dict__.update(dim=count(self.n, "n"), _rank=self.n, p=exponent(self.p))

    def _identity(self) -> Array:
        return np.ones(self.dim)

    def _eigenvalues(self, stack: Array) -> Array:
        return stack

    def _mapped(self, x: Array, change: Callable[[Array], Array]) -> Array:
        return change(x)

    def minimize(self, c: ArrayLike) -> Array:
        point = np.zeros(self.dim)
        point[np.argmin(self._vector(c))] = 1 / self.linearity
        return point
