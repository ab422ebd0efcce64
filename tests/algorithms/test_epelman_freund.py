"""The lemmas and theorems of Epelman and Freund (2000), and the plain functions' interface."""

import math
import tracemalloc

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator
from scipy.spatial import ConvexHull

from conic import PSD, Free, Orthant, Product, SecondOrder, System, Zero, solve
from conic.algorithms import CLS, cls, fcls, gvna, hce, hci, icls, stop1, stop2, stop3
from tests.support import conditioning
from tests.support.conditioning import CONES, Hidden, lifted, norm_at_most, rho_at_least, standard
from tests.support.planted import assert_answer, generators, interior_point, membership, planted

on_each_cone = pytest.mark.parametrize("kind", CONES)
cases = given(data=st.data(), m=st.integers(1, 3), rng=generators)
few = settings(max_examples=12)


def iterates(M, g, cone, rule, limit=150):
    seen = []
    gvna(M, g, cone, stop=lambda iterate: seen.append(iterate) or rule(iterate), max_iterations=limit)
    for iterate in seen:
        assert cone.depth(iterate.x) >= -1e-12
        assert cone.linearization @ iterate.x == pytest.approx(1)
        assert iterate.residual == pytest.approx(g - M @ iterate.x, abs=1e-11)
        assert iterate.oracle_residual == pytest.approx(g - M @ iterate.oracle_point)
    assert [iterate.iterations for iterate in seen] == list(range(len(seen)))
    sizes = np.array([np.linalg.norm(iterate.residual) for iterate in seen])
    # Every residual on the section is at most L, so this is no more than L and makes the lemmas harder.
    return sizes, max(sizes[0], *(np.linalg.norm(iterate.oracle_residual) for iterate in seen))


@on_each_cone
@few
@cases
def test_lemmas_1_and_3_hold_at_every_iterate(kind, data, m, rng):
    cone = data.draw(CONES[kind])
    M = rng.standard_normal((m + 1, cone.dim))
    g = M @ cone.minimize(rng.standard_normal(m + 1) @ M) * rng.uniform(0.8, 1.2)  # Near the boundary.
    for rule, factor in ((stop1, 1), (stop3(40), 1), (stop2, 4)):
        sizes, L = iterates(M, g, cone, rule)
        assert (sizes[1:] <= factor * L / np.sqrt(np.arange(1, sizes.size)) + 1e-12).all()
        assert (np.diff(sizes) <= 1e-12).all()


@on_each_cone
@few
@cases
def test_lemma_2_holds_at_every_iterate(kind, data, m, rng):
    cone = data.draw(CONES[kind])
    M, x = rng.standard_normal((m, cone.dim)), interior_point(cone, rng)
    g = M @ x / (cone.linearization @ x)
    r = conditioning.inradius(conditioning.extreme_points(M, cone, rng) @ M.T - g)
    assume(r > 0)
    sizes, L = iterates(M, g, cone, stop1)
    assert (sizes <= sizes[0] * np.exp(-np.arange(sizes.size) * r**2 / (2 * L**2)) + 1e-12).all()


def least_image(M, cone):
    """r, the least ‖Mx‖ on the section."""
    if all(isinstance(block, Orthant) for block in cone.cones):
        return conditioning.hull_distance((M / cone.linearization).T)
    x = cp.Variable(cone.dim)
    constraints = [*membership(cone, x), cone.linearization @ x == 1]
    return cp.Problem(cp.Minimize(cp.norm(M @ x)), constraints).solve(solver=cp.CLARABEL)


def assert_certificate_is_deep(M, cone, s, depth, rng):
    """The ball about s of this radius holds only solutions, even towards each extreme ray's image."""
    assert np.linalg.norm(s) == pytest.approx(1)
    for image in conditioning.extreme_points(M, cone, rng)[:40] @ M.T:
        assert cone.depth(M.T @ (s - depth * image / np.linalg.norm(image))) >= -1e-12


@on_each_cone
@few
@cases
def test_theorem_1(kind, data, m, rng):
    cone = data.draw(CONES[kind])
    M, cone = lifted(*standard(cone, m, False, rng), cone)
    ratio = norm_at_most(M, cone) / (cone.linearity * least_image(M, cone))
    outcome = hci(M, cone)
    assert outcome.iterations <= 16 * ratio**2
    assert_certificate_is_deep(M, cone, outcome.s, 1 / (2 * ratio), rng)


