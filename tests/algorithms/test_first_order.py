"""Large semidefinite systems are decided with no Schur complement, or else reach Newton's method."""

import numpy as np
import pytest
from scipy import sparse

from benchmarks.large.equations import copositive, hamming
from benchmarks.large.inequalities import bound, skewed, torus
from conic import PSD, Free, Hermitian, Orthant, Product, SecondOrder, System, Zero, solve, verify
from conic.algorithms._first_order import ladder, may_pay
from conic.algorithms._first_order.factored import Factored, heads_of
from conic.algorithms._interface import Clock
from conic.algorithms._newton import runs
from conic.cones._layout import layout_of
from tests.support.planted import assert_answer, complex_normal

VERDICTS = pytest.mark.parametrize("verdict", ["feasible", "infeasible"])


@pytest.fixture
def no_newton(monkeypatch):
    def refuse(*_):
        raise MemoryError("no room for a Schur complement")

    monkeypatch.setattr(runs, "Iteration", refuse)


@pytest.fixture(params=["low rank", "splitting"])
def one_method(request, monkeypatch, no_newton):
    if request.param == "low rank":
        monkeypatch.setattr(ladder.splitting, "split", lambda depth: iter(()))
        monkeypatch.setattr(ladder, "SHARE", 100)
    else:
        monkeypatch.setattr(ladder.low_rank, "factor", lambda *_: iter(()))


def ball(k, verdict):
    """X is semidefinite, and within a radius of C that is 5% off the least."""
    cone, C = PSD(k), np.random.default_rng(0).standard_normal((k, k))
    radius = np.linalg.norm(np.minimum(np.linalg.eigvalsh(C + C.T), 0)) * (
        1.05 if verdict == "feasible" else 0.95
    )
    A = sparse.vstack([sparse.csr_array((1, cone.dim)), sparse.eye_array(cone.dim)], format="csr")
    return System(A, np.append(radius, cone.pack(C + C.T)), cone, SecondOrder(cone.dim + 1))


def phases(k, verdict):
    """A Hermitian X with unit diagonal has ⟨C, X⟩ at most Σ|Cᵢⱼ|, which the planted phases reach."""
    rng, cone = np.random.default_rng(1), Hermitian(k)
    turns, weights = np.exp(2j * np.pi * rng.random(k)), skewed(k).toarray()
    C, diagonal = weights * np.outer(turns, turns.conj()), cone.pack(np.eye(k)).nonzero()[0]
    A = sparse.vstack([sparse.eye_array(cone.dim, format="csr")[diagonal], -cone.pack(C)[None]], format="csr")
    b = np.append(np.ones(k), -weights.sum() * (0.99 if verdict == "feasible" else 1.01))
    return System(A, b, cone, Product(Zero(k), Orthant(1)))


FAMILIES = {
    "theta": lambda verdict: hamming(7, [2], verdict == "feasible"),
    "cut": lambda verdict: bound(torus(200), False, verdict == "feasible"),
    "box": lambda verdict: bound(skewed(100), True, verdict == "feasible"),
    "phases": lambda verdict: phases(120, verdict),
}


@VERDICTS
@pytest.mark.parametrize("family", FAMILIES)
def test_each_method_decides_alone(one_method, family, verdict):
    system = FAMILIES[family](verdict)
    assert_answer(system, solve(system), verdict)


@VERDICTS
@pytest.mark.parametrize("build", [lambda v: copositive(16, v == "feasible"), lambda v: ball(60, v)])
def test_many_blocks_and_second_order_blocks(no_newton, build, verdict):
    system = build(verdict)
    assert_answer(system, solve(system), verdict)


@VERDICTS
def test_free_variables_on_the_null_side(no_newton, verdict):
    """The objective is split between two free variables, one of which is also fixed by a row."""
    theta = hamming(7, [2], verdict == "feasible")
    m, n = theta.shape
    extra = sparse.csr_array(
        ([1.0, 1, -1, -1, 3], ([m - 1, m - 1, m, m, m + 1], [0, 1, 0, 1, 1])), (m + 2, 2)
    )
    A = sparse.hstack([sparse.vstack([theta.A, sparse.csr_array((2, n))]), extra], format="csr")
    system = System(
        A, np.append(theta.b, [0, 7]), Product(theta.cone, Free(2)), Product(Zero(m), Orthant(1), Zero(1))
    )
    assert_answer(system, solve(system), verdict)


