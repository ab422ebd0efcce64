"""Rough times for matrix blocks, in the units of `Gram`: multiplications in a loop over entries."""

import numpy as np

from conic.cones._arrays import Indices
from conic.cones._layout import HERMITIAN, PSD, Layout

from . import low_rank

BLAS_GAIN = 12
CALLS = 1.5e5  # What Python adds to a step.
ROUNDS = 12  # How many a first-order method is expected to take.
SHARE = 0.5  # Of the time that the next dearer method is expected to take, what one may spend.
_NEWTON_STEPS, _DECOMPOSITIONS = 8, 5  # The second is for each step.


def may_pay(variables: Layout, rows: Layout) -> bool:
    """Whether the dearest Newton step that these sizes allow leaves room for the cheapest first-order run."""
    if variables.has_barriers or rows.has_barriers:
        return False
    dims = np.concatenate([matrices(variables)[1], matrices(rows)[1]])
    factor_time = schur_time(np.array([min(variables.size, rows.size)]))
    return bool(dims.size) and allowance(dims, factor_time) > ROUNDS * low_rank.STEPS * CALLS


def matrices(layout: Layout) -> tuple[Indices, Indices]:
    """The starts of the matrix blocks, in order, and their dimensions."""
    starts = np.concatenate([layout.starts(PSD), layout.starts(HERMITIAN)])
    order = starts.argsort()
    return starts[order], np.concatenate([layout.dims(PSD), layout.dims(HERMITIAN)])[order]


def allowance(dims: Indices, factor_time: float) -> float:
    """What may be spent before Newton's method, if its factorisation takes so long."""
    return SHARE * _NEWTON_STEPS * (_DECOMPOSITIONS * eigen_time(dims) + factor_time)


def schur_time(heights: Indices) -> float:
    """For blocks that so many rows touch, if there were no fill."""
    return float(heights**2.0 @ (6 + heights / (6 * BLAS_GAIN)))


def eigen_time(dims: Indices) -> float:
    return float(dims @ (250 + 0.5 * np.sqrt(2 * dims)))
