"""The deepest answer and the leeway of a given one, against brute force."""

import numpy as np
import pytest
from scipy.optimize import linprog

from conic import PSD, Free, Orthant, Product, SecondOrder, System, Zero, audit, solve
from tests.support.conditioning import Hidden, hull_distance, standard
from tests.support.planted import planted

CONES = [Orthant(5), Orthant(5, 2), PSD(3), SecondOrder(5)]


def moves(shape, rng, left, right):
    """Matrices of unit spectral norm: those that pair the given directions, and random ones."""
    for u in (*left, *-left):
        yield from (np.outer(u, v) / np.linalg.norm(u) / np.linalg.norm(v) for v in right)
    for _ in range(100):
        U, _, V = np.linalg.svd(rng.standard_normal(shape), full_matrices=False)
        yield U @ V


@pytest.mark.parametrize("cone", CONES, ids=repr)
@pytest.mark.parametrize("hide", [False, True])
@pytest.mark.parametrize("free", [0, 2])
@pytest.mark.parametrize("explicit", [True, False])
def test_a_corrected_point_survives_its_leeway(cone, hide, free, explicit, monkeypatch):
    if not explicit:
        monkeypatch.setattr("conic._analysis.geometry._DENSE_ENTRIES", 0)
    for seed in range(3):
        rng, n = np.random.default_rng(seed), cone.dim
        A = rng.standard_normal((3, n + free)) * 10 ** rng.uniform(-1, 1, (3, 1))
        x = rng.standard_normal(n + free)
        x[:n] += (10.0**-seed - cone.depth(x[:n])) * cone.center / cone.width
        b, variables = A @ x + [0, 0, 0.5], Product(Hidden(cone) if hide else cone, Free(free))
        leeway = audit(System(A, b, variables, Product(Zero(2), Orthant(1))), x=x).leeway
        slack = np.eye(3)[:, 2:]
        weak = np.vstack([np.linalg.pinv(np.hstack([A, slack])), np.linalg.svd(A)[0].T])

        def survives(size, A=A, b=b, x=x, slack=slack, weak=weak, rng=rng, n=n):
            for move in moves((3, x.size + 1), rng, weak, [np.append(x, -1)]):
                G, z = np.hstack([A + size * move[:, :-1], slack]), np.append(x, 0.5)
                z += np.linalg.pinv(G) @ (b + size * move[:, -1] - G @ z)
                if not min(cone.depth(z[:n]), z[-1]) > 0:
                    return False
            return True

        assert leeway > 0
        assert survives(leeway)
        if seed == 2 and explicit and not hide:
            assert not survives((1.5 if isinstance(cone, Orthant) else 100) * leeway)


@pytest.mark.parametrize("cone", CONES, ids=repr)
@pytest.mark.parametrize("hide", [False, True])
@pytest.mark.parametrize("free", [0, 2])
def test_a_corrected_certificate_survives_its_leeway(cone, hide, free):
    for seed in range(3):
        rng, n, rows = np.random.default_rng(seed), cone.dim, Product(Zero(3), Orthant(1))
        plain = planted(Product(cone, Free(free)), rows, False, rng)
        system = System(plain.A, plain.b, Product(Hidden(cone) if hide else cone, Free(free)), rows)
        s = solve(system, reliable=True).s
        leeway, data = audit(system, s=s).leeway, np.column_stack([plain.A, plain.b])
        worst = np.vstack(
            [np.eye(data.shape[1]), np.append(cone.minimize(s @ data[:, :n]), np.zeros(free + 1))]
        )

        def survives(size, data=data, s=s, worst=worst, rng=rng, n=n):
            for move in moves(data.shape, rng, s[None], worst):
                moved = data + size * move
                F = moved[:, n:-1]
                y = s - F @ np.linalg.pinv(F) @ s
                if not min(cone.depth(y @ moved[:, :n]), -y @ moved[:, -1], y[-1]) > 0:
                    return False
            return True

        assert leeway > 0
        assert survives(leeway)
        assert hide or not survives(100 * leeway)


def test_the_leeway_of_a_certificate_on_the_orthant_is_exact():
    found = audit(System([[3, 1], [1, 2]], [-1, -4]), s=[3, 4])
    assert found.leeway == pytest.approx(11 / 5)
    assert found.depth == pytest.approx((11 / 5, 11 / 5))
    assert found.deepest == pytest.approx((5**0.5, 5**0.5), rel=1e-3)


@pytest.mark.parametrize("hide", [False, True])
@pytest.mark.parametrize("feasible", [True, False])
def test_the_deepest_is_enclosed(feasible, hide):
    for seed in range(15):
        rng = np.random.default_rng(seed)
        A, b = standard(Orthant(7), 3, feasible, rng)
        M = np.column_stack([-b, A := A * 10 ** rng.uniform(-2, 1, 7)])
        system = System(A, b, Hidden(Orthant(7)) if hide else None)
        result = solve(system)
        found = audit(system, result)
        if feasible:
            equations = np.column_stack([np.vstack([M, np.ones(8)]), np.append(M.sum(axis=1), 8)])
            best = -linprog(-np.eye(9)[-1], A_eq=equations, b_eq=[0, 0, 0, 1]).fun
            own = min(1, result.x.min()) / (1 + result.x.sum())
        else:
            best, own = hull_distance(M.T), (result.s @ M).min() / np.linalg.norm(result.s)
        assert found.deepest.lower * (1 - 1e-9) <= best <= found.deepest.upper * (1 + 1e-9)
        assert found.depth.lower <= max(own, 0) + 1e-15 <= found.depth.upper + 2e-15
        assert found.deepest.upper <= (30 if hide else 1.01) * found.deepest.lower


def test_a_point_on_the_boundary_has_no_leeway_and_a_wrong_one_is_not_compared():
    system = System([[1, 1, 1]], 1)
    found, wrong = audit(system, x=[0.5, 0.5, 0]), audit(system, x=[1, 1, 1])
    assert (found.leeway, found.depth.lower) == (0, 0)
    assert found.deepest == pytest.approx((1 / 6, 1 / 6), rel=2e-3)
    assert (wrong.depth, wrong.deepest, wrong.leeway) == (None, None, None)