@on_each_cone
@pytest.mark.parametrize("exact", [False, True])
@few
@cases
def test_theorem_2(kind, exact, data, m, rng):
    cone = data.draw(CONES[kind])
    M, cone = lifted(*standard(cone, m, True, rng), cone)
    rho, beta, tau = rho_at_least(M, cone, rng), cone.linearity, cone.width
    assume(rho > 0.1)
    kappa, outcome = norm_at_most(M, cone) / rho, hce(M, cone, exact_schedule=exact)
    w, rounds = outcome.x, math.ceil(math.log2(kappa)) + 2
    assert M @ w == pytest.approx(0, abs=1e-12)
    assert outcome.rounds <= rounds
    assert (
        outcome.iterations <= 4 / 3 * 216 * (kappa / beta) ** 2 * math.log(40 * kappa / (tau * beta)) + rounds
    )
    assert cone.depth(w) >= tau / (8 * kappa)
    assert cone.norm(w) <= 5 / (2 * beta)
    assert cone.norm(w) / cone.depth(w) <= 11 * kappa / (beta * tau)


@on_each_cone
@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("feasible", [False, True])
@few
@cases
def test_theorem_3(kind, exact, feasible, data, m, rng):
    cone = data.draw(CONES[kind])
    A, b = standard(cone, m, feasible, rng)
    (M, whole), beta, tau = lifted(A, b, cone), cone.linearity, cone.width
    rho = rho_at_least(M, whole, rng) if feasible else beta * least_image(M, whole)
    assume(rho > 0.1 or not feasible)
    C, outcome = norm_at_most(M, whole) / rho, cls(A, b, cone, exact_schedule=exact)
    alone = fcls(A, b, cone, exact_schedule=exact) if feasible else icls(A, b, cone)
    assert outcome.iterations <= 2 * alone.iterations * 1.04 + 2
    if feasible:
        x, bound = outcome.x, 22 * C / (beta * tau)
        assert A @ x == pytest.approx(b)
        assert outcome.iterations <= 8 / 3 * 216 * (C / beta) ** 2 * math.log(80 * C / (beta * tau))
        assert cone.norm(x) <= bound - 1
        assert cone.depth(x) >= max(1, cone.norm(x)) / bound
    else:
        assert outcome.iterations <= 2 * math.floor(16 * (C / beta) ** 2)
        assert_certificate_is_deep(M, whole, outcome.s, beta / (2 * C), rng)
        assert outcome.s == pytest.approx(alone.s)


def test_proposition_8_fails_in_the_l1_norm():
    """Its residual should make the projection's step at most τδ/2. Here the step is four times that."""
    M = np.concatenate(([1.0, -1.0], np.full(100, 0.1)))[None]
    cone, delta = Orthant(102), 0.5
    assert norm_at_most(M, cone) == conditioning.inradius(M.T) == 1
    residual = cone.width * delta / 2
    share = (residual - delta * (M @ cone.center)[0] + 1) / 2
    shifted = np.concatenate(([share, 1 - share], np.zeros(100))) + delta * cone.center
    assert M @ shifted == pytest.approx([residual])
    assert cone.norm(np.linalg.pinv(M) @ M @ shifted) == pytest.approx(4 * residual)
    assert cone.depth(hce(M, cone, exact_schedule=True).x) >= cone.width / 8


def test_the_exact_schedule_runs_each_round_to_its_end():
    M = np.random.default_rng(0).standard_normal((10, 30))
    M -= 0.9 * M.mean(axis=1, keepdims=True)  # Mu is so short that every target can be reached.
    outcome = hce(M, exact_schedule=True)
    deltas = 0.5 ** np.arange(outcome.rounds)
    assert (
        outcome.iterations == np.ceil(4.5 / deltas**2 * np.log((1 + 1 / deltas) * 30 / (2 * deltas**2))).sum()
    )
    assert outcome.rounds > 1
    assert hce(M).iterations < outcome.iterations


@on_each_cone
@pytest.mark.parametrize("feasible", [False, True])
@settings(max_examples=6)
@cases
def test_cls_agrees_with_cvxpy(kind, feasible, data, m, rng):
    cone = data.draw(CONES[kind])
    system, x = System(*standard(cone, m, feasible, rng), cone), cp.Variable(cone.dim)
    problem = cp.Problem(cp.Minimize(0), [*membership(cone, x), system.A @ x == system.b])
    problem.solve(solver=cp.CLARABEL)
    assert_answer(
        system, solve(system, "cls"), {"optimal": "feasible", "infeasible": "infeasible"}[problem.status]
    )


