"""Products and factors of matrices, or of stacks of them.

NumPy and SciPy each ship a BLAS, whose threads spin against each other if the two take turns. That can make a
semidefinite system four times slower on two cores. SciPy's can work in place and in single precision, so it
gets all the work that is large enough for threads. NumPy takes small matrices, a whole stack to a call.
"""

import numpy as np
from scipy.linalg import blas, lapack

from conic.cones._arrays.arguments import Array

_THREADED = 2**18  # OpenBLAS shares out a product of more multiplications.
_LARGE_ORDER = 24


def _transposed(A: Array) -> tuple[Array, bool]:
    """Aᵀ as BLAS takes it without a copy: an array in Fortran order, and whether to transpose that."""
    return (A, True) if A.flags.f_contiguous else (A.T, False)


def times(A: Array, B: Array) -> Array:
    """AB, for two matrices or two stacks of equal length."""
    if A.shape[-2] * A.shape[-1] * B.shape[-1] <= _THREADED:
        return A @ B
    result = np.empty((*A.shape[:-1], B.shape[-1]), dtype=A.dtype)
    gemm = blas.sgemm if A.dtype == np.float32 else blas.dgemm
    for left, right, out in zip(A, B, result, strict=True) if A.ndim == 3 else [(A, B, result)]:
        (a, turn_a), (b, turn_b) = _transposed(right), _transposed(left)
        gemm(1.0, a, b, c=out.T, trans_a=turn_a, trans_b=turn_b, overwrite_c=1)
    return result


def is_large(stack: Array) -> bool:
    """Whether a call for each matrix costs little beside the work."""
    return stack.shape[1] >= _LARGE_ORDER or len(stack) == 1


def _check(failed: int) -> None:
    if failed:
        raise np.linalg.LinAlgError("a matrix is singular, indefinite or not finite")


def cholesky(stack: Array) -> Array:
    """Lower triangular L with LLᵀ equal to each symmetric matrix. The stack may be overwritten."""
    if not is_large(stack):
        return np.linalg.cholesky(stack).astype(np.float64, copy=False)
    for matrix in stack:
        _check(lapack.dpotrf(matrix.T, lower=1, overwrite_a=1)[1])
    return stack.mT


def eigen(stack: Array, *, vectors: bool = True) -> tuple[Array, Array]:
    """Each symmetric matrix's eigenvalues, and its eigenvectors as columns if they are asked for.

    The stack may be overwritten.
    """
    _check(not np.isfinite(stack).all())  # LAPACK would print its complaint.
    if not is_large(stack):
        values, stack = np.linalg.eigh(stack) if vectors else (np.linalg.eigvalsh(stack), stack)
        return values.astype(np.float64, copy=False), stack
    syevd = lapack.ssyevd if stack.dtype == np.float32 else lapack.dsyevd
    values, k = np.empty(stack.shape[:2]), stack.shape[1]
    room = 2 * k * k * vectors + 70 * k  # The least that is allowed would rule out blocked reductions.
    for own, matrix in zip(values, stack, strict=True):
        own[:], _, failed = syevd(matrix.T, compute_v=vectors, lower=1, lwork=room, overwrite_a=1)
        _check(failed)
    return values, stack.mT


def congruence(L: Array, stack: Array) -> Array:
    """LᵀVL, for factors from `cholesky` and symmetric V. The stack may be overwritten."""
    if stack.shape[1] ** 3 <= _THREADED:
        return L.mT @ stack @ L
    for own, matrix in zip(L, stack, strict=True):
        blas.dtrmm(1.0, own, matrix.T, lower=1, trans_a=1, overwrite_b=1)
        blas.dtrmm(1.0, own, matrix.T, side=1, lower=1, overwrite_b=1)
    return stack


def inverse(stack: Array) -> Array:
    if stack.shape[1] ** 3 <= _THREADED:
        return np.linalg.inv(stack).astype(np.float64, copy=False)
    result = np.empty(stack.shape)
    for own, matrix in zip(result, stack, strict=True):  # SciPy's `inv` would warn of what is usual here.
        own[:], failed = lapack.dgetri(*lapack.dgetrf(matrix)[:2], lwork=64 * len(matrix), overwrite_lu=1)
        _check(failed)
    return result
