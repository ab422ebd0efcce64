"""Verdicts agree with the plant and with cvxpy, and survive changes that keep the answer."""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import linalg, optimize, sparse

from conic import PSD, Free, Orthant, Product, SecondOrder, System, Zero, solve
from conic.algorithms import Newton
from tests.support.planted import (
    assert_answer,
    degenerate_program,
    generators,
    membership,
    parts,
    planted,
    products,
)


@st.composite
def systems(draw):
    feasible, density = draw(st.booleans()), draw(st.sampled_from([1.0, 0.5, 0.15]))
    system = planted(draw(products), draw(products), feasible, draw(generators), density)
    assume(system is not None)
    return system, "feasible" if feasible else "infeasible"


@settings(max_examples=400)
@given(systems(), st.booleans())
def test_the_verdict_is_the_planted_one(case, presolve):
    system, verdict = case
    assert_answer(system, solve(system, Newton(presolve=presolve)), verdict)


@given(systems())
def test_the_verdict_is_cvxpys(case):
    system, _ = case
    x = cp.Variable(system.shape[1])
    constraints = [*membership(system.cone, x), *membership(system.rows, system.b - system.A @ x)]
    problem = cp.Problem(cp.Minimize(0), constraints)
    problem.solve(solver=cp.CLARABEL)
    assert (
        solve(system).verdict
        == {"optimal": "feasible", "infeasible": "infeasible"}[problem.status.removesuffix("_inaccurate")]
    )


def shuffled(cone, rng, orders, repeat):
    """The blocks reordered, scaled and perhaps repeated, and the map to them from the old coordinates."""
    pieces = list(parts(cone))
    chosen = [*rng.permutation(len(pieces)), *(rng.integers(len(pieces), size=2) if repeat else [])]
    rows = []
    for block, span in (pieces[i] for i in chosen):
        is_linear = isinstance(block, Orthant | Free | Zero)
        part = np.eye(cone.dim)[span] * 10 ** rng.uniform(-orders, orders, (block.dim if is_linear else 1, 1))
        rows.append(rng.permutation(part) if is_linear else part)
    return Product(*(pieces[i][0] for i in chosen)), np.vstack(rows)


@settings(max_examples=300)
@given(systems(), generators)
def test_the_verdict_survives_scaling_permuting_and_repeating(case, rng):
    system, verdict = case
    rows, R = shuffled(system.rows, rng, 9, repeat=True)
    cone, C = shuffled(system.cone, rng, 3, repeat=False)
    changed = System(R @ system.A @ C.T, R @ system.b, cone, rows)
    assert_answer(changed, solve(changed), verdict)


@pytest.mark.parametrize("feasible", [True, False])
@pytest.mark.parametrize("dependent", [True, False])
@pytest.mark.parametrize("seed", range(5))
def test_nearly_square_systems_without_interior(feasible, dependent, seed):
    system = degenerate_program(70, 100, feasible, np.random.default_rng(seed), density=1)
    if not dependent:
        system = System(system.A[:-1], system.b[:-1])
    assert_answer(system, solve(system), "feasible" if feasible else "infeasible")


@given(st.integers(3, 25), st.integers(2, 40), st.booleans(), generators)
def test_linear_systems_without_interior(m, n, feasible, rng):
    system = degenerate_program(m, n, feasible, rng)
    assert_answer(system, solve(system), "feasible" if feasible else "infeasible")


@settings(max_examples=300)
@given(st.integers(1, 10), generators)
def test_bounded_linear_systems_agree_with_highs(n, rng):
    """Short rows, fixed variables and far bounds, so that presolve has every case to undo."""
    less, equal = (
        rng.integers(-3, 4, (m, n)) * (rng.random((m, n)) < 0.35) for m in rng.integers(0, (10, 5))
    )
    x = rng.integers(-3, 4, n)
    lower = x - rng.choice([0, 0, 1, 7, 1e6, np.inf], n)
    upper = x + rng.choice([0, 1, 1e9, np.inf, np.inf], n)
    arguments = (
        less,
        less @ x + rng.integers(-1, 3, len(less)),
        equal,
        equal @ x,
        np.column_stack([lower, upper]),
    )
    verdict = {0: "feasible", 2: "infeasible"}[optimize.linprog(np.zeros(n), *arguments).status]
    system = System.linear(*arguments)
    assert_answer(system, solve(system), verdict)


@given(st.integers(2, 5), st.booleans(), generators)
def test_a_semidefinite_system_without_interior_is_never_infeasible(k, as_lmi, rng):
    Q = np.linalg.qr(rng.standard_normal((k, k)))[0]
    face = np.arange(k) < rng.integers(1, k)
    x, z = (PSD.pack(Q * (side * rng.uniform(0.1, 1, k)) @ Q.T) for side in (face, ~face))
    A = np.vstack([z, rng.standard_normal((rng.integers(1, x.size - 1), x.size))])
    A = rng.standard_normal((len(A), len(A))) @ A
    N = linalg.null_space(A)
    system = System(N, x + N.sum(axis=1), Free(N.shape[1]), PSD(k)) if as_lmi else System(A, A @ x, PSD(k))
    assert solve(system).verdict in ("feasible", "borderline")


