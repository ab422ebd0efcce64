"""The cone of positive semidefinite matrices."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.linalg import blas, lapack

from ._arrays import Array, count, exponent, order_of, packing, real_array
from ._base import Kind
from ._spectral import SpectralCone

_ITERATIVE_ORDER = 400  # About where Lanczos overtakes LAPACK.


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

    def _eigenvalues(self, stack: Array) -> Array:
        return np.linalg.eigvalsh(packing(self.k).unpack(stack)).astype(np.float64, copy=False)

    def _mapped(self, x: Array, change: Callable[[Array], Array]) -> Array:
        values, vectors = np.linalg.eigh(packing(self.k).unpack(x))
        return packing(self.k).pack(vectors * change(values) @ vectors.T)

    def minimize(self, c: ArrayLike) -> Array:
        table = packing(self.k)
        least = _least_eigenvector(table.unpack(self._vector(c)))
        return least[table.row] * least[table.column] * (table.weight / self.linearity)


def _least_eigenvector(matrix: Array) -> Array:
    """By Lanczos's method in a large matrix, unless that takes longer than LAPACK would."""
    k, largest = len(matrix), np.abs(matrix).max()
    if not np.isfinite(largest):
        raise ValueError("the cost has an entry that is NaN or infinite")
    if k >= _ITERATIVE_ORDER and largest > 0:
        from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh  # Slow to import.

        # ARPACK's tolerance is relative to the eigenvalue, so move all of them well away from zero.
        scaled = matrix.T / largest
        scaled[np.diag_indices(k)] -= 2 * np.linalg.norm(scaled) / np.sqrt(k) + 1
        operator = LinearOperator((k, k), lambda v: blas.dsymv(1.0, scaled, v), dtype=np.float64)
        start = np.random.default_rng(0).standard_normal(k)
        with suppress(ArpackError):
            return eigsh(operator, 1, which="SA", v0=start, ncv=30, maxiter=k // 25, tol=1e-10)[1][:, 0]
    return lapack.dsyevr(matrix, range="I", il=1, iu=1)[1][:, 0]
