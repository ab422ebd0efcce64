"""From a linear certificate to one of least support, which is irreducible (Gleeson and Ryan, 1990)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.linalg import blas

from conic.algorithms._extremes.program import InteriorPoint, Point, Program
from conic.algorithms._interface.clock import Clock
from conic.algorithms._interface.problem import Problem
from conic.algorithms._linalg.matrix import Entries, Matrix
from conic.algorithms._linalg.weights import Segments
from conic.algorithms._presolve.balance import balanced
from conic.cones._arrays.arguments import Array, Mask
from conic.cones._layout.layout import FREE, ORTHANT, ZERO, Layout

MOST_WORK = 2e10
_NOISE = 1e-11
_GAP = 1e-8
_SHARES = (1e-4, 1e-7, 1e-9, 1e-11)


def strongest(problem: Problem, clock: Clock) -> Iterator[tuple[Mask, Mask]]:
    """Ever wider guesses at the signs and the rows that are the last to conflict as all are relaxed alike.

    Those are infeasible by the most for their weights, so they are seldom a near miss.
    """
    (m, n), kind = problem.A.shape, problem.variables.kind
    left, right = balanced(problem.A, np.arange(n), np.arange(m))
    A, b = sparse.csr_array(problem.A * left[:, None] * right)[:, kind != ZERO], problem.b * left
    plus, minus = (problem.rows.kind != FREE).nonzero()[0], problem.rows.where(ZERO)
    A, b = sparse.vstack([A[plus], -A[minus]]), np.append(b[plus], -b[minus])
    owners = np.concatenate(((kind != ZERO).nonzero()[0], n + plus, n + minus))
    layout = Layout.flat(np.append(kind[kind != ZERO], np.full(b.size + 1, ORTHANT, dtype=np.int8)))
    x, z = _relaxed(A, b / (np.abs(b).max(initial=0) or 1), layout, clock)
    for share in _SHARES:
        held = np.zeros(n + m, dtype=bool)
        held[owners[z > share * np.abs(x)]] = True
        yield held[:n] | (kind == ZERO), held[n:]


def _relaxed(A: Any, b: Array, layout: Layout, clock: Clock) -> tuple[Array, Array]:
    """The least t at which each sign and each row of Ax ≤ b holds to within t.

    Returns the room that each then has, over t, and its multiplier.
    """
    columns, segments = sparse.hstack([A, sparse.eye_array(b.size)], "csr"), Segments(layout)
    last = -columns @ (1.0 * (layout.kind[:-1] == ORTHANT))
    row, column, value = Entries.of(sparse.hstack([columns, last[:, None]], "csr"))
    M = Matrix((b.size, size := segments.size), Entries(row, segments.position[column], value))
    best, least = Point(np.ones(size), b, np.ones(size)), np.inf
    for point, _ in InteriorPoint(M, segments, clock).run(Program(np.eye(1, size, size - 1)[0], b)):
        if (gap := point.x @ point.z / point.x[-1]) < least:
            best, least = point, gap
        if gap < _GAP:
            break
    return (best.x / best.x[-1])[segments.position[:-1]], best.z[segments.position[:-1]]


def circuit(problem: Problem, s: Array, clock: Clock) -> Iterator[tuple[Mask, Mask]]:
    """The variables whose signs, and the rows, that such a certificate uses. s must use them all.

    Each move raises −bᵀs while the weights keep their sum, until one more of them is zero. So the result
    tends to be small, and infeasible by much.
    """
    m, n = problem.A.shape
    left, right = balanced(problem.A, np.arange(n), np.arange(m))
    A = sparse.csr_array(problem.A * left[:, None] * right)
    held = problem.variables.kind != FREE
    N = _null_space(A[:, ~held].toarray(), clock)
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


def _null_space(E: Array, clock: Clock) -> Array:
    """Of Eᵀ, as columns."""
    if not E.size:
        return np.eye(len(E))
    Q, R, _ = clock.watch(lambda: linalg.qr(E, pivoting=True), long=E.size > 1e6)
    return Q[:, np.count_nonzero(np.abs(R.diagonal()) > _NOISE) :]
