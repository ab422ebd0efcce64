"""The second-order cone."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, count, frozen, lp_norm, lp_norms
from ._base import Kind
from ._spectral import SpectralCone


@dataclass(frozen=True, repr=False)
class SecondOrder(SpectralCone):
    """The vectors (t, y) of n entries in all with ‖y‖₂ ≤ t, in the ℓ2 norm."""

    n: int

    _kind = Kind.SECOND_ORDER

    def __post_init__(self) -> None:
        n = count(self.n, "n", 1)
        self.__dict__.update(dim=n, p=2.0, _rank=min(n, 2))  # With no y it is a ray.

    @cached_property
    def center(self) -> Array:  # type: ignore[override]
        return frozen(np.eye(1, self.dim)[0])

    @cached_property
    def linearization(self) -> Array:  # type: ignore[override]
        return frozen(np.eye(1, self.dim)[0])

    @property
    def _sine(self) -> float:
        return math.sqrt(1 / self._rank)

    def _identity(self) -> Array:
        return np.eye(1, self.dim)[0] / self._sine

    def _eigenvalues(self, stack: Array) -> Array:
        """(t ∓ ‖y‖)/√2."""
        return (stack[:, :1] + lp_norms(stack[:, 1:], 2)[:, None] * [-1, 1][: self._rank]) * self._sine

    def _mapped(self, x: Array, change: Callable[[Array], Array]) -> Array:
        values = change(self._eigenvalues(x[None])[0]) * self._sine
        axis = x[1:] / lp_norm(x[1:], 2) if x[1:].any() else np.eye(1, self.dim - 1)[0]
        return np.concatenate(([values.sum()], (values[-1] - values[0]) * axis))

    def norm(self, x: ArrayLike) -> float:
        return lp_norm(self._vector(x), 2)

    def _norms(self, stack: Array) -> Array:
        return lp_norms(stack, 2)

    def minimize(self, c: ArrayLike) -> Array:
        slope = self._vector(c)[1:]
        return np.concatenate(([1.0], -slope / (lp_norm(slope, 2) or 1.0)))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.dim})"
