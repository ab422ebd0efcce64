"""From vectors of the two subspaces to answers on M itself."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import linalg, sparse

from conic.algorithms._interface import Clock
from conic.algorithms._linalg import FactoredNullSpace, inverse_norms
from conic.algorithms._presolve import dense
from conic.cones._arrays import Array, Indices

from .projection import MOST_ENTRIES


def refined(M: Any, x: Array, clock: Clock) -> Array:
    """x ≥ 0 without the residual that a basis gathers as it is rescaled."""

    def residual(x: Array) -> Array:
        """In extended precision where the platform has it, so that only x's own rounding is left."""
        wide = x.astype(np.longdouble)
        return (np.einsum("ij,j->i", M, wide) if isinstance(M, np.ndarray) else M @ wide).astype(np.float64)

    if (np.abs(M @ x) <= 1e-15 * (abs(M) @ x)).all():
        return x
    space, better = FactoredNullSpace(_scaled(M, x), clock), x
    for _ in range(3):
        better = better - x * space.step(residual(better))
    return better if (better >= x / 2).all() else x


def _scaled(M: Any, scale: Array) -> Any:
    return M * scale if isinstance(M, np.ndarray) else sparse.csr_array(M * scale)


def multipliers(M: Any, scale: Array, v: Array, clock: Clock) -> Array:
    """The s with diag(scale)·Mᵀs = v."""
    B = _scaled(M, scale)
    missed, s = FactoredNullSpace(B, clock).split(v)
    if np.abs(missed).max() > 1e-11 * np.abs(v).max() and math.prod(M.shape) <= MOST_ENTRIES:
        B = dense(B)
        lengths, order = inverse_norms(B, axis=1), np.argsort(-np.abs(B).max(axis=0))
        s = lengths * linalg.lstsq((B.T * lengths)[order], v[order], cond=1e-15, lapack_driver="gelsy")[0]
    return s


def lifted(M: Any, chain: Sequence[tuple[Indices, Array, Array]], clock: Clock) -> Array | None:
    """A certificate for the last link's columns, made positive on those that the earlier links dropped.

    A link is a set of columns, their scales, and a vector of the scaled row space. None if some link is not
    nonnegative on the columns that it kept, and positive on those that it dropped.
    """
    s, kept = np.zeros(M.shape[0]), np.zeros(0, dtype=np.intp)
    for columns, scale, v in reversed(chain):
        dropped = ~np.isin(columns, kept)
        if kept.size and (image := (M.T @ s)[columns][dropped]).min() > 0:
            kept = columns
            continue
        if kept.size and not (v.min() >= 0 and v[dropped].min() > 0):
            return None
        own = multipliers(M if columns.size == M.shape[1] else M[:, columns], scale, v, clock)
        if kept.size:
            own *= ((2 * np.abs(image) + 1e-3 * np.abs(M.T @ s).max()) * scale[dropped] / v[dropped]).max()
        s, kept = s + own, columns
    return s
