"""Solve with M H Mᵀ without forming it, which would square the condition number.

This is several times slower than the normal equations, and is used once they run out of digits.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from conic.algorithms._interface import Clock
from conic.cones._arrays import Array, fits
from conic.cones._layout import ORTHANT, Layout

from .columns import weighted_columns
from .entries import Entries, Solver, sums
from .matrix import Matrix

_FLOOR = 1e-10  # Singular values below this, with rows of unit norm, count as dependent rows.
_BALANCE = 1e-6  # Björck's α, which is best near the smallest singular value that matters.
_LU_FILL = 100  # Doubles that SuperLU reserves for each entry. Its true fill depends on its pivots.


def _needs_qr(M: Matrix, layout: Layout) -> bool:
    return layout.has_matrices or not M.is_sparse


def _suits_qr(M: Matrix, layout: Layout) -> bool:
    flops = 2 * M.m * M.m * (M.m + M.n)
    if flops >= 2e10 or not fits(2.0 * M.m * (M.m + M.n)):
        return False
    if _needs_qr(M, layout):
        return M.m * M.n < 5e7
    return flops < 1e9 or M.entry_count > 3e-3 * M.m * M.n


def affords_stable(M: Matrix, layout: Layout) -> bool:
    if _suits_qr(M, layout):
        return True
    return not _needs_qr(M, layout) and M.m + M.n < 50_000 and fits(_LU_FILL * (M.entry_count + M.m + M.n))


def stable_factor(M: Matrix, layout: Layout, W: Any, clock: Clock) -> Solver:
    """For the `Scaling` W, with H = WWᵀ."""
    if _suits_qr(M, layout):
        return _by_qr(M, W.adjoint, clock)
    return _by_lu(*weighted_columns(M, layout, W), clock)


def stable_solver(M: Matrix, scale: Array, clock: Clock) -> Solver | None:
    """For a diagonal W. None if that is not affordable."""
    if _suits_qr(M, layout := Layout(np.full(M.n, ORTHANT))):
        return _by_qr(M, lambda v: scale * v, clock)
    return _by_lu(M.to_array().T.tocsr(), scale**2, clock) if affords_stable(M, layout) else None


def _by_qr(M: Matrix, adjoint: Callable[[Array], Array], clock: Clock) -> Solver:
    m, n, A = M.m, M.n, M.to_array()
    B = np.zeros((m, n + m))
    for row, own in zip(B, A.toarray() if sparse.issparse(A) else A, strict=True):
        clock.tick()
        row[:n] = adjoint(own)
    norms = np.linalg.norm(B, axis=1)
    B[np.arange(m), n + np.arange(m)] = np.where(norms > 0, _FLOOR * norms, 1.0)
    clock.admit(2.0 * m * B.size)
    R = np.asfortranarray(lapack.dgeqrf(B.T, lwork=64 * m, overwrite_a=1)[0][:m])
    return lambda r: blas.dtrsv(R, blas.dtrsv(R, r, trans=1))


def _by_lu(columns: Any, d: Array, clock: Clock) -> Solver:
    """Factor the augmented system with pivoting. The `columns`, with weights d, are a CSR array's rows."""
    from scipy.sparse.linalg import splu  # Slow to import, and rarely needed.

    m, (column, row, value) = columns.shape[1], Entries.of(columns)
    value = value * np.sqrt(np.abs(d))[column]
    norms = np.sqrt(sums(row, value**2, m))
    norms[norms == 0] = 1
    value, places = value / norms[row], np.arange(m + d.size)
    diagonal = np.concatenate((np.full(m, _FLOOR**2 / _BALANCE), np.where(d < 0, _BALANCE, -_BALANCE)))
    parts = (
        Entries(row, m + column, value),
        Entries(m + column, row, value),
        Entries(places, places, diagonal),
    )
    clock.tick()
    try:
        factors = splu(Entries.join(*parts).to_csr((places.size, places.size)).T, diag_pivot_thresh=0.1)
    except (RuntimeError, MemoryError) as error:
        raise np.linalg.LinAlgError(str(error)) from None

    def solve(r: Array) -> Array:
        return factors.solve(np.concatenate((r / norms, np.zeros(d.size))))[:m] / (_BALANCE * norms)

    return solve
