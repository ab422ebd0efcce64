"""The first scaling, which makes the method nearly blind to the units of rows and variables."""

import numpy as np

from conic.algorithms._linalg.matrix import sums
from conic.cones._arguments import Array, Indices

from .algebra import Algebra
from .form import Form


def natural_sizes(form: Form, algebra: Algebra) -> Array:
    """A size for each entry of u, at which the terms of each row of Mu are about equal."""
    M = form.M
    m, n = M.shape
    row, column, value = M.entries
    row_counts, column_counts = np.bincount(row, minlength=m), np.bincount(column, minlength=n)
    sizes = np.ones(n)
    if M.dense is None:
        # Geometric means first, since they pass a change of units along quickly.
        logs, shifts = np.log(np.abs(value)), np.zeros(n)
        row_shares, column_shares = -1 / np.maximum(row_counts, 1), -1 / np.maximum(column_counts, 1)
        for _ in range(3):
            row_shifts = sums(row, logs + shifts[column], m) * row_shares
            shifts = sums(column, logs + row_shifts[row], n) * column_shares
        sizes = _shared(np.exp(shifts), column_counts, algebra)
    else:
        row_counts[: len(M.dense)] += M.dense.shape[1]
        column_counts[M.dense_columns] += len(M.dense)
    # Then arithmetic means, so that no term stands far above the others.
    for _ in range(2 if M.dense is None else 1):
        row_scale = _ratio(row_counts, M.absolute.dot(sizes))
        sizes = _shared(_ratio(column_counts, M.absolute.transposed_dot(row_scale)), column_counts, algebra)
    if form.points_are_null:
        sizes[form.pivot] /= 5  # An interior-point method recovers sooner from too large an x than too small.
    if form.bounds and form.border is not None:
        variable, room = form.bounds
        upper = -form.border[form.core.shape[0] :] * sizes[form.pivot]
        sizes[variable] = 1 / (1 / sizes[variable] + 1 / upper)
        sizes[room] = np.maximum(upper - sizes[variable], upper / 2)
    return sizes


def _ratio(counts: Indices, totals: Array) -> Array:
    return np.where(totals > 0, counts / totals, 1.0)


def _shared(sizes: Array, counts: Indices, algebra: Algebra) -> Array:
    """Give each curved block one size, the geometric mean over its columns that are not empty."""
    for span, blocks in (*algebra.curved, *algebra.barriers):
        used = counts[span] > 0
        starts = blocks.dims.cumsum() - blocks.dims
        total, number = (np.add.reduceat(terms, starts) for terms in (np.log(sizes[span]) * used, 1.0 * used))
        sizes[span] = np.exp(total / np.maximum(number, 1)).repeat(blocks.dims)
    return sizes
