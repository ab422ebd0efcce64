"""What the orthant and the PSD cone share: both say that a spectrum is nonnegative."""

from abc import abstractmethod
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Array, frozen, lp_norm
from ._base import Cone


class SpectralCone(Cone):
    """The points whose `_rank` eigenvalues are nonnegative, in the ℓp norm of those eigenvalues."""

    p: float
    _rank: int

    @abstractmethod
    def _identity(self) -> Array: ...

    @abstractmethod
    def _eigenvalues(self, x: Array) -> Array: ...

    @cached_property
    def linearity(self) -> float:  # type: ignore[override]
        return max(self._rank, 1) ** (1 / self.p - 1)

    @cached_property
    def width(self) -> float:  # type: ignore[override]
        return max(self._rank, 1) ** (-1 / self.p)

    @cached_property
    def linearization(self) -> Array:  # type: ignore[override]
        return frozen(self.linearity * self._identity())

    @cached_property
    def center(self) -> Array:  # type: ignore[override]
        return frozen(self.width * self._identity())

    def norm(self, x: ArrayLike) -> float:
        return lp_norm(self._eigenvalues(self._vector(x)), self.p)

    def depth(self, x: ArrayLike) -> float:
        return float(self._eigenvalues(self._vector(x)).min(initial=np.inf))

    def __repr__(self) -> str:
        norm = "" if self.p == 1 else f", p={self.p:g}"
        return f"{type(self).__name__}({self._rank}{norm})"