@given(st.integers(2, 7), generators)
def test_a_weakly_infeasible_system_is_never_feasible(k, rng):
    """X₁₁ = 0, each next diagonal entry equals one in the last row, and the last of those is 1."""

    def entry(i, j):
        return np.outer(np.eye(k)[i], np.eye(k)[j]) + np.outer(np.eye(k)[j], np.eye(k)[i])

    matrices = [
        entry(0, 0),
        *(entry(i + 1, i + 1) - entry(i, k - 1) for i in range(k - 2)),
        entry(k - 2, k - 1),
    ]
    # Integer changes of basis with determinant 1 hide the pattern and keep the data exact.
    T, G = (np.triu(rng.integers(-1, 2, (k, k)), 1) + np.eye(k) for _ in range(2))
    A = PSD.pack(np.einsum("ij,jkl->ikl", G, T.T @ T @ np.array(matrices) @ T.T @ T))
    assert solve(System(A, G[:, -1], PSD(k))).verdict != "feasible"


@settings(max_examples=200)
@given(st.integers(2, 5), st.integers(2, 5), st.sampled_from([1e8, 1e10, 1e11]), st.booleans(), generators)
def test_a_big_m_does_not_hide_a_contradiction(m, n, big, with_slacks, rng):
    """The rows add up to 0 ≤ −1, which is within the tolerance of rows this large."""
    A = rng.integers(-3, 4, (m, n)) * np.append(big, np.ones(n - 1))
    A[0] = -A[1:].sum(axis=0)
    b = A @ np.ones(n) - np.eye(m)[0]
    system = System(np.hstack([A, np.eye(m)]), b) if with_slacks else System(A, b, rows=Orthant(m))
    assert solve(system).verdict == "infeasible"


SHAPES = {
    "dense": (Orthant(150), Zero(60), 1),
    "nearly square": (Product(Orthant(90), Free(10)), Zero(80), 1),
    "tall": (Free(20), Orthant(400), 1),
    "dense mixed": (
        Product(Free(5), SecondOrder(30), PSD(8), Orthant(20)),
        Product(Zero(20), SecondOrder(9)),
        1,
    ),
    "sparse": (Product(Free(50), Orthant(900)), Product(Zero(300), Orthant(100)), 0.004),
    "sparse with fill": (Orthant(1500), Zero(600), 0.008),
    "sparse with fill that a sample shows": (Orthant(2600), Zero(1200), 0.004),
    "many second-order": (Product(*[SecondOrder(3)] * 400, SecondOrder(500)), Zero(300), 0.004),
    "many PSD": (Product(*[PSD(2), PSD(3)] * 150), Zero(300), 0.003),
    "sparse PSD": (PSD(40), Zero(120), 0.004),
    "dense PSD": (PSD(30), Zero(60), 1),
    "LMI": (Free(40), Product(PSD(35), PSD(35), Orthant(5)), 0.05),
    "PSD on both sides": (PSD(12), PSD(14), 0.1),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("verdict", ["feasible", "infeasible"])
def test_each_path_of_the_linear_algebra(shape, verdict):
    cone, rows, density = SHAPES[shape]
    system = planted(cone, rows, verdict == "feasible", np.random.default_rng(1), density)
    assert_answer(system, solve(system), verdict)


@pytest.mark.parametrize("verdict", ["feasible", "infeasible"])
@pytest.mark.parametrize("orders", [0, 9, 25])
def test_dense_data_beyond_the_range_of_single_precision(verdict, orders):
    rng = np.random.default_rng(3)
    system = planted(Product(Orthant(200), SecondOrder(20), Free(5)), Zero(100), verdict == "feasible", rng)
    scale = 10 ** rng.uniform(-orders, orders, 100)
    system = System(scale[:, None] * system.A, scale * system.b, system.cone)
    assert_answer(system, solve(system), verdict)


@pytest.mark.parametrize("verdict", ["feasible", "infeasible"])
def test_dense_rows_between_bounds(verdict):
    rng = np.random.default_rng(2)
    A = rng.random((30, 80))
    b = A @ (rng.uniform(1, 2, 80) if verdict == "feasible" else np.full(80, 2.01))
    for matrix in (A, sparse.csr_array(A)):
        system = System.linear(A_eq=matrix, b_eq=b, bounds=[(1, 2), (None, 2)] * 40)
        assert_answer(system, solve(system), verdict)
