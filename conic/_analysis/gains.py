"""Upper bounds on how far a matrix can stretch a vector of one block of a cone."""

import math
from typing import NamedTuple

import numpy as np

from conic.algorithms._linalg import squared
from conic.algorithms._presolve import dense
from conic.cones import Cone
from conic.cones._arrays import Array, Matrix, Packing, conjugate, lp_norm
from conic.cones._blocks import Kind, MatrixCone, SpectralCone

_MOST_WORK = 3e10


class Gain(NamedTuple):
    """Bounds on ‖Xx‖₂: over the unit ball, and over the points of the cone of unit mass ūᵀx/β."""

    ball: float
    section: float


def gain(block: Cone, X: Matrix) -> Gain:
    if not isinstance(block, SpectralCone):
        return _by_oracle(block, X)
    p, rank = block.p, block._rank
    if block._kind == Kind.ORTHANT:
        columns = np.sqrt(squared(X).sum(axis=0))
        ray, crude = float(columns.max()), lp_norm(columns, conjugate(p))
        if p == 1:
            return Gain(ray, ray)
        euclidean = spectral_norm(X)
    else:
        euclidean, crude = spectral_norm(X), math.inf
        ray = euclidean
        if isinstance(block, MatrixCone) and not block._is_users:
            ray = min(ray, rank_one_gain(X, block._table))
    # Between ℓ1 and ℓ2 this is Riesz and Thorin's interpolation.
    ball = ray ** (2 / p - 1) * euclidean ** (2 - 2 / p) if p < 2 else euclidean * rank ** (0.5 - 1 / p)
    return Gain(min(ball, crude), ray)


def spectral_norm(X: Matrix) -> float:
    """Exact unless X is large both ways."""
    side = min(X.shape)
    if side == 0:
        return 0.0
    if side**3 + side * X.size > _MOST_WORK:
        by_sums = math.sqrt(abs(X).sum(axis=0).max() * abs(X).sum(axis=1).max())
        return min(by_sums, math.sqrt(squared(X).sum()))
    gram = X @ X.T if X.shape[0] == side else X.T @ X
    return math.sqrt(max(np.linalg.eigvalsh(dense(gram))[-1], 0))


def rank_one_gain(X: Matrix, table: Packing) -> float:
    """For rows that are packed matrices Xᵢ, Σ(v*Xᵢv)² is at most v*(ΣXᵢ²)v at a unit v."""
    k = table.k
    if X.shape[0] * k**3 > _MOST_WORK:
        return math.inf
    total, step = np.zeros((k, k)), max(2**21 // k**2, 1)
    for start in range(0, X.shape[0], step):
        stacked = table.unpack(dense(X[start : start + step])).reshape(-1, k)
        total = total + stacked.conj().T @ stacked
    return math.sqrt(max(np.linalg.eigvalsh(total)[-1], 0))


def _by_oracle(block: Cone, X: Matrix) -> Gain:
    """Bounds each row, in the basis of X's singular vectors, from its range on the section.

    A unit x is the difference of u + τx and u − τx, which are in the cone, over 2τ.
    """
    rotation: Array = np.linalg.eigh(dense(X @ X.T))[1]
    rows = (X.T @ column for column in rotation.T)
    lows = np.reshape([block._lows(np.array([row, -row])) for row in rows], (-1, 2))
    low, high = lows[:, 0], -lows[:, 1]
    duals = (
        float(block.linearization @ block.center) * (high - low) / (2 * block.width) + np.abs(high + low) / 2
    )
    return Gain(lp_norm(duals, 2), block.linearity * lp_norm(np.maximum(high, -low), 2))
