"""Burer and Monteiro's method on the depth problem: u = RRᵀ, for a matrix R with few columns.

The orthant and the matrices are the diagonal blocks of one matrix, of which only the entries that M
touches are ever formed. A round takes a few L-BFGS steps on the augmented Lagrangian
⟨q, u⟩ + ρ‖Q(u + te)‖²/2, and then sets q to its gradient g. R is scaled so that ⟨e, u⟩ = n.
"""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg.blas import daxpy, ddot

from conic.cones._arrays import Array

from .depth import Depth, Guess
from .factored import Factored

STEPS = 10  # In a round.
_MEMORY = 4
_PENALTY_STEP = 1.5
_CONVERGED = 4  # R needs more columns if g's depth is so many times its error, and yet gives no answer.
_IDLE = 5  # It also does after so many rounds of little gain.

_Pairs = deque[tuple[Array, Array, float]]  # A move, the change in the slope, and their inner product.


@dataclass(frozen=True)
class _Point:
    R: Array
    u: Array
    g: Array
    t: float
    least: float  # ⟨g, u⟩/n, which tends to the least eigenvalue of g.
    error: float
    value: float
    slope: Array


def _point(depth: Depth, matrix: Factored, q: Array, penalty: float, R: Array) -> _Point:
    n = depth.degree
    u = matrix.entries(R, gain := n / _dot(R, R))
    g, t = depth.residual(u)
    error, g = depth.norm(g), daxpy(q, np.multiply(g, penalty, out=g))
    least, value = ddot(g, u) / n, ddot(q, u) + penalty * n * error**2 / 2
    return _Point(R, u, g, t, least, error, value, matrix.times(g, least, R, 2 * gain))


def factor(depth: Depth, matrix: Factored, rank: int) -> Iterator[Guess]:
    """A guess after each round. The first R is random, but always the same."""
    rng, n, heads = np.random.default_rng(0), depth.degree, depth.heads
    R, q, penalty = _normalized(rng.standard_normal((n, rank))), depth.cost, 1.0
    pairs, ease, best, idle = _Pairs(maxlen=_MEMORY), np.ones((n, 1)), np.inf, 0
    while point := _descend(partial(_point, depth, matrix, q, penalty), R, pairs, ease):
        R, q, u = _normalized(point.R), point.g, point.u
        error = np.sqrt(_dot(point.slope, point.slope) * _dot(point.R, point.R)) / (2 * n)
        whole = partial(matrix.whole, R * np.sqrt(depth.scale[heads])[:, None])
        yield Guess(u + point.t * depth.e, q, point.t, point.least, point.error, error, R.shape[1], whole)
        penalty *= _PENALTY_STEP ** (int(point.error > 2 * error) - int(error > 2 * point.error))
        best, idle = (worst, 0) if (worst := max(point.error, error)) < 0.7 * best else (best, idle + 1)
        z = q - point.least * depth.e
        # A row of R that has all but vanished could not grow again.
        wanting = np.maximum(-0.1 * z[heads] / penalty - u[heads], 0)
        if (point.least > _CONVERGED * error or idle > _IDLE) and R.shape[1] < matrix.enough:
            R, best = np.hstack([R, np.zeros_like(R)]), np.inf
            wanting += 0.1 * max(point.least, error) / penalty
            pairs.clear()
        if wanting.any():
            R = _normalized(R + np.sqrt(wanting / R.shape[1])[:, None] * rng.standard_normal(R.shape))
        if (roots := depth.rescale(u, z)) is not None:
            R, q, best = _normalized(R / roots[:, None]), q * depth.spread(roots), np.inf
            mean = q[heads].mean()
            z = q = q / mean if mean > 0.1 else q + (1 - mean) * depth.cost
            pairs.clear()
        ease = 1 / (np.abs(z[heads]) + penalty * np.einsum("ij,ij->i", R, R) + 0.1)[:, None]


def _dot(A: Array, B: Array) -> np.float64:
    return np.float64(ddot(A.ravel(), B.ravel()))


def _normalized(R: Array) -> Array:
    return R * np.sqrt(len(R) / _dot(R, R))


def _descend(at: Callable[[Array], _Point], R: Array, pairs: _Pairs, ease: Array) -> _Point | None:
    """None if there is no way down from the start. `ease` guesses at the inverse of each row's curvature."""
    first = point = at(R)
    for _ in range(STEPS):
        move = _direction(point.slope, pairs, ease)
        while not (new := at(point.R + move)).value <= point.value + 1e-4 * (fall := _dot(move, point.slope)):
            if not (fall < -1e-14 * len(R) and np.isfinite(new.value)):
                return None if point is first else point
            move *= np.clip(fall / (2 * (point.value + fall - new.value)), 0.1, 0.5)
        change, point = new.slope - point.slope, new
        if (curvature := _dot(move, change)) > 0:
            pairs.append((move, change, curvature))
    return point


def _direction(slope: Array, pairs: _Pairs, ease: Array) -> Array:
    move, shares = -slope, []
    for step, change, curvature in reversed(pairs):
        shares.append(_dot(step, move) / curvature)
        daxpy(change.ravel(), move.ravel(), a=-shares[-1])
    move *= ease
    if not pairs:
        return 0.1 * _normalized(move)
    _, change, curvature = pairs[-1]
    move *= curvature / _dot(change, ease * change)
    for step, change, curvature in pairs:
        daxpy(step.ravel(), move.ravel(), a=shares.pop() - _dot(change, move) / curvature)
    return move
