"""Rows and columns that vanish beside the others of their nonlinear block.

A block has one scale, which is a geometric mean, so such a line drags it far from the rest. An answer to the
task without that line is nearly always an answer to the task, and the checker tests it there. Heads and
diagonals stay: a value that is lost in round-off there makes room for its root beside it, so a weakly
infeasible system would get a point.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from conic.algorithms._interface import Task
from conic.cones._arrays import Array, Indices
from conic.cones._layout import Layout

_NEGLIGIBLE = 1e-14


def without_negligible(task: Task) -> Task | None:
    """With those lines set to zero, or None if there are none."""
    entries = sparse.coo_array(task.A)
    left = _kept(task.rows, np.append(entries.row, np.arange(task.b.size)), np.append(entries.data, task.b))
    right = _kept(task.variables, entries.col, entries.data)
    if left.all() and right.all():
        return None
    A = sparse.csr_array(entries * left[:, None] * right)
    A.eliminate_zeros()
    return replace(task, A=A, b=task.b * left)


def _kept(layout: Layout, lines: Indices, values: Array) -> Array:
    """0 for each negligible line, and 1 for the others."""
    sizes, largest = np.zeros((2, layout.size))
    np.maximum.at(sizes, lines, np.abs(values))
    np.maximum.at(largest, layout.leaders, sizes)
    center = layout.identity
    for cone, _, span in layout.barriers:
        center[span] = cone.center
    return np.where((center == 0) & (sizes > 0) & (sizes < _NEGLIGIBLE * largest[layout.leaders]), 0.0, 1.0)
