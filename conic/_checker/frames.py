"""Measure a second-order block (t, y) by its sum t + y₁ and its difference t − y₁.

‖x‖² ≤ r is stated as (1 + r, 1 − r, 2x). For a large r, round-off in those entries would cover the 1. So the
sum is multiplied by a power of two and the difference divided by it, until they are of one size. That maps
the cone onto itself, and rounds each new number only in its own last digit.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from conic.cones._arrays.arguments import Array, Indices, Matrix
from conic.cones._layout.layout import FREE, ORTHANT, SECOND_ORDER, ZERO, Layout

from .report import LAST_DIGITS, ROUND_OFF

_LOPSIDED = 2.0**-8  # A smaller ratio of the two would cost more than a few digits.
_MOST_BITS = 100  # Of the factor, for when one of the two is zero.


class Framed(NamedTuple):
    """The data and the vector, restated."""

    A: Matrix
    b: Array
    vector: Array


def point_frame(
    A: Matrix, b: Array, variables: Layout, rows: Layout, x: Array, known: float = LAST_DIGITS
) -> Framed | None:
    """None if every block is in balance as it stands. With `known` at 1, the terms alone are balanced."""
    own = _lopsided(variables, x)
    if own.size:
        A, x = _with_columns_balanced(A, b, variables, rows, x, own)
    other = _lopsided(rows, abs(A) @ np.abs(x) + np.abs(b)) if rows.second_order_dims.size else own[:0]
    if other.size:
        turn = _turn(b.size, other)
        A, b = turn @ A, turn @ b
        # What is left after the terms cancel is known only to their last digits.
        sizes = np.maximum(np.abs(b - A @ x), known * (abs(A) @ np.abs(x) + np.abs(b)))
        scale = sparse.diags_array(_factors(sizes, other))
        back = _turn(b.size, other, 0.5)
        A, b = back @ (scale @ A), back @ (scale @ b)
    return Framed(_stored(A), b, x) if own.size or other.size else None


def certificate_frame(A: Matrix, b: Array, variables: Layout, rows: Layout, s: Array) -> Framed | None:
    """The layouts are the duals. A certificate is a point of the transposed system, with b as a free row."""
    has_blocks = variables.second_order_dims.size
    if not (_lopsided(rows, s).size or (has_blocks and _lopsided(variables, abs(A).T @ np.abs(s)).size)):
        return None
    both = np.vstack([A.T, b]) if isinstance(A, np.ndarray) else sparse.vstack([A.T, b[None, :]], "csr")
    images = Layout.join(variables, Layout.flat(np.array([FREE], dtype=np.int8)))
    framed = point_frame(-both, np.zeros(both.shape[0]), rows, images, s, known=1.0)
    if framed is None:
        return None
    side = framed.A.T @ np.eye(1, both.shape[0], A.shape[1])[0]
    return Framed(_stored(-framed.A[:-1].T), -side, framed.vector)


def _stored(A: Matrix) -> Matrix:
    return A if isinstance(A, np.ndarray) else sparse.csr_array(A)


def _lopsided(layout: Layout, v: Array) -> Indices:
    """The heads of the blocks whose first two entries are nearly of one magnitude."""
    if not layout.second_order_dims.size:
        return layout.second_order_dims
    heads = layout.starts(SECOND_ORDER)
    return heads[np.abs(v[heads] - np.abs(v[heads + 1])) < _LOPSIDED * v[heads]]


def _turn(size: int, heads: Indices, factor: float = 1.0) -> Matrix:
    """Takes each (t, y₁) to its sum and difference. With a factor of ½ it takes them back."""
    diagonal, beside = np.ones(size), np.zeros(size - 1)
    diagonal[heads], diagonal[heads + 1], beside[heads] = factor, -factor, factor
    turn = sparse.diags_array([beside, diagonal, beside], offsets=[-1, 0, 1], format="csr")
    turn.eliminate_zeros()
    return turn


def _factors(sizes: Array, heads: Indices) -> Array:
    """What brings the sums and differences of these sizes together."""
    bits = np.nan_to_num(np.log2(sizes[heads + 1]) - np.log2(sizes[heads])) / 2
    factors = np.ones(sizes.size)
    factors[heads] = np.exp2(np.rint(np.clip(bits, -_MOST_BITS, _MOST_BITS)))
    factors[heads + 1] = 1 / factors[heads]
    return factors


def _with_columns_balanced(
    A: Matrix, b: Array, variables: Layout, rows: Layout, x: Array, heads: Indices
) -> tuple[Matrix, Array]:
    """Doubles hold few digits of the lesser of x's sum and difference. The rows and the cone tell more."""
    turn, back = _turn(x.size, heads), _turn(x.size, heads, 0.5)
    A, lesser, x = A @ back, heads + (x[heads + 1] > 0), turn @ x
    greater = x[2 * heads + 1 - lesser]
    squares = np.square(x / x[variables.leaders].clip(min=x[np.minimum(variables.leaders + 1, x.size - 1)]))
    squares[heads] = squares[heads + 1] = 0
    least = np.bincount(variables.leaders, squares)[heads] * greater
    low, high = x[lesser] - ROUND_OFF * greater, x[lesser] + ROUND_OFF * greater
    x[lesser] = np.clip(np.maximum(x[lesser], least), low, high)
    step = _least_change(A, b, rows, x, lesser, greater)
    moved = np.where(np.abs(x[lesser] + step) < 1e-6 * np.abs(step), 0, x[lesser] + step)
    x[lesser] = np.clip(np.maximum(moved, least), low, high)
    factors = _factors(np.abs(x), heads)
    return A @ sparse.diags_array(1 / factors) @ turn, back @ (factors * x)


def _least_change(A: Matrix, b: Array, rows: Layout, x: Array, places: Indices, doubt: Array) -> Array:
    """The step in these entries that best meets the linear rows, where each is known relative to `doubt`."""
    slack, size = b - A @ x, abs(A) @ np.abs(x) + np.abs(b)
    tight = ((rows.kind == ZERO) | ((rows.kind == ORTHANT) & (slack < 0))) & (size > 0)
    missed = slack[tight] / size[tight]
    if not LAST_DIGITS < np.abs(missed).max(initial=0) < np.inf:
        return np.zeros(places.size)
    from scipy.sparse.linalg import lsqr  # Slow to import.

    effect = sparse.diags_array(1 / size[tight]) @ sparse.csr_array(A[:, places][tight])
    effect = sparse.vstack([effect, sparse.diags_array(1 / doubt)], "csr")
    units = 1 / abs(effect).sum(axis=0)
    target = np.append(missed, np.zeros(places.size))
    return units * lsqr(effect @ sparse.diags_array(units), target, atol=1e-15, btol=1e-15, iter_lim=100)[0]
