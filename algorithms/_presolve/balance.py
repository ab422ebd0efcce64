"""Units for the rows and the variables in which a matrix's entries are near 1."""

from typing import Any

import numpy as np

from conic.algorithms._linalg.matrix import Entries, sums
from conic.cones._arrays.arguments import Array, Indices


def balanced(A: Any, variables: Indices, rows: Indices) -> tuple[Array, Array]:
    """Powers of two to multiply the rows and the columns by. Those with the same leader get the same."""
    row, column, value = Entries.of(A)
    m, n = A.shape
    row, column = rows[row], variables[column]
    row_counts, column_counts = (
        np.maximum(np.bincount(at, minlength=k), 1) for at, k in ((row, m), (column, n))
    )
    logs, left, right = np.log2(np.abs(value)), np.zeros(m), np.zeros(n)
    # Geometric means pass a change of units along quickly. Arithmetic ones then overlook tiny entries.
    for _ in range(4):
        left = -sums(row, logs + right[column], m) / row_counts
        right = -sums(column, logs + left[row], n) / column_counts
    for _ in range(2):
        for shifts, at, counts in ((right, column, column_counts), (left, row, row_counts)):
            means = sums(at, np.exp2(logs + left[row] + right[column]), shifts.size) / counts
            shifts -= np.log2(np.where(means > 0, means, 1))
    return np.exp2(np.rint(left))[rows], np.exp2(np.rint(right))[variables]
