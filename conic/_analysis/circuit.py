"""From a linear certificate to one of least support, which is irreducible (Gleeson and Ryan, 1990)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.linalg import blas

from conic.algorithms._interface import Clock, Problem
from conic.algorithms._newton import minimize
from conic.algorithms._presolve import balanced
from conic.cones import Orthant
from conic.cones._arrays import Array, Mask
from conic.cones._layout import FREE, ORTHANT, ZERO, Layout, joined, layout_of

from .saddle import Saddle, most_dependencies

_NOISE = 1e-11
_GAP = 1e-8
_SHARES = (1e-4, 1e-7, 1e-9, 1e-11)


def strongest(problem: Problem, clock: Clock) -> Iterator[tuple[Mask, Mask]]:
    """Ever wider guesses at the signs and the rows that are the last to conflict as all are relaxed alike.

    Those are infeasible by the most for their weights, so they are seldom a near miss.
    """
    (m, n), kind = problem.A.shape, problem.variables.kind
    left, right = balanced(problem.A)
    A, b = sparse.csr_array(problem.A * left[:, None] * right)[:, kind != ZERO], problem.b * left
    plus, minus = (problem.rows.kind != FREE).nonzero()[0], problem.rows.where(ZERO)
    A, b = sparse.vstack([A[plus], -A[minus]]), np.append(b[plus], -b[minus])
    owners = np.concatenate(((kind != ZERO).nonzero()[0], n + plus, n + minus))
    x, z = _relaxed(A, b / (np.abs(b).max(initial=0) or 1), problem.variables.part(kind != ZERO), clock)
    for share in _SHARES:
        held = np.zeros(n + m, dtype=bool)
        held[owners[z > share * np.abs(x)]] = True
        yield held[:n] | (kind == ZERO), held[n:]


def _relaxed(A: Any, b: Array, variables: Layout, clock: Clock) -> tuple[Array, Array]:
    """The least t at which each sign and each row of Ax ≤ b holds to within t.

    Returns the room that each then has, over t, and its multiplier.
    """
    signed = variables.kind == ORTHANT
    # The unknowns are t, and x with t added to its signed entries.
    A = sparse.hstack([A, sparse.csr_array(-1 - (A @ signed)[:, None])], "csr").sorted_indices()
    problem = Problem(A, b, joined(variables, layout_of(Orthant(1))), layout_of(Orthant(b.size)))
    best, least = (np.ones(signed.size + b.size),) * 2, np.inf
    for estimate in minimize(problem, np.eye(1, A.shape[1], signed.size)[0], clock):
        room = np.append(estimate.x[:-1], estimate.slack) / estimate.x[-1]
        multipliers = np.append(estimate.image[:-1] * signed, estimate.s)
        if (gap := room @ multipliers + estimate.image[-1]) < least:
            best, least = (room, multipliers), gap
        if gap < _GAP:
            break
    return best


def circuit(problem: Problem, s: Array, clock: Clock) -> Iterator[tuple[Mask, Mask]]:
    """The variables whose signs, and the rows, that such a certificate uses. s must use them all.

    Each move raises −bᵀs while the weights keep their sum, until one more of them is zero. So the result
    tends to be small, and infeasible by much.
    """
    m, n = problem.A.shape
    left, right = balanced(problem.A)
    A = sparse.csr_array(problem.A * left[:, None] * right)
    held = problem.variables.kind != FREE
    N = Saddle(A[:, ~held], clock).dependencies(most_dependencies(m + n))
    weights = np.append(s / left, A[:, held].T @ (s / left))
    T, R = linalg.qr(np.vstack([N, A[:, held].T @ N]) * np.sign(weights)[:, None], mode="economic")
    gain = linalg.solve_triangular(R, -(problem.b * left) @ N, trans="T")
    T, t = np.asfortranarray(T), np.abs(weights) / np.abs(weights).sum()
    live = np.ones(t.size, dtype=bool)
    while T.shape[1] > 1:
        clock.tick()
        total = T.sum(axis=0)
        total /= np.linalg.norm(total)
        heading = gain - (gain @ total) * total
        if not np.linalg.norm(heading) > 1e-13 * np.linalg.norm(gain):
            heading = np.eye(1, total.size, np.abs(total).argmin())[0]
        heading -= (heading @ total) * total
        move = T @ (heading / np.linalg.norm(heading))
        falling = (live & (move < -_NOISE)).nonzero()[0]
        if not falling.size:
            break
        # Of the weights that reach zero together, the steepest is the safest to pivot on.
        reach = ((t[falling] + 1e-15) / -move[falling]).min()
        falling = falling[t[falling] <= reach * -move[falling]]
        first = falling[move[falling].argmin()]
        t, live[first] = np.maximum(t - t[first] / move[first] * move, 0), False
        # A reflection gathers that weight's row in the first column, which then goes.
        mirror = T[first].copy()
        mirror[0] += np.copysign(np.linalg.norm(mirror), mirror[0])
        mirror /= np.linalg.norm(mirror)
        gain = (gain - 2 * (gain @ mirror) * mirror)[1:]
        T = blas.dger(-2.0, T @ mirror, mirror, a=T, overwrite_a=1)[:, 1:]
    live &= np.linalg.norm(T, axis=1) > 1e-3 * _NOISE
    variables = np.zeros(n, dtype=bool)
    variables[held] = live[m:]
    yield variables, live[:m]
