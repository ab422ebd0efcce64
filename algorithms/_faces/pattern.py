"""Rows that expose a face all by themselves."""

from typing import NamedTuple

import numpy as np

from conic.algorithms._interface.problem import Problem
from conic.algorithms._linalg.matrix import Entries
from conic.cones._arrays.arguments import Indices, Mask
from conic.cones._arrays.packing import packing
from conic.cones._layout.layout import FREE, ZERO


class Suspects(NamedTuple):
    """Rows that may lie in the dual cone, after multiplying by their `signs`, while their side does not.

    The signs of the entries settle it for the rows that are `plain`.
    """

    rows: Indices
    signs: Indices
    plain: Mask
    curved: Mask


def suspects(problem: Problem) -> Suspects:
    b, variables, rows = problem.b, problem.variables, problem.rows
    able = ((rows.kind == ZERO) | ((rows.identity > 0) & (b <= 0))).nonzero()[0]
    if (variables.kind == FREE).all():
        able = able[np.diff(problem.A.indptr)[able] == 0] if hasattr(problem.A, "indptr") else able
    row, column, value = Entries.of(problem.A[able] if able.size < b.size else problem.A)
    row, column, value = Entries(row, column, value).take((variables.kind != ZERO)[column])

    def has(entries: Mask) -> Mask:
        return np.bincount(row[entries], minlength=able.size) > 0

    equal, diagonal = rows.kind[able] == ZERO, (variables.identity > 0)[column]
    positive = has(diagonal & (value > 0)) | (b[able] < 0) | ~equal
    negative = has(diagonal & (value < 0)) | (b[able] > 0)
    chosen, inner = positive != negative, ~diagonal & variables.curved[column]
    chosen &= ~has((variables.kind == FREE)[column])
    if (inner := inner & chosen[row]).any():
        # No entry of a member of the cone exceeds the geometric mean of its two diagonal entries.
        first, second = variables.leaders.copy(), variables.leaders.copy()
        for k, blocks in variables.psd_groups.items():
            table = packing(k)
            first[blocks], second[blocks] = (
                blocks[:, table.diagonal[at]] for at in (table.row, table.column)
            )
        one, other = (problem.A[able[row[inner]], owner[column[inner]]] for owner in (first, second))
        inner[inner] = (value[inner] / variables.weight[column[inner]]) ** 2 > (1 + 1e-12) * one * other
        chosen &= ~has(inner)
    plain, curved = ~has(~diagonal), has(variables.curved[column]) | rows.curved[able]
    return Suspects(able[chosen], np.where(positive, 1, -1)[chosen], plain[chosen], curved[chosen])
