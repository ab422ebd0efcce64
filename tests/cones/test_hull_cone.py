"""Cones over a set that is known only by its oracle, which may be a heuristic."""

import itertools
import pickle

import numpy as np
import pytest

import conic
from conic import ConeError, Free, HullCone, Orthant, Product, System, Zero, check_cone, solve, verify
from tests.support.conditioning import Hidden
from tests.support.oracles import assignment, ball, stochastic_case


def hull_of(points, **options):
    points = np.array(points, dtype=float)
    return HullCone(lambda c: points[(points @ c).argmin()], points.shape[1], **options)


def membership(cone, y):
    return System(np.eye(cone.dim), np.append(1, y), cone)


@pytest.mark.parametrize("seed", range(8))
def test_the_width_is_proven_in_any_units(seed):
    """Each facet of the true polytope keeps clear of the ball."""
    from scipy.spatial import ConvexHull

    rng = np.random.default_rng(seed)
    units, shift = 10.0 ** rng.integers(-6, 7, 3), 100 * rng.standard_normal(3)
    points = rng.standard_normal((4 + 3 * seed, 3)) @ rng.standard_normal((3, 3)) + shift
    cone = hull_of(points * units)
    assert cone.rank == 3
    check_cone(cone, samples=40)
    facets = ConvexHull(points).equations
    for step in rng.standard_normal((300, 4)) * np.append(0.1, units):
        step[1:] += step[0] * cone.center[1:]
        t, *y = cone.center + cone.width * step / cone.norm(step)
        assert (facets[:, :3] @ (y / units) + t * facets[:, 3] <= 0).all()
    assert max(cone.norm(np.append(1, point)) for point in points * units) <= 1 + 1e-12


@pytest.mark.parametrize(
    ("points", "rank"),
    [([[2, 3]], 0), ([[0, 0]], 0), ([[0, 1, 5], [1, 0, 5]], 1), (np.eye(5), 4), ([[0], [1e-9]], 1)],
)
def test_the_affine_hull_is_found(points, rank):
    cone, mean = hull_of(points), np.mean(points, axis=0)
    assert cone.rank == rank
    check_cone(cone, samples=20)
    assert solve(membership(cone, mean)).verdict == "feasible"
    assert solve(membership(cone, mean + 1e-6)).verdict == "infeasible"


def test_a_vertex_that_few_costs_reach_is_found():
    square = [[0, 0, 0], [1, 1, 0], [1, 0, 1], [2, 1, 1]]  # In the plane y₀ = y₁ + y₂.
    assert hull_of(square).rank == 2
    assert hull_of([*square, [1 + 1e-4, 0.5, 0.5]]).rank == 3


@pytest.mark.parametrize("method", ["auto", "newton"])
@pytest.mark.parametrize(("share", "verdict"), [(0.999, "feasible"), (1.001, "infeasible")])
def test_doubly_stochastic_matrices(method, share, verdict):
    cone = HullCone(assignment, 100)
    A, sides = stochastic_case(10, 8, np.random.default_rng(0))
    system = System(A, sides(share), cone)
    result = solve(system, method)
    assert (cone.rank, result.verdict) == (81, verdict)
    assert verify(*pickle.loads(pickle.dumps((system, result))))
    assert verify(System(A, sides(share), cone), x=result.x, s=result.s)
    if verdict == "feasible":
        X = result.x[1:].reshape(10, 10)
        assert X.min() >= 0
        np.testing.assert_allclose([X.sum(axis=0), X.sum(axis=1)], 1, rtol=1e-12)


def test_a_set_with_no_interior_gives_no_room_off_its_hull():
    cone, y = HullCone(assignment, 9), np.full(9, 1 / 3)
    inside = solve(membership(cone, y))
    y[0] += 1e-9
    off = membership(cone, y)
    assert not verify(off, conic.Result(**vars(inside) | {"x": off.b}))
    assert solve(off).verdict != "feasible"
    assert solve(System(np.zeros((10, 1)), off.b, Free(1), cone)).verdict != "feasible"


@pytest.mark.parametrize("unit", [1e-7, 1, 1e7])
@pytest.mark.parametrize("method", ["auto", "newton"])
def test_a_set_with_no_interior_may_have_any_size(unit, method):
    cone = hull_of(unit * np.eye(3))
    for A, b in ([[1, 0, 0, 0], [0, 1, -2, 0]], [1, 0]), ([[0, 1, 0, 0], [0, 1, -2, 0]], [unit / 2, 0]):
        assert solve(System(A, b, cone), method).verdict == "feasible"
    rows = Product(cone, Zero(1))
    system = System(np.vstack([np.zeros(3), -np.eye(3), [1, -2, 0]]), [1, 0, 0, 0, 0], Free(3), rows)
    assert solve(system, method).verdict == "feasible"