@pytest.mark.parametrize("feasible", [False, True])
@pytest.mark.parametrize("method", ["cls", CLS(exact_schedule=True)])
def test_cls_converts_rows_and_free_variables(feasible, method):
    cone = Product(Free(2), Orthant(3), Zero(1))
    rows = Product(Zero(1), SecondOrder(3), Free(1), PSD(2), Orthant(1))
    system = planted(cone, rows, feasible, np.random.default_rng(1))
    assert_answer(system, solve(system, method), "feasible" if feasible else "infeasible")


@pytest.mark.parametrize("feasible", [False, True])
def test_cls_takes_a_large_lmi_as_an_operator(feasible):
    rows, rng = PSD(40), np.random.default_rng(0)
    A = rng.standard_normal((rows.dim, 3)) / 30
    A -= np.outer(rows.center, rows.center @ A) / (rows.center @ rows.center)
    system = System(A, rows.center * (5 if feasible else -5) + A[:, 0], Free(3), rows)
    assert_answer(system, solve(system, "cls"), "feasible" if feasible else "infeasible")


def test_cls_ends_at_its_limits_on_ill_posed_data():
    weak, forced = System([[1, 0, 0], [0, 1, 0]], [0, 1], PSD(2)), System([[1, 1, 0], [0, 0, 1]], [0, 1])
    A = np.array([[1, -1, 0.3, 0.7], [0, 0, 1, 2]])
    creeping = System(A, [0.2, 0], Hidden(Orthant(4)))
    for system, options, stop in (
        (weak, {}, "precision"),
        (creeping, {"max_iterations": 333}, "iteration_limit"),
        (creeping, {"time_limit": 0.05}, "time_limit"),
        (creeping, {"callback": lambda progress: progress.iteration >= 7}, "interrupted"),
        (forced, {"max_iterations": 54_321}, "iteration_limit"),
        (forced, {}, "iteration_limit"),
    ):
        result = solve(system, "cls", **options)
        assert (result.verdict, result.stop) == ("unknown", stop)
        if stop == "iteration_limit":
            assert result.iterations == options.get("max_iterations", 1_000_000)


@pytest.mark.parametrize("exact", [False, True])
def test_hce_gives_up_after_the_last_delta_above_1e_12(exact):
    outcome = hce([[1, 2]], exact_schedule=exact)
    assert (outcome.stop, outcome.rounds) == ("precision", math.ceil(math.log2(1e12)))


def test_round_off_is_no_certificate():
    rng = np.random.default_rng(0)
    for _ in range(20):
        outcome = icls(*standard(Orthant(12), 2, True, rng), max_iterations=20_000)
        assert (outcome.stop, outcome.s) == ("precision", None)


def test_a_zero_residual_and_dependent_rows_are_harmless():
    assert gvna([[1, -1]], [0]).stop == "decided"
    assert cls([[1, 2, 1], [2, 4, 2], [0, 0, 0]], [1, 2, 0]).x @ [1, 2, 1] == pytest.approx(1)


def test_gvna_gives_the_alternatives_solution_and_starts_where_it_is_told():
    M, g = np.array([[1.0, 2, 3], [1, -1, 0]]), np.array([0.5, 0])
    s = gvna(M, g).s
    assert (M.T @ s - g @ s).min() > 0
    assert gvna(M, [2, 0.1], stop=stop3(0), start=[0, 1, 0]).x.tolist() == [0, 1, 0]
    assert gvna(M, [2, 0.1], stop=stop3(5)).iterations == 5


def with_wide_indices(M):
    A = sparse.csr_array(M)
    A.indices, A.indptr = A.indices.astype(np.int64), A.indptr.astype(np.int64)
    return A


def strided(M):
    return np.broadcast_to(np.repeat(M, 2, axis=1)[:, ::2], M.shape)


