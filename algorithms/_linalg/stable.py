"""Solve with M H Mᵀ without forming it, which would square the condition number.

This is several times slower than the normal equations, and is used once they run out of digits.
"""

import numpy as np
from scipy.linalg import blas, lapack

from conic.algorithms._interface.clock import Clock
from conic.cones._arrays.arguments import Array

from .columns import Columns
from .matrix import Entries, Matrix, Solver, sums
from .weights import Segments, Weights

_FLOOR = 1e-10  # Singular values below this, with rows of unit norm, count as dependent rows.
_BALANCE = 1e-6  # Björck's α, which is best near the smallest singular value that matters.


def _suits_qr(M: Matrix, segments: Segments) -> bool:
    m, n = M.shape
    flops = 2 * m * m * (m + n)
    if segments.psd or M.dense is not None:
        return flops < 2e10 and m * n < 5e7
    return flops < 1e9 or (flops < 2e10 and M.entries.value.size > 3e-3 * m * n)


def is_affordable(M: Matrix, segments: Segments) -> bool:
    return _suits_qr(M, segments) or (not segments.psd and M.dense is None and sum(M.shape) < 50_000)


def factor(M: Matrix, segments: Segments, weights: Weights, adjoint: Solver, clock: Clock) -> Solver:
    """H = WWᵀ is given both as `weights` and through `adjoint`, which applies Wᵀ."""
    return _by_qr(M, adjoint, clock) if _suits_qr(M, segments) else _by_lu(M, segments, weights, clock)


def _by_qr(M: Matrix, adjoint: Solver, clock: Clock) -> Solver:
    m, n = M.shape
    B = M.to_dense(spare_columns=m)
    for row in B:
        clock.tick()
        row[:n] = adjoint(row[:n])
    norms = np.linalg.norm(B, axis=1)
    B[np.arange(m), n + np.arange(m)] = np.where(norms > 0, _FLOOR * norms, 1.0)
    R = np.asfortranarray(clock.watch(lambda: lapack.dgeqrf(B.T, lwork=64 * m, overwrite_a=1))[0][:m])
    return lambda r: blas.dtrsv(R, blas.dtrsv(R, r, trans=1))


def _by_lu(M: Matrix, segments: Segments, weights: Weights, clock: Clock) -> Solver:
    """Factor the augmented system with pivoting."""
    from scipy.sparse.linalg import splu  # Slow to import, and rarely needed.

    m = M.shape[0]
    columns = Columns(M.entries, segments, m)
    d = columns.update(weights)
    row, column, value = columns.entries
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
    augmented = Entries.join(*parts).to_csr((places.size, places.size)).T
    try:
        factors = clock.watch(lambda: splu(augmented, diag_pivot_thresh=0.1))
    except RuntimeError as error:
        raise np.linalg.LinAlgError(str(error)) from None

    def solve(r: Array) -> Array:
        return factors.solve(np.concatenate((r / norms, np.zeros(d.size))))[:m] / (_BALANCE * norms)

    return solve
