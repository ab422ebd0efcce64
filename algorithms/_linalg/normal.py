"""Solve with M H Mᵀ while keeping bound rows, and one dense row or column, out of the factorisation."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from conic.cones._arrays.arguments import Array, Indices

from .matrix import Matrix, Solver, inner
from .weights import Weights


class BoundRows(NamedTuple):
    """The last rows of M, each with a 1 at a `variable` and a 1 at its `room`, a column of its own."""

    variable: Indices
    room: Indices


def with_bounds(
    factor: Callable[[Weights], Solver], core: Matrix, bounds: BoundRows, weights: Weights
) -> Solver:
    """Eliminate the bound rows below `core`, which only changes the weights of their variables."""
    m = core.shape[0]
    own, room = weights.diagonal[bounds.variable], weights.diagonal[bounds.room]
    pivots = own + room
    share = own / pivots
    diagonal = weights.diagonal.copy()
    diagonal[bounds.variable] = share * room
    solve_core = factor(replace(weights, diagonal=diagonal))
    pushed = np.zeros(core.shape[1])

    def solve(r: Array) -> Array:
        pushed[bounds.variable] = share * r[m:]
        y = solve_core(r[:m] - core.dot(pushed))
        return np.concatenate((y, r[m:] / pivots - share * core.transposed_dot(y)[bounds.variable]))

    return solve


def with_column(solve_rest: Solver, column: Array, weight: float) -> Solver:
    """Add one column of M, by Sherman and Morrison's formula."""
    image = solve_rest(column)
    scaled = image / (1 / weight + inner(column, image))

    def solve(r: Array) -> Array:
        y = solve_rest(r)
        return y - inner(column, y) * scaled

    return solve


def with_row(solve_rest: Solver, M: Matrix, adjoint: Solver, guess: Array, guess_image: Array) -> Solver:
    """Add the last row of M, where H = WWᵀ and `adjoint` applies Wᵀ.

    That row is nearly a combination of the others, so elimination would lose its pivot to cancellation.
    Instead `guess`, a rough such combination, is made orthogonal to them, and the pivot is its norm.
    `guess_image` is M H Mᵀ times it.
    """
    e = guess.copy()
    e[:-1] -= solve_rest(guess_image[:-1])
    image = adjoint(M.transposed_dot(e))
    scaled = e / inner(image, image)

    def solve(r: Array) -> Array:
        y = inner(e, r) * scaled
        y[:-1] += solve_rest(r[:-1])
        return y

    return solve
