"""The cone of positive semidefinite matrices."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, sparse

from ._arguments import Array, count, exponent, real_array
from ._base import Kind
from ._packing import order_of, packing
from ._spectral import SpectralCone


@dataclass(frozen=True, repr=False)
class PSD(SpectralCone):
    """The positive semidefinite k×k matrices, in the ℓp norm of their eigenvalues.

    A point is a vector of k(k + 1)/2 entries; `pack` and `unpack` convert.
    """

    k: int
    p: float = 1

    _kind = Kind.PSD

    def __post_init__(self) -> None:
        k = count(self.k, "k", 1)
        self.__dict__.update(dim=k * (k + 1) // 2, _rank=k, p=exponent(self.p))

    @staticmethod
    def pack(X: ArrayLike) -> Array:
        """The upper triangle by columns, with the off-diagonal entries times √2.

        So ``pack(X) @ pack(Y)`` is the trace of XY. A stack of matrices gives a stack of vectors.
        """
        matrix = real_array(sparse.coo_array(X).toarray() if sparse.issparse(X) else X, "X")
        if matrix.ndim < 2 or matrix.shape[-1] != matrix.shape[-2]:
            raise ValueError(f"X must be square, not of shape {matrix.shape}")
        mirrored = matrix.swapaxes(-1, -2)
        # Loose enough for a symmetric product that was formed in single precision.
        if np.abs(matrix - mirrored).max(initial=0) > 1e-5 * np.abs(matrix).max(initial=0):
            raise ValueError("X is not symmetric; pass (X + X.T) / 2 if you mean its symmetric part")
        return packing(matrix.shape[-1]).pack((matrix + mirrored) / 2)

    @staticmethod
    def unpack(x: ArrayLike) -> Array:
        """The symmetric matrix that `pack` maps to x."""
        vector = np.atleast_1d(real_array(x, "x"))
        return packing(order_of(vector.shape[-1])).unpack(vector)

    def _identity(self) -> Array:
        return self.pack(np.eye(self.k))

    def _eigenvalues(self, x: Array) -> Array:
        return linalg.eigvalsh(self.unpack(x), check_finite=False)

    def minimize(self, c: ArrayLike) -> Array:
        _, least = linalg.eigh(self.unpack(self._vector(c)), subset_by_index=(0, 0))
        return packing(self.k).pack(least @ least.T) / self.linearity
