"""The ways of solving with a large sparse M H Mᵀ: dissection, cut panels, and conjugate residuals."""

import numpy as np
import pytest
from scipy import sparse

from benchmarks.large.networks import flows
from conic import System, solve
from conic.algorithms._interface import Clock
from conic.algorithms._linalg import Gram, matrix_of, pattern
from tests.support.samples import random_network


def error_of(gram, A, weights):
    """Relative, for a right-hand side that dependent rows allow."""
    r = A @ (weights * np.random.default_rng(0).standard_normal(A.shape[1]))
    y = gram.solver(weights, 1e-15)(r)
    return np.linalg.norm(A @ (weights * (A.T @ y)) - r) / np.linalg.norm(r)


def test_dissection_gives_a_cheaper_factor_of_the_same_matrix(monkeypatch):
    A = flows(11, 120, 6, 0.4, True).A
    dissected = Gram(matrix_of(A), Clock())
    monkeypatch.setattr(pattern, "nested_dissection", lambda *graph: None)
    plain = Gram(matrix_of(A), Clock())
    assert dissected.factor_time < 0.8 * plain.factor_time
    for gram in dissected, plain:
        assert error_of(gram, A, np.ones(A.shape[1])) < 1e-10


def test_hubs_go_last_and_add_no_fill():
    """Every row meets one of five hubs."""
    m = 5000
    A = sparse.vstack(
        [sparse.eye_array(m), sparse.kron(sparse.eye_array(5), np.ones((1, m // 5)))], format="csr"
    )
    gram = Gram(matrix_of(A), Clock())
    assert gram.solve_time == 8 * (m + 5) + m
    assert error_of(gram, A, np.ones(m)) < 1e-10


def test_conjugate_residuals_give_way_to_a_factor_when_they_overspend():
    A = random_network(6000)
    gram, n = Gram(matrix_of(A), Clock(), may_iterate=True), A.shape[1]
    assert 1e-7 < error_of(gram, A, np.ones(n)) < 1e-3
    scale = 10 ** np.random.default_rng(0).uniform(-30, 0, n)
    for _ in range(10):
        gram.solver(scale, 1e-15)(A @ np.sqrt(scale))
    assert error_of(gram, A, np.ones(n)) < 1e-10


@pytest.mark.parametrize(
    ("most", "surplus", "verdict"), [(1, 0, "feasible"), (1, 1, "infeasible"), (0.3, 0, "infeasible")]
)
def test_a_network_with_dependent_rows_and_a_heavy_factor(most, surplus, verdict):
    A = random_network(6000)
    b = A @ np.random.default_rng(0).integers(0, 2, A.shape[1])
    b[0] += surplus
    assert solve(System.linear(A_eq=A, b_eq=b, bounds=(0, most))).verdict == verdict
