"""What the cones of real and of complex semidefinite matrices share."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import blas, lapack

from ._arrays import Array, Packing, packing
from ._spectral import SpectralCone

_ITERATIVE_ORDER = 400  # About where Lanczos overtakes LAPACK.


class MatrixCone(SpectralCone):
    k: int
    _is_complex = False

    @property
    def _table(self) -> Packing:
        return packing(self.k, self._is_complex)

    def _identity(self) -> Array:
        return self._table.pack(np.eye(self.k))

    def _eigenvalues(self, stack: Array) -> Array:
        return np.linalg.eigvalsh(self._table.unpack(stack)).astype(np.float64, copy=False)

    def _mapped(self, x: Array, change: Callable[[Array], Array]) -> Array:
        values, vectors = np.linalg.eigh(self._table.unpack(x))
        return self._table.pack(vectors * change(values) @ vectors.conj().T)

    def minimize(self, c: ArrayLike) -> Array:
        table = self._table
        least = _least_eigenvector(table.unpack(self._vector(c)))
        if table.is_complex:
            return table.pack(np.outer(least, least.conj() / self.linearity))
        return least[table.row] * least[table.column] * (table.weight / self.linearity)


def packed(matrix: NDArray[Any], is_complex: bool) -> Array:
    """A caller's matrix, or stack of them, which must equal its own adjoint."""
    if matrix.ndim < 2 or matrix.shape[-1] != matrix.shape[-2]:
        raise ValueError(f"X must be square, not of shape {matrix.shape}")
    mirrored = matrix.swapaxes(-1, -2).conj()
    # Loose enough for a symmetric product that was formed in single precision.
    if np.abs(matrix - mirrored).max(initial=0) > 1e-5 * np.abs(matrix).max(initial=0):
        word, other = ("Hermitian", "X.conj().T") if is_complex else ("symmetric", "X.T")
        raise ValueError(f"X is not {word}; pass (X + {other}) / 2 if you mean its {word} part")
    return packing(matrix.shape[-1], is_complex).pack((matrix + mirrored) / 2)


def _least_eigenvector(matrix: NDArray[Any]) -> NDArray[Any]:
    """By Lanczos's method in a large matrix, unless that takes longer than LAPACK would."""
    k, largest, is_complex = len(matrix), np.abs(matrix).max(), matrix.dtype.kind == "c"
    if not np.isfinite(largest):
        raise ValueError("the cost has an entry that is NaN or infinite")
    if k >= _ITERATIVE_ORDER and largest > 0:
        from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh  # Slow to import.

        # ARPACK's tolerance is relative to the eigenvalue, so move all of them well away from zero.
        scaled, times = matrix.T.conj() / largest, blas.zhemv if is_complex else blas.dsymv
        scaled[np.diag_indices(k)] -= 2 * np.linalg.norm(scaled) / np.sqrt(k) + 1
        operator = LinearOperator((k, k), lambda v: times(1.0, scaled, v), dtype=matrix.dtype)
        start = np.random.default_rng(0).standard_normal(k).astype(matrix.dtype)
        with suppress(ArpackError):
            return eigsh(operator, 1, which="SA", v0=start, ncv=30, maxiter=k // 25, tol=1e-10)[1][:, 0]
    return (lapack.zheevr if is_complex else lapack.dsyevr)(matrix, range="I", il=1, iu=1)[1][:, 0]
