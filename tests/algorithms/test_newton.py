"""The default method's shortcuts save work, and no verdict rests on them. Its loop also finds optima."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from conic import PSD, Exponential, Free, Hermitian, Orthant, Product, SecondOrder, System, Zero, solve
from conic.algorithms import Newton, controlled_instance
from conic.algorithms._interface import Clock
from conic.algorithms._newton import Form, minimize, runs
from conic.algorithms._presolve import receded, untightened
from conic.cones._blocks import Kind
from tests.support.planted import (
    assert_answer,
    complex_normal,
    degenerate_program,
    dual,
    generators,
    hermitian,
    interior_point,
    planted,
)


def hard_systems():
    rng = np.random.default_rng(0)
    yield System.linear(A_eq=controlled_instance(50, 100, seed=0).A, b_eq=0, bounds=(1, None)), "feasible"
    yield degenerate_program(40, 90, False, rng), "infeasible"
    for cut, verdict in ((1.01, "infeasible"), (0.99, "feasible")):
        yield bisection(12, cut, balanced=False), verdict


def test_reflections_save_factorisations(monkeypatch):
    quick = [solve(system).iterations for system, _ in hard_systems()]
    monkeypatch.setattr(runs, "_BRIEF", 0)
    assert sum(quick) < 0.7 * sum(solve(system).iterations for system, _ in hard_systems())


@pytest.mark.parametrize("rounds", [0, 1, 25])
def test_newtons_steps_take_over_when_reflections_give_up(monkeypatch, rounds):
    monkeypatch.setattr(runs, "_BRIEF", rounds)
    for system, verdict in hard_systems():
        assert_answer(system, solve(system), verdict)


@pytest.mark.parametrize("seed", range(4))
def test_a_run_next_to_a_face_goes_on_without_a_restart(seed):
    """P ⪰ I and AP + PAᵀ ⪯ −I, for an A with one unstable mode. Every certificate is singular."""
    A, units = np.random.default_rng(seed).standard_normal((8, 8)), PSD.unpack(np.eye(36))
    A -= (np.linalg.eigvals(A).real.max() - 0.1) * np.eye(8)
    M = np.vstack([-np.eye(36), PSD.pack(A @ units + units @ A.T).T])
    system, gaps = System(M, -np.tile(PSD.pack(np.eye(8)), 2), Free(36), Product(PSD(8), PSD(8))), []
    assert_answer(system, solve(system, callback=lambda progress: gaps.append(progress.gap)), "infeasible")
    assert max(gaps[1:]) < 0.9


def bisection(k, share, balanced=True):
    """Diag(y) + t·11ᵀ ⪰ L for a cycle's Laplacian L, with Σy at most its least value, 4k, over `share`.

    The alternating vector is orthogonal to 1 and has the eigenvalue 4, so t does not change that value.
    """
    L = 2 * np.eye(k) - np.roll(np.eye(k), 1, 0) - np.roll(np.eye(k), -1, 0)
    matrices = np.array([*map(np.diag, np.eye(k)), np.ones((k, k))][: k + balanced])
    A = np.vstack([-PSD.pack(matrices).T, np.arange(k + balanced) < k])
    return System(A, np.append(-PSD.pack(L), 4 * k / share), Free(k + balanced), Product(PSD(k), Orthant(1)))


def reduced(system):
    with np.errstate(all="ignore"):
        return receded(untightened(system._task()), Clock())


@pytest.mark.parametrize(("share", "verdict"), [(0.999, "feasible"), (1.001, "infeasible")])
def test_a_semidefinite_ray_is_taken_out(share, verdict):
    system = bisection(30, share)
    assert reduced(system).rows.dims(Kind.PSD).tolist() == [PSD(29).dim]
    assert_answer(system, result := solve(system, Newton(facial_reduction=False)), verdict)
    assert result.iterations < 8


def with_ray(rng, corner):
    """An LMI with a ray of rank r. On the ray's null space one diagonal entry is `corner` whatever x is.

    The rest of that entry's row is 0, but for a 1 beside the ray. So a corner of 0 is weakly infeasible.
    """
    k, r, n = rng.integers(10, 14), rng.integers(1, 4), rng.integers(0, 6)
    F = rng.integers(-1, 2, (n + 2, k, k))
    F = F + F.mT
    F[:, r] = F[:, :, r] = 0
    F[0] += np.diag(30 * (np.arange(k) > r))
    F[0, r, r], F[0, 0, r], F[0, r, 0] = corner, 1, 1
    F[1] = np.diag(np.arange(k) < r) * rng.choice([-1, 1])
    V = np.tril(rng.integers(-1, 2, (k, k)) * (rng.random((k, k)) < 0.1), -1) + np.eye(k)
    b, *columns = PSD.pack(V @ F @ V.T)
    other = planted(Free(3), Product(SecondOrder(3), PSD(2), Zero(1)), True, rng)
    A = np.zeros((b.size + 7, n + 4))
    A[7:, 3:], A[:7, :3] = -np.transpose(columns), other.A
    return System(A, np.append(other.b, b), Free(n + 4), Product(*other.rows.cones, PSD(k)))


@settings(max_examples=30)
@given(generators, st.sampled_from([-1, 0, 1]))
def test_a_ray_leads_back_to_true_answers_only(rng, corner):
    system = with_ray(rng, corner)
    result = solve(system, Newton(facial_reduction=False))
    if corner:
        assert_answer(system, result, "feasible" if corner > 0 else "infeasible")
    else:
        assert result.verdict != "feasible"


@pytest.mark.parametrize("verdict", ["feasible", "infeasible"])
@pytest.mark.parametrize("density", [1, 0.2])
def test_a_hermitian_ray_is_taken_out(verdict, density):
    rng = np.random.default_rng(0)
    root, F = complex_normal(rng, 10, 2) * (rng.random((10, 1)) < density + 0.3), hermitian(rng, 6, 10)
    V, kept = np.linalg.qr(root, mode="complete")[0][:, 2:], rng.random((6, 10, 10)) < density
    F *= (kept | kept.mT) & ~np.eye(10, dtype=bool)
    F -= np.einsum("ji,njk,ki->n", V.conj(), F, V)[:, None, None] * np.eye(10) / 8
    A = Hermitian.pack([root @ root.conj().T, *F]).T
    side = Hermitian.pack((1 if verdict == "feasible" else -1) * np.eye(10))
    system = System(A, A.sum(axis=1) + side - 50 * A[:, 0], Free(7), Hermitian(10))
    assert reduced(system).rows.dims(Kind.HERMITIAN).tolist() == [64]
    assert_answer(system, result := solve(system, Newton(facial_reduction=False)), verdict)
    assert result.iterations < 5


def test_dense_matrices_lose_their_ray_too():
    rng = np.random.default_rng(0)
    root, A = rng.standard_normal((14, 3)), rng.standard_normal((105, 9))
    A[:, 0] = PSD.pack(root @ root.T)
    system = System(A, A.sum(axis=1) + PSD.pack(np.eye(14)), Free(9), PSD(14))
    assert reduced(system).rows.dims(Kind.PSD).tolist() == [PSD(11).dim]
    assert_answer(system, solve(system), "feasible")


@pytest.mark.parametrize("cone", [Orthant(1), Free(1)])
def test_a_ray_must_be_semidefinite_and_free_to_move(cone):
    def system(G, upper=None):
        A = np.append(-PSD.pack(G), upper is not None)[:, None]
        return System(A, np.append(PSD.pack(np.eye(10) - 2), upper or 0), cone, Product(PSD(10), Orthant(1)))

    ones = np.ones((10, 10))
    assert reduced(system(ones)).upper.size == 0
    assert_answer(system(ones), solve(system(ones)), "feasible")
    assert reduced(system(ones, upper=1)) is None
    assert reduced(system(np.diag([3.0, 3, 3, -1, 0, 0, 0, 0, 0, 0]))) is None
    assert (reduced(system(-ones)) is None) == (cone == Orthant(1))


@pytest.mark.parametrize("points_are_null", [True, False])
@pytest.mark.parametrize(
    "block", [Orthant(3), SecondOrder(3), PSD(2), Exponential()], ids=lambda block: type(block).__name__
)
def test_minimize_brackets_a_known_optimum(block, points_are_null):
    """The orthant's entries and the block's are 0 in x or in Aᵀs + c, and s is 0 where a row has slack."""
    rng = np.random.default_rng(0)
    equations, inequalities = (3, 0) if points_are_null else (1, 20)
    cone, rows = Product(block, block, Orthant(2)), Product(Zero(equations), Orthant(inequalities + 1))
    x = np.r_[interior_point(block, rng), np.zeros(3), 1, 0]
    image = np.r_[np.zeros(3), interior_point(dual(block), rng), 0, 1]
    s = np.r_[rng.standard_normal(equations), 1, np.zeros(inequalities)]
    A = rng.standard_normal((rows.dim, cone.dim))
    b, c = A @ x + (s == 0), image - A.T @ s
    problem = System(A, b, cone, rows)._task()
    assert Form(untightened(problem), c).points_are_null == points_are_null

    def is_sharp(estimate):
        errors = b - A @ estimate.x - estimate.slack, A.T @ estimate.s + c - estimate.image
        gap = estimate.x @ estimate.image + estimate.s @ estimate.slack
        return max(gap, *np.abs(np.concatenate(errors))) < 1e-7

    with np.errstate(all="ignore"):
        found = next(filter(is_sharp, minimize(problem, c, Clock())))
    assert min(cone.depth(found.x), dual(cone).depth(found.image)) > 0
    assert c @ x - 1e-6 < -b @ found.s < c @ x + 1e-6
    assert c @ x - 1e-6 < c @ found.x < c @ x + 1e-6
