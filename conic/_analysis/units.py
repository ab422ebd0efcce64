"""The units in which a presolved system is measured."""

from typing import Any

import numpy as np
from scipy import sparse

from conic._system import System
from conic.algorithms._presolve import balanced
from conic.cones._arrays import Array, Indices
from conic.cones._layout import FREE, ZERO, leaders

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
    of_rows, of_columns = leaders(system.rows, rows), np.append(leaders(system.cone, variables), variables.size)
    left, right = np.ones(of_rows.size), np.ones(of_columns.size)
    if not data.nnz:
        return left, right[:-1]
    for _ in range(_MOST_BALANCINGS):
        factors = balanced(_scaled(data, left, right), of_columns, of_rows)
        left, right = left * factors[0], right * factors[1]
    for _ in range(_PASSES):
        squares = _scaled(data, left, right) ** 2
        left, right = left / _typical(squares.sum(axis=1), of_rows), right / _typical(squares.sum(axis=0), of_columns)
    left /= np.sqrt((_scaled(data, left, right) ** 2).sum(axis=0).max())
    left, right = (np.exp2(np.rint(np.log2(each))) for each in (left * right[-1], right[-1] / right[:-1]))
    return left, right


def _scaled(data: Any, left: Array, right: Array) -> Any:
    return (sparse.diags_array(left) @ data @ sparse.diags_array(right)).tocsr().sorted_indices()


def _typical(squares: Array, owners: Indices) -> Array:
    """For each line, the square root of the greatest length in its block."""
    greatest = np.zeros(squares.size)
    np.maximum.at(greatest, owners, squares)
    return np.where(greatest[owners] > 0, greatest[owners], 1) ** 0.25
