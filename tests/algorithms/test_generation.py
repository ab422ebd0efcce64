"""Blocks with only an oracle, or only cuts, beside built-in ones. Their built-in twins tell the truth."""

import numpy as np
import pytest
from scipy import sparse

from conic import PSD, Exponential, Free, HullCone, Orthant, Product, SecondOrder, System, Zero, solve, verify
from tests.support.oracles import Facets, Round, ball


def twins(rng):
    n, built_in = int(rng.integers(1, 5)), (Orthant(2), Free(2), PSD(2), Exponential())[rng.integers(4)]
    return (
        (HullCone(ball, n), SecondOrder(n + 1)),
        (Round(n + 1), SecondOrder(n + 1)),
        (Facets(np.eye(n), np.ones(n)), Orthant(n)),
        (built_in, built_in),
    )[rng.integers(4)]


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("seed", range(30))
def test_mixtures_agree_with_their_twins(seed, form, monkeypatch):
    monkeypatch.setattr("conic.algorithms._newton.generation._SMALL", 0)
    rng = np.random.default_rng(seed)
    variables, rows = [twins(rng) for _ in range(3)], [twins(rng), twins(rng), (Zero(4), Zero(4))]
    (cone, true_cone), (row_cone, true_rows) = (
        [Product(*blocks) for blocks in zip(*side, strict=True)] for side in (variables, rows)
    )
    A, b = form(rng.standard_normal((row_cone.dim, cone.dim))), rng.standard_normal(row_cone.dim)
    truth, result = System(A, b, true_cone, true_rows), solve(System(A, b, cone, row_cone), "newton")
    assert result.verdict == solve(truth).verdict != "unknown"
    assert verify(truth, x=result.x, s=result.s)


def lmi_with(cone, share):
    """The least eigenvalue of a matrix of order 12 is 1, and five of its entries stay near 0."""
    k, rng = PSD(12), np.random.default_rng(0)
    chosen = rng.permutation(np.flatnonzero(k.center == 0))[:5]
    A = np.vstack([-np.eye(k.dim), np.zeros(k.dim), np.eye(k.dim)[chosen], k.pack(np.eye(12))])
    rows = Product(k, cone, Zero(1))

    def system(radius, rows=rows):
        return System(A, np.r_[-k.pack(np.eye(12)), radius, np.full(5, 3.0), 14], Free(k.dim), rows)

    low, high = 0.0, 10.0
    for _ in range(20):
        middle = (low + high) / 2
        is_feasible = solve(system(middle, Product(k, SecondOrder(6), Zero(1)))).verdict == "feasible"
        low, high = (low, middle) if is_feasible else (middle, high)
    return system(share * high)


@pytest.mark.parametrize("cone", [HullCone(ball, 5), Round(6)], ids=repr)
@pytest.mark.parametrize(("share", "verdict"), [(1.01, "feasible"), (0.99, "infeasible")])
def test_a_small_block_leaves_a_large_model_to_newton(cone, share, verdict):
    result = solve(lmi_with(cone, share))
    assert (result.verdict, result.method) == (verdict, "newton")
    assert result.iterations < 100


def test_it_ends_where_the_models_cannot_close_in():
    """The one solution is on the boundary of a ball."""
    A = np.eye(12)[:2]
    for cone in HullCone(ball, 11), Round(12):
        result = solve(System(A, [1, 1], cone), "newton")
        assert result.verdict in ("feasible", "unknown")
        assert result.stop in ("decided", "precision")


def test_limits_hold():
    system = lmi_with(HullCone(ball, 5), 0.99)
    assert solve(system, max_iterations=2).stop == "iteration_limit"
    assert solve(system, time_limit=0).stop == "time_limit"