@VERDICTS
def test_units_do_not_matter(no_newton, verdict):
    system, rng = hamming(7, [2], verdict == "feasible"), np.random.default_rng(2)
    units = 2.0 ** rng.integers(-12, 12, 128)
    columns = PSD(128).pack(np.outer(units, units)) / PSD(128).pack(np.ones((128, 128)))
    rows = 2.0 ** rng.integers(-20, 20, system.shape[0])
    A = sparse.diags_array(rows) @ system.A @ sparse.diags_array(columns)
    scaled = System(A, rows * system.b, system.cone, system.rows)
    assert_answer(scaled, solve(scaled), verdict)


def test_the_first_look_finds_a_singular_point(no_newton):
    """A bisection: the diagonal is 1 and the sum is 0."""
    cone = PSD(300)
    diagonal = sparse.eye_array(cone.dim, format="csr")[cone.pack(np.eye(300)).nonzero()[0]]
    A = sparse.vstack([diagonal, cone.pack(np.ones((300, 300)))[None]], format="csr")
    result = solve(System(A, np.append(np.ones(300), 0), cone))
    assert (result.verdict, result.iterations) == ("feasible", 1)


def completion(k):
    """Half of the entries of a matrix of rank 2 leave no other, so there is no interior point."""
    rng, cone = np.random.default_rng(3), PSD(k)
    known, V = np.triu(rng.random((k, k)) < 0.5) | np.eye(k, dtype=bool), rng.integers(1, 9, (k, 2))
    places = cone.pack(1.0 * (known | known.T)).nonzero()[0]
    return System(sparse.eye_array(cone.dim, format="csr")[places], cone.pack(V @ V.T)[places], cone)


def test_newton_takes_over_where_no_answer_is_interior():
    system = completion(45)
    assert may_pay(*system._layouts)
    assert_answer(system, solve(system), "feasible")


def test_the_want_of_memory_is_reported_once_nothing_cheaper_is_left(no_newton):
    with pytest.raises(MemoryError, match="no room for a Schur complement"):
        solve(completion(45))


def test_limits_and_callbacks_hold():
    system, seen = hamming(7, [2], True), []
    assert solve(system, max_iterations=2, callback=seen.append).stop == "iteration_limit"
    assert [progress.iteration for progress in seen] == [1, 2]
    assert np.array_equal(solve(system).x, solve(system).x)


@pytest.mark.parametrize("density", [0.0, 2.0], ids=["by BLAS", "by entries"])
def test_the_factored_products(density):
    rng, blocks = np.random.default_rng(4), [PSD(4), Orthant(2), Hermitian(5), Orthant(1)]
    layout, R = layout_of(Product(*blocks)), rng.standard_normal((12, 6))
    places = (layout.identity + (rng.random(layout.size) < 0.6)).nonzero()[0]
    matrix = Factored(layout, places, heads_of(layout, places), density, Clock())

    def square(R):
        Z = R[6:11].copy().view(complex).conj()
        parts = (
            blocks[0].pack(R[:4] @ R[:4].T),
            np.sum(R[4:6] ** 2, 1),
            blocks[2].pack(Z @ Z.conj().T),
            [R[11] @ R[11]],
        )
        return np.concatenate(parts)

    np.testing.assert_allclose(matrix.entries(R, 3), 3 * square(R)[places], atol=1e-12)
    np.testing.assert_allclose(matrix.whole(R), square(R) * layout.nonlinear, atol=1e-12)
    g, move = rng.standard_normal(places.size), rng.standard_normal(R.shape)
    change = (g - 0.5 * layout.identity[places]) @ (square(R + move) - square(R - move))[places]
    assert np.sum(matrix.times(g, 0.5, R, 4) * move) == pytest.approx(change)


def test_a_large_matrix_is_measured_exactly_where_a_bound_is_too_little():
    """One diagonal entry is so small in its row that only a depth near 1 stands clear of round-off."""
    cone, sizes = PSD(210), np.append(1e-9, np.ones(209))
    A, x = cone.pack(np.eye(210))[None], cone.pack(np.diag(sizes))
    assert verify(System(A, A @ x, cone), x=x).ok


@pytest.mark.parametrize("cone", [PSD(210), Hermitian(205)], ids=str)
@pytest.mark.parametrize(("least", "holds"), [(1e-2, True), (1e-6, True), (-1e-6, False), (-1e-2, False)])
def test_the_checker_judges_a_large_matrix_by_its_least_eigenvalue(cone, least, holds):
    """Only the first is deep enough for a factorisation to show it."""
    k, rng = round((2 * cone.dim) ** 0.5 - 0.5) if isinstance(cone, PSD) else 205, np.random.default_rng(5)
    v = rng.standard_normal(k) if isinstance(cone, PSD) else complex_normal(rng, k)
    x = cone.pack(np.eye(k) - (1 - least) * np.outer(v, v.conj()) / np.vdot(v, v).real)
    A = cone.pack(np.eye(k))[None]
    assert verify(System(A, A @ x, cone), x=x).ok == holds
