"""The ways in which cvxpy can state the examples that have an oracle.

A problem with an objective finds the least norm, and one without asks whether the norm can keep its bound.
"""

from collections.abc import Callable
from functools import partial
from itertools import combinations_with_replacement, product

import cvxpy as cp
import numpy as np
from scipy import sparse

from conic.cones._arrays import Array

Model = Callable[[], tuple[cp.Expression, list[cp.Constraint]]]


def _least(model: Model) -> cp.Problem:
    norm, constraints = model()
    return cp.Problem(cp.Minimize(norm), constraints)


def _bounded(model: Model, bound: float) -> cp.Problem:
    norm, constraints = model()
    return cp.Problem(cp.Minimize(0), [*constraints, norm <= bound])


def nuclear_norm(measurements: Array, values: Array, bound: float) -> list[Callable[[], cp.Problem]]:
    """By cvxpy's atom, by a semidefinite variable, and by the dual norm."""
    A, (rows, columns) = measurements.reshape(len(values), -1), measurements.shape[1:]

    def atom() -> tuple[cp.Expression, list[cp.Constraint]]:
        X = cp.Variable((rows, columns))
        return cp.normNuc(X), [A @ cp.vec(X, order="C") == values]

    def lifted() -> tuple[cp.Expression, list[cp.Constraint]]:
        Z = cp.Variable((rows + columns, rows + columns), PSD=True)
        return cp.trace(Z) / 2, [A @ cp.vec(Z[:rows, rows:], order="C") == values]

    def dual() -> cp.Problem:
        y = cp.Variable(len(values))
        sum_of_measurements = cp.reshape(y @ A, (rows, columns), order="C")
        return cp.Problem(cp.Maximize(values @ y), [cp.sigma_max(sum_of_measurements) <= 1])

    models = atom, lifted
    return [*(partial(_least, m) for m in models), *(partial(_bounded, m, bound) for m in models), dual]


def bell_polytope(table: Array) -> list[Callable[[], cp.Problem]]:
    """Only Alice's 2^(m−1) strategies are listed. Each has a weight, and a mixed reply of Bob's within it."""
    alice = np.array([(1.0, *signs) for signs in product((1, -1), repeat=len(table) - 1)])

    def mixture() -> tuple[cp.Expression, list[cp.Constraint]]:
        replies, weights = cp.Variable(alice.shape), cp.Variable((len(alice), 1))
        return cp.sum(weights), [alice.T @ replies == table, replies <= weights, -weights <= replies]

    def dual() -> cp.Problem:
        B = cp.Variable(table.shape)
        return cp.Problem(cp.Maximize(cp.sum(cp.multiply(table, B))), [cp.norm1(alice @ B, axis=1) <= 1])

    return [partial(_least, mixture), partial(_bounded, mixture, 1.0), dual]


def symmetric_extension(state: Array) -> cp.Problem:
    """The second relaxation of Doherty, Parrilo and Spedalieri, for a real state.

    A separable state extends to a copy of Bob's system, with positive semidefinite partial transposes.
    """
    d = round(len(state) ** 0.5)
    pairs = list(combinations_with_replacement(range(d), 2))
    symmetric = np.zeros((d, d, len(pairs)))
    for column, (i, j) in enumerate(pairs):
        symmetric[i, j, column] = symmetric[j, i, column] = 1
    V = sparse.kron(np.eye(d), symmetric.reshape(d * d, -1), format="csr")
    Z = cp.Variable((V.shape[1], V.shape[1]), PSD=True)
    own = cp.vec(Z, order="C")
    whole, places = sparse.kron(V, V, format="csr"), np.arange(d**6).reshape(d * d, d, d * d, d)
    transposes = (
        (own[np.arange(Z.size).reshape(d, len(pairs), d, -1).swapaxes(0, 2).ravel()], Z.shape),
        (whole[places.swapaxes(1, 3).ravel()] @ own, (d**3, d**3)),
    )
    traced = sum(whole[places[:, k, :, k].ravel()] for k in range(d))
    constraints = [cp.reshape(entries, shape, order="C") >> 0 for entries, shape in transposes]
    return cp.Problem(cp.Minimize(0), [traced @ own == state.ravel(), *constraints])
