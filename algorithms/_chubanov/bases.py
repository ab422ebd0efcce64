"""Orthonormal bases, as rows, of a dense matrix's row space or null space."""

import numpy as np
from scipy import linalg
from scipy.linalg import blas, lapack

from conic.algorithms._interface import Clock
from conic.algorithms._linalg import inverse_norms
from conic.cones._arrays import Array, Mask

_RANK = 1e-11  # Rows of unit norm that are this near to dependent count as dependent.
_WELL_CONDITIONED = 1e-5


def orthonormalised(rows: Array) -> Array | None:
    """By Cholesky's factorisation, twice if need be. None if the rows are too near to dependent for that."""
    rows = rows * inverse_norms(rows, axis=1)[:, None]
    for _ in range(2 if len(rows) else 0):
        L, failed = lapack.dpotrf(blas.dsyrk(1.0, rows.T, trans=1, lower=1), lower=1, overwrite_a=1)
        if failed or not (least := _least_singular_value(L)) > _WELL_CONDITIONED:
            return None
        rows = blas.dtrsm(1.0, L, rows.T, side=1, lower=1, trans_a=1, overwrite_b=1).T
        if least > 0.03:
            break
    return np.ascontiguousarray(rows)


def _least_singular_value(L: Array) -> float:
    """An estimate from above, by inverse iteration."""
    v = np.cos(np.arange(len(L)))
    for _ in range(3):
        v = blas.dtrsv(L, blas.dtrsv(L, v / blas.dnrm2(v), lower=1), lower=1, trans=1)
    return float(blas.dnrm2(v) ** -0.5)


def updated(Q: Array, factors: Array) -> Array:
    """A basis of the rows of Q·diag(factors), where few factors differ from 1, all in one direction."""
    changed = (factors != 1).nonzero()[0]
    excess = factors[changed] ** 2 - 1
    U, values, _ = linalg.svd(
        Q[:, changed] * np.sqrt(np.abs(excess)), full_matrices=False, check_finite=False
    )
    rows, gains = Q * factors, (1 + np.sign(excess[0]) * values**2) ** -0.5 - 1
    along = blas.dgemm(1.0, rows.T, U)
    return blas.dgemm(1.0, along, U * gains, 1.0, rows.T, trans_b=1, overwrite_c=1).T


def quick_null_basis(A: Array) -> Array | None:
    """From an LU factorisation, if that shows the rows to be well clear of dependent."""
    m, n = A.shape
    LU, swaps, _ = lapack.dgetrf((A * inverse_norms(A, axis=1)[:, None]).T, overwrite_a=1)
    top = np.asfortranarray(LU[:m])
    if not _least_singular_value(np.asfortranarray(top.T)) > _WELL_CONDITIONED:
        return None
    order = lapack.dlaswp(np.arange(n, dtype=float)[:, None], swaps)[:, 0].astype(np.intp)
    rows = np.empty((n - m, n))
    rows[:, order] = np.hstack([blas.dtrsm(-1.0, top, LU[m:], side=1, lower=1, diag=1), np.eye(n - m)])
    return orthonormalised(rows)


def independent(A: Array, clock: Clock) -> tuple[Array, float]:
    """A largest set of independent rows, and about their condition number."""
    lengths = np.linalg.norm(A, axis=1)
    A = A[lengths > 0] / lengths[lengths > 0, None]
    if not A.size:
        return A, 1.0
    clock.tick()
    R, order = linalg.qr(A.T, mode="r", pivoting=True, check_finite=False)
    pivots = np.abs(R.diagonal())
    return A[order[: np.count_nonzero(pivots > _RANK)]], 1 / float(pivots[pivots > _RANK].min())


def stable_basis(A: Array, scale: Array, *, null: bool) -> Array:
    """For A·diag(scale), whose rows are independent, however widely the scales range.

    With the columns sorted by size and the rows pivoted, Householder's method keeps each column's error
    in proportion to that column (Cox and Higham, 1998).
    """
    m, n = A.shape
    if m == 0:
        return np.eye(n) if null else A
    order = np.argsort(-np.abs(A).max(axis=0) * scale)
    Q = linalg.qr(
        (A * scale)[:, order].T, mode="full" if null else "economic", pivoting=True, check_finite=False
    )[0]
    return np.ascontiguousarray((Q[:, m:] if null else Q).T[:, order.argsort()])


def vanishing_on(A: Array, gone: Mask) -> Array:
    """The combinations of A's independent rows that are zero on the `gone` columns, without those columns."""
    if not len(A):
        return A[:, ~gone]
    part = A[:, gone] * inverse_norms(A, axis=0)[gone]
    Q, R, _ = linalg.qr(part, pivoting=True, check_finite=False)
    rest = Q[:, np.count_nonzero(np.abs(R.diagonal()) > _RANK) :].T @ A[:, ~gone]
    rest[np.abs(rest) < 1e-14 * np.abs(A[:, ~gone]).max(axis=0)] = 0
    return rest
