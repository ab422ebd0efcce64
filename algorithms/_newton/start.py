"""The first scaling, which makes the method nearly blind to the units of rows and variables."""

from dataclasses import replace

import numpy as np

from conic.algorithms._linalg.matrix import Entries, Matrix, distinct, sums
from conic.cones._arrays.arguments import Array, Indices

from .algebra import Algebra
from .form import Form

_Blocks = list[tuple[slice, Indices]]


def natural_sizes(form: Form, algebra: Algebra, *, by_blocks: bool = False) -> Array:
    """A size for each entry of u, at which the terms of each row of Mu are about equal.

    `by_blocks`, a curved block is one term. That saves iterations, but entry by entry keeps more digits.
    """
    if by_blocks:
        merged, block = (form.M, slice(None)) if algebra.is_flat else _by_blocks(form.M, algebra)
        sizes = _balanced(merged, 2, [])[block]
    else:
        sizes = _balanced(
            form.M, 3, [(span, blocks.dims) for span, blocks in (*algebra.curved, *algebra.barriers)]
        )
    # An interior-point method recovers sooner from too large an x, or too small a margin, than the reverse.
    sizes[form.pivot] /= 5 if form.points_are_null else 20 if by_blocks else 1
    if form.bounds and form.border is not None:
        variable, room = form.bounds
        upper = -form.border[form.core.shape[0] :] * sizes[form.pivot]
        sizes[variable] = 1 / (1 / sizes[variable] + 1 / upper)
        sizes[room] = np.maximum(upper - sizes[variable], upper / 2)
    return sizes


def _balanced(M: Matrix, passes: int, tied: _Blocks) -> Array:
    (m, n), (row, column, value) = M.shape, M.entries
    row_counts, column_counts = np.bincount(row, minlength=m), np.bincount(column, minlength=n)
    sizes = np.ones(n)
    if M.dense is None:
        # Geometric means first, since they pass a change of units along quickly.
        logs, shifts = np.log(np.abs(value)), np.zeros(n)
        row_shares, column_shares = -1 / np.maximum(row_counts, 1), -1 / np.maximum(column_counts, 1)
        for _ in range(passes + 1):
            row_shifts = sums(row, logs + shifts[column], m) * row_shares
            shifts = sums(column, logs + row_shifts[row], n) * column_shares
        sizes = _shared(np.exp(shifts), column_counts, tied)
    else:
        row_counts[: len(M.dense)] += M.dense.shape[1]
        column_counts[M.dense_columns] += len(M.dense)
    # Then arithmetic means, so that no term stands far above the others.
    for _ in range(passes if M.dense is None else 1):
        row_scale = _ratio(row_counts, M.absolute.dot(sizes))
        sizes = _shared(_ratio(column_counts, M.absolute.transposed_dot(row_scale)), column_counts, tied)
    return sizes


def _ratio(counts: Indices, totals: Array) -> Array:
    return np.where(totals > 0, counts / totals, 1.0)


def _shared(sizes: Array, counts: Indices, tied: _Blocks) -> Array:
    """Give each block one size, the geometric mean over its columns that are not empty."""
    for span, dims in tied:
        used, starts = counts[span] > 0, dims.cumsum() - dims
        total, number = (np.add.reduceat(terms, starts) for terms in (np.log(sizes[span]) * used, 1.0 * used))
        sizes[span] = np.exp(total / np.maximum(number, 1)).repeat(dims)
    return sizes


def _by_blocks(M: Matrix, algebra: Algebra) -> tuple[Matrix, Indices]:
    """M with one column for each curved block, and the new column of each old one.

    A row's entry there is its norm in the block, or its trace if that is more. Neither depends on the basis.
    """
    flat = np.ones(algebra.segments.orthant.stop, dtype=np.intp)
    dims = np.concatenate([flat, *(blocks.dims for _, blocks in algebra.curved)])
    block, (row, column, value) = np.arange(n := dims.size).repeat(dims), M.entries
    keys, target = distinct(row * n + block[column])
    norms, traces = (sums(target, value * other, keys.size) for other in (value, algebra.identity[column]))
    value = np.maximum(np.sqrt(norms), np.abs(traces))
    merged = Matrix((M.shape[0], n), Entries(*np.divmod(keys, n), value).take(value > 0))
    if M.dense is not None:
        own = block[M.dense_columns]
        starts = np.diff(own, prepend=-1).nonzero()[0]
        dense = np.sqrt(np.add.reduceat(M.dense**2, starts, axis=1))
        merged = replace(merged, dense=dense, dense_columns=own[starts])
    return merged, block
