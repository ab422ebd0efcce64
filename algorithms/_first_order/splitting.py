"""Douglas and Rachford's splitting of the depth problem, with Anderson's acceleration.

A turn projects x onto the cone, as u, and its reflection 2u − x onto the problem's affine set. It costs an
eigendecomposition of each block. At a fixed point, z = ρ(u − x) is g + te.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np
from scipy.linalg import blas, lapack

from conic.cones._arrays import Array

from .depth import Depth, Guess

TURNS = 5  # In a round.
MEMORY = 10
_SMOOTHING = 1e-14
_DAMPING = 1e-6
_IMBALANCE = 3  # Errors that differ by more than this factor change ρ.
_LEANING = 5  # Once both depths point to one side, its error counts so much more.
_MOST_PENALTY = 1e4


def split(depth: Depth) -> Iterator[Guess]:
    """A guess after each round. The places must be all of the cone."""
    e, x, heads, penalty = depth.e, depth.e.copy(), depth.heads, 1.0
    history, whole, cone = _Anderson(x.size), np.zeros(depth.form.M.n), depth.cone()
    for number in count():
        for _ in range(TURNS):
            whole[depth.places] = last = x
            u = (x + cone.magnitude_of(whole, _SMOOTHING)[depth.places]) / 2
            step = u - x - depth.cost / penalty
            pull, _ = depth.residual(u + step)
            shift = (u[heads] + step[heads]).mean() - 1
            step -= pull
            step[heads] -= shift
            x = history.next(x, step)
        (residual, t), z, least = depth.residual(u), penalty * (u - last), -penalty * shift
        errors = depth.norm(residual), depth.norm(step + residual)
        yield Guess(u + t * e, z + least * e, t, least, errors[0], penalty * errors[1])
        if not number:
            continue
        balance = np.divide(*errors) * _LEANING ** ((np.sign(t) - np.sign(least)) / 2)
        if (roots := depth.rescale(u, z)) is not None:
            factors = depth.spread(roots)
            u, z, g = u / factors, z * factors, (z[heads] + least) * roots**2
            u, z = u / u[heads].mean(), z / np.abs(g).mean()
        elif not 1 / _IMBALANCE < balance < _IMBALANCE:
            penalty = np.clip(penalty * np.clip(balance, 0.1, 10) ** 0.5, 1 / _MOST_PENALTY, _MOST_PENALTY)
        else:
            continue
        x = u - z / penalty
        history.clear()


class _Anderson:
    """Takes the combination of the last few turns whose step would be the shortest."""

    def __init__(self, size: int) -> None:
        self._moves, self._changes = np.zeros((2, MEMORY, size))
        self._gram, self._plain, self._step = np.zeros((MEMORY, MEMORY)), np.zeros(0), np.zeros(0)
        self.clear()

    def clear(self) -> None:
        self._count, self._length = -1, np.inf

    def next(self, x: Array, step: Array) -> Array:
        length, plain = np.sqrt(blas.ddot(step, step)), x + step
        if self._count > 0 and not length < 2 * self._length:  # A plain turn never lengthens the step.
            self.clear()
            return self._plain
        at, used = self._count % MEMORY, min(self._count + 1, MEMORY)
        if used:
            np.subtract(plain, self._plain, out=self._moves[at])
            np.subtract(step, self._step, out=self._changes[at])
        self._count, self._length, self._plain, self._step = self._count + 1, length, plain, step
        if not used:
            return plain
        changes, gram = self._changes[:used].T, self._gram[:used, :used]
        gram[at] = gram[:, at] = blas.dgemv(1.0, changes, changes[:, at], trans=1)
        damped = gram + _DAMPING * (gram.trace() + length**2) * np.eye(used)
        _, weights, failed = lapack.dposv(damped, blas.dgemv(1.0, changes, step, trans=1))
        return plain if failed else blas.dgemv(-1.0, self._moves[:used].T, weights, 1.0, plain)
