"""The units in which a presolved system is measured."""

from typing import Any, cast

import numpy as np
from scipy import sparse

from conic._system import System
from conic.algorithms._interface import Candidate, Problem
from conic.algorithms._presolve import balanced, in_even_units
from conic.cones import Cone
from conic.cones._arrays import Array, Indices
from conic.cones._layout import FREE, ZERO, leaders

from .coordinates import Change, unchanged

_MOST_PROBES = 4000  # Rows and variables. The maps of blocks onto themselves are found column by column.
_MOST_BALANCINGS = 20  # One leaves some of the given units in, if they are very uneven.
_PASSES = 3  # Of Ruiz's method. More would favour the few entries that lie on a matching.


def even_units(system: System) -> tuple[Array, Array]:
    """Powers of two to multiply the rows, and x, by. A block that is not linear is scaled as a whole.

    The entries of [A b] are brought near 1. Then its rows and columns are evened out in ℓ2, which is how C
    sees them, and the longest column is made as long as a slack's.
    """
    variables, rows = system._layouts
    data = sparse.hstack([sparse.csr_array(system.A), system.b[:, None]], "csr")
    data = _scaled(data, 1.0 * (rows.kind != FREE), np.append(variables.kind != ZERO, 1.0))
    of_rows, of_columns = (
        leaders(system.rows, rows),
        np.append(leaders(system.cone, variables), variables.size),
    )
    left, right = np.ones(of_rows.size), np.ones(of_columns.size)
    if not data.count_nonzero():
        return left, right[:-1]
    is_used = [
        np.isin(each, each[lines]) for each, lines in zip((of_rows, of_columns), data.nonzero(), strict=True)
    ]
    for _ in range(_MOST_BALANCINGS):
        factors = balanced(_scaled(data, left, right), of_columns, of_rows)
        drift = factors[1][data.indices[0]]  # Only the products of the factors count.
        left = np.where(is_used[0], left * factors[0] * drift, 1)
        right = np.where(is_used[1], right * factors[1] / drift, 1)
    for _ in range(_PASSES):
        squares = _scaled(data, left, right) ** 2
        left, right = (
            left / _typical(squares.sum(axis=1), of_rows),
            right / _typical(squares.sum(axis=0), of_columns),
        )
    left /= np.sqrt((_scaled(data, left, right) ** 2).sum(axis=0).max())
    left, right = np.where(is_used[0], left * right[-1], 1), np.where(is_used[1], right[-1] / right, 1)[:-1]
    left, right = (np.exp2(np.rint(np.log2(each))) for each in (left, right))
    return left, right


def even_blocks(system: System) -> tuple[System, Change, Change] | None:
    """The system with even units within its nonlinear blocks, and the changes of x and s; or None."""
    task = system._task()
    if system._has_oracle or sum(system.shape) > _MOST_PROBES:
        return None
    even, lift = in_even_units(Problem(task.A, task.b, task.variables, task.rows))
    if lift is None:
        return None
    from scipy.sparse.linalg import splu  # Slow to import.

    def change(cone: Cone, is_point: bool) -> Change:
        if not cone.dim:
            return unchanged(cone)
        probes = (cast(Candidate, lift(Candidate(each, is_point))).vector for each in np.eye(cone.dim))
        back = sparse.csc_array(np.column_stack(list(probes)))
        return Change(cone, sparse.csr_array(splu(back).solve(np.eye(cone.dim))), back, np.arange(cone.dim))

    try:
        changes = change(system.cone, True), change(system.rows, False)
    except RuntimeError:  # The units are too uneven for doubles to hold the map.
        return None
    return System(even.A, even.b, system.cone, system.rows), *changes


def _scaled(data: Any, left: Array, right: Array) -> Any:
    return (sparse.diags_array(left) @ data @ sparse.diags_array(right)).tocsr().sorted_indices()


def _typical(squares: Array, owners: Indices) -> Array:
    """For each line, the square root of the greatest length in its block."""
    greatest = np.zeros(squares.size)
    np.maximum.at(greatest, owners, squares)
    return np.where(greatest[owners] > 0, greatest[owners], 1) ** 0.25