def test_what_needs_an_interior_says_so():
    system = membership(HullCone(assignment, 4), np.full(4, 0.5))
    for attempt in (
        lambda: solve(system, "cls"),
        lambda: solve(system, reliable=True),
        lambda: solve(System(system.A, system.b, system.cone, strict_variables=True)),
    ):
        with pytest.raises(ValueError, match=r"HullCone\(assignment, 4\) has no interior"):
            attempt()


def test_a_residual_is_not_absorbed_by_leaving_the_ball():
    cone = hull_of([[0], [1]])
    near = solve(membership(cone, [1 - 1e-10]))
    assert near.verdict == "feasible"
    assert not verify(membership(cone, [1 + 2e-9]), near)


def test_a_conflict_names_the_block():
    cone = Product(HullCone(ball, 2), Orthant(1))
    found = conic.conflict(System([[1, 0, 0, 0], [0, 0, 0, 1], [0, 1, 1, 0]], [1, 1, 2], cone))
    assert (found.rows.tolist(), found.variables.tolist(), found.irreducible) == ([0, 2], [0, 1, 2], True)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ((3, 3), TypeError, "minimize must be a function"),
        ((ball, 0), ValueError, "n must be at least 1"),
        ((lambda c: None, 2), ConeError, "it is None"),
        ((lambda c: np.ones(3), 2), ConeError, r"its shape is \(3,\), not \(2,\)"),
        ((lambda c: c * np.nan, 2), ConeError, "NaN or infinite"),
        ((lambda c: ball(c).astype(np.float32), 2), ConeError, "double precision"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        HullCone(*arguments)


CUBE = np.array(list(itertools.product([0.0, 1.0], repeat=4)))


def careless(c):
    """The best of every third corner, or of all of them for an axis."""
    corners = CUBE if np.count_nonzero(c) == 1 or c[0] * 1e6 % 1 < 0.5 else CUBE[::3]
    return corners[(corners @ c).argmin()]


@pytest.mark.parametrize("method", ["auto", "newton"])
@pytest.mark.parametrize("exact", [True, False])
def test_a_certificate_is_tested_against_the_points_seen(method, exact):
    """Every system is feasible, and whether the oracle owns up or not, none may be called infeasible."""
    rng, cone, verdicts = np.random.default_rng(0), HullCone(careless, 4, exact=exact), []
    for y in rng.choice([0.02, 0.98], (30, 4)):
        verdicts.append(solve(membership(cone, y), method).verdict)
    assert "infeasible" not in verdicts
    assert verdicts.count("feasible") >= 25


class Forgetful(Hidden):
    """After a few answers it offers only one half of the disc."""

    def minimize(self, c):
        point = super().minimize(c)
        return point if self.calls <= 6 or point[1] <= 0 else np.array([1, 0, np.sign(point[2]) or 1])


def test_an_oracle_that_fails_during_a_run_is_caught():
    result = solve(membership(Forgetful(conic.SecondOrder(3)), [0.7, 0.7]), "newton")
    assert (result.verdict, result.stop) == ("unknown", "heuristic")
    assert "beaten by its own earlier point" in result.check.reason
    with pytest.raises(ConeError, match="not optimal"):
        check_cone(HullCone(careless, 4))
    check_cone(HullCone(careless, 4, exact=False))


@pytest.mark.parametrize("method", ["auto", "newton", "cls"])
@pytest.mark.parametrize("of_rows", [False, True])
def test_a_heuristic_leaves_a_candidate(method, of_rows):
    def system(y, exact):
        cone = HullCone(ball, 2, exact=exact)
        return System(np.zeros((3, 1)), [1, *y], Free(1), cone) if of_rows else membership(cone, y)

    assert solve(system([0.6, 0.6], False), method).verdict == "feasible"
    result = solve(system([0.8, 0.8], False), method)
    assert (result.verdict, result.stop, result.check.ok) == ("unknown", "heuristic", False)
    assert "is a heuristic" in repr(result)
    assert "(a candidate)" in repr(result)
    assert not verify(system([0.8, 0.8], False), s=result.s)
    assert verify(system([0.8, 0.8], True), s=result.s)


def test_a_certificate_that_leaves_a_heuristic_out_stands():
    cone = Product(HullCone(ball, 2, exact=False), Orthant(1))
    system = System([[1, 0, 0, 0], [0, 0, 0, 1]], [1, -1], cone, Zero(2))
    assert solve(system, "newton").verdict == "infeasible"
