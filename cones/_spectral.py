"""What the symmetric cones share: each says that a spectrum is nonnegative."""

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, conjugate, frozen, lp_norm, lp_norms
from ._base import Cone


class SpectralCone(Cone):
    """The points whose `_rank` eigenvalues are nonnegative, in the ℓp norm of those eigenvalues.

    The inner product of two points with the same eigenvectors is that of their eigenvalues.
    """

    p: float
    _rank: int

    @abstractmethod
    def _identity(self) -> Array: ...

    @abstractmethod
    def _eigenvalues(self, stack: Array) -> Array:
        """A row of eigenvalues for each row."""

    @abstractmethod
    def _mapped(self, x: Array, change: Callable[[Array], Array]) -> Array:
        """x with its eigenvalues changed."""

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
        return lp_norm(self._eigenvalues(self._vector(x)[None])[0], self.p)

    def depth(self, x: ArrayLike) -> float:
        return float(self._eigenvalues(self._vector(x)[None]).min(initial=np.inf))

    def _norms(self, stack: Array) -> Array:
        return lp_norms(self._eigenvalues(stack), self.p)

    def _depths(self, stack: Array) -> Array:
        return self._eigenvalues(stack).min(axis=1, initial=np.inf)

    def _lows(self, costs: Array) -> Array:
        return self._depths(costs) / self.linearity

    def _lowest(self, costs: Array) -> tuple[int, Array]:
        row = int(self._lows(costs).argmin()) if len(costs) > 1 else 0
        return row, self.minimize(costs[row])

    def _supports(self, costs: Array) -> Array:
        return lp_norms(np.maximum(self._eigenvalues(costs), 0), conjugate(self.p))

    def _support_point(self, c: Array) -> Array:
        def attained(values: Array) -> Array:
            if self.p == 1 or not values.max() > 0:
                return 1.0 * (np.arange(values.size) == values.argmax())
            shares = np.maximum(values / values.max(), 0) ** (conjugate(self.p) - 1) * (values > 0)
            return shares / lp_norms(shares[None], self.p)

        return self._mapped(c, attained)

    def __repr__(self) -> str:
        norm = "" if self.p == 1 else f", p={self.p:g}"
        return f"{type(self).__name__}({self._rank}{norm})"