@pytest.mark.parametrize(
    "store", [np.asarray, np.asfortranarray, strided, sparse.csr_array, with_wide_indices]
)
@pytest.mark.parametrize("rule", [stop3(2500), stop2])
def test_the_compiled_oracle_takes_the_cones_own_steps(store, rule):
    rng, cone = np.random.default_rng(0), Product(Orthant(20, p=2), Orthant(10))
    M = rng.standard_normal((5, 30)) * (rng.random((5, 30)) < 0.7)
    vertices = M / cone.linearization
    # Just outside the middle of a facet, or just inside it, where progress is slow.
    hull = ConvexHull(vertices.T)
    g = vertices[:, hull.simplices[0]].mean(axis=1) + hull.equations[0, :-1] * (
        0.02 if rule is stop2 else -1e-3
    )
    plain = gvna(aslinearoperator(M), g, cone, stop=lambda iterate: rule(iterate), max_iterations=2500)
    compiled = gvna(store(M), g, cone, stop=rule, max_iterations=2500)
    assert (compiled.stop, compiled.iterations) == (plain.stop, plain.iterations)
    assert compiled.x == pytest.approx(plain.x, abs=1e-9)


@pytest.mark.parametrize("store", [sparse.coo_matrix, sparse.csc_array, aslinearoperator, np.ndarray.tolist])
@pytest.mark.parametrize("feasible", [False, True])
def test_every_kind_of_matrix_gives_the_same_answer(store, feasible):
    cone = Product(Orthant(4), PSD(3))
    A, b = standard(cone, 3, feasible, np.random.default_rng(0))
    dense, other = cls(A, b, cone), cls(store(A), b, cone)
    assert other.iterations == dense.iterations
    assert (other.x if feasible else other.s) == pytest.approx(dense.x if feasible else dense.s)


def test_an_iteration_is_two_products_and_one_call_of_the_oracle():
    M, products, cone = np.random.default_rng(0).standard_normal((8, 10)), [], Hidden(SecondOrder(10))
    counted = LinearOperator(
        M.shape, lambda x: products.append(1) or M @ x, lambda s: products.append(1) or s @ M, dtype=float
    )
    assert gvna(counted, M @ cone.cone.minimize(M[0]) * 0.999, cone, stop=stop3(100)).iterations == 100
    assert len(products) <= 210
    assert cone.calls <= 104


def test_a_wide_sparse_system_needs_memory_in_proportion_to_its_entries():
    m, n, rng = 100, 100_000, np.random.default_rng(0)
    entries = rng.standard_normal(10 * n), rng.integers(0, m, 10 * n), np.arange(0, 10 * n + 1, 10)
    system = System(sparse.csc_array(entries, (m, n)), np.full(m, 0.1))
    tracemalloc.start()
    try:
        result, peak = solve(system, "cls"), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert_answer(system, result, "feasible")
    assert peak < 300e6


def test_a_large_matrix_gets_its_least_eigenvector_iteratively(monkeypatch):
    X = np.random.default_rng(0).standard_normal((450, 450))
    c = PSD.pack(X + X.T)
    monkeypatch.delattr("scipy.linalg.lapack.dsyevr")
    assert c @ PSD(450).minimize(c) == pytest.approx(np.linalg.eigvalsh(X + X.T)[0], rel=1e-12)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cls([[1, 1]], [1, 2]), "b has 2 entries but A has 1 rows"),
        (lambda: hci([[1, 1]], Orthant(3)), "of dimension 3, but M has 2 columns"),
        (lambda: cls([[1, 1]], 1, Free(2)), "not a regular cone"),
        (lambda: hce([[1, np.nan]]), r"M\[0, 1\] is NaN"),
        (lambda: gvna([[1, 1]], 1, stop="STOP1"), "stop must be a rule"),
        (lambda: gvna([[1, 1]], 1, start=[1, 1]), "must be on the section"),
        (lambda: gvna([[1, 1]], 1, start=[2, -1]), "outside the cone"),
        (lambda: hci(LinearOperator((1, 2), np.sum, dtype=float)), "no rmatvec"),
        (lambda: hci(aslinearoperator(np.array([[1, np.nan]]))), "NaN"),
        (lambda: cls([[1e160, 1]], 1), "too large or too small"),
        (lambda: gvna([[1, 1]], 1e200), "g is too large or too small"),
        (lambda: gvna([[0, 0]], 1e-200), "g is too large or too small"),
        (lambda: hce(aslinearoperator(np.array([[1e200, 2e200]]))), "M is too large or too small"),
        (lambda: gvna(aslinearoperator(np.array([[1e-200, 2e-200]])), 0), "M is too large or too small"),
        (lambda: CLS(exact_schedule="yes"), "True or False"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
