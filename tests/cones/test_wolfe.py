"""Wolfe's method, the search along a ray, and what each call of an oracle passes through."""

from itertools import islice

import numpy as np
import pytest
from scipy import optimize, sparse

from conic import PSD, HullCone, Orthant, Product, SecondOrder, System, solve
from conic.cones._oracle import Hull, Ray
from examples.nuclear_norm import NuclearNorm
from tests.support.oracles import ball


@pytest.mark.parametrize("form", [np.asarray, np.asfortranarray, sparse.csr_array])
@pytest.mark.parametrize(("m", "n"), [(1, 3), (5, 40), (90, 150)])
def test_the_hull_ends_at_the_nearest_point(form, m, n):
    """Each column comes twice. With 90 rows the factors outgrow their first memory."""
    rng = np.random.default_rng(m)
    M, target = np.tile(rng.standard_normal((m, n)), 2), rng.standard_normal(m) / m**0.5
    hull = Hull(Orthant(2 * n), form(M), target)
    for _ in islice(Ray(hull, target, 0 * target, 0, 0).steps(), 1000):
        pass
    scaled = optimize.nnls(np.vstack([M - target[:, None], np.ones(2 * n)]), np.eye(m + 1)[-1])[0]
    assert hull.residual == pytest.approx(target - M @ scaled / scaled.sum(), abs=1e-12)
    assert hull.residual == pytest.approx(target - M @ hull.point, abs=1e-12)
    assert hull.distance == pytest.approx(np.linalg.norm(hull.residual))
    assert hull.weights.min() > 0
    assert hull.weights.sum() == pytest.approx(1)


def test_smoothing_finds_the_same_reach_in_fewer_calls():
    cone, X = NuclearNorm(8, 8), np.random.default_rng(0).standard_normal((8, 2))
    direction, calls = np.append(0, X @ X.T + 0.01 * np.eye(8)), {}
    truth = 1 / cone.norm(direction)
    for smoothed in False, True:
        ray = Ray(Hull(cone, None, direction + 1), cone.center, direction, 1.0, 0.999, smoothed=smoothed)
        calls[smoothed] = next(i for i, _ in enumerate(ray.steps()) if ray.hull.distance < 1e-7)
        assert ray.length <= truth * (1 + 1e-5)
        assert truth <= ray.reach
    assert calls[True] < calls[False]


@pytest.mark.parametrize("seed", range(10))
def test_a_smoothed_ray_ends_once_its_target_is_enclosed(seed):
    M = np.random.default_rng(seed).standard_normal((4, 60))
    ray = Ray(Hull(Orthant(60), M, M[:, 0]), M.mean(axis=1), M[:, 0], 4, 0.25, smoothed=True)
    distances = np.array([ray.hull.distance for _ in islice(ray.steps(), 200)])
    assert 1 <= (distances < 1e-14).sum() <= 8


def test_a_products_point_is_the_best_of_its_blocks():
    own = HullCone(ball, 2)
    blocks = [Orthant(2, 2), own, SecondOrder(3), Orthant(2, 2), own, PSD(2), SecondOrder(3), Orthant(1)]
    cone, winners = Product(*blocks), set()
    for c in np.random.default_rng(0).standard_normal((300, cone.dim)):
        offers = [(c[span] @ (p := block.minimize(c[span])), span, p) for block, span in cone._spans()]
        _, span, point = min(offers, key=lambda offer: offer[0])
        expected = np.zeros(cone.dim)
        expected[span] = point
        assert cone.minimize(c) == pytest.approx(expected)
        winners.add(span.start)
    assert len(winners) == len(blocks)


def test_a_heuristic_may_take_back_a_cut():
    """Once the cone is made, its oracle stays on the near side of the point for its first answers."""
    lapses = []

    def unsteady(c):
        return np.minimum(ball(c), lapses.pop()) if lapses else ball(c)

    cone = HullCone(unsteady, 10, exact=False)
    lapses += [0.2] * 8
    result = solve(System(np.eye(11), np.append(1, np.full(10, 0.3)), cone), "oracle")
    assert result.verdict == "feasible"
    assert not lapses


@pytest.mark.parametrize("large", [1e8, 1e9, 1e10, 1e11])
def test_round_off_does_not_hide_a_certificate_on_a_face(large):
    """Two rows with large terms contradict each other by 1."""
    for a, b in np.random.default_rng(0).integers(1, 4, (20, 2)):
        row, side = np.array([a * large, -b]), a * large - b
        system = System([row, -row], [side, -side - 1], Orthant(2), Orthant(2))
        assert solve(system, "oracle").verdict == "infeasible"
