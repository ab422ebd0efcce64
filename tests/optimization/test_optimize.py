"""The ends of an optimum hold the true value, however the run ends."""

import math
import pickle

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import conic
from benchmarks.clarabel import clarabel_run
from conic import (
    PSD,
    Exponential,
    Free,
    Hermitian,
    Orthant,
    Power,
    Product,
    SecondOrder,
    System,
    Zero,
    optimize,
)
from tests.support.barriers import Lorentz
from tests.support.oracles import Round, assignment, ball
from tests.support.planted import degenerate_program, dual, hermitian, interior_point, planted


def assert_optimum(system, found, value, width=2e-8, known_to=1e-13):
    size = max(abs(value), 1)
    assert found.status == "optimal", found
    assert found.lower - known_to * size <= value <= found.upper + known_to * size
    assert found.upper - found.lower <= width * size
    assert found.lower <= found.value <= found.upper
    assert conic.verify(system, found)


def bounded_cost(system, rng):
    """One for which some multipliers are interior."""
    return interior_point(dual(system.cone), rng) - system.A.T @ interior_point(dual(system.rows), rng)


PLAN = System.linear(A_ub=[[1, 2], [3, 1]], b_ub=[14, 12])


def test_a_linear_optimum_is_a_vertex_with_its_prices():
    found = optimize(PLAN, [2, 3], maximize=True)
    assert_optimum(PLAN, found, 22, width=1e-10)
    np.testing.assert_allclose(found.x, [2, 6])
    np.testing.assert_allclose(found.s, [1.4, 0.2])
    assert (found.stop, found.ray) == ("decided", None)
    assert str(found).startswith("optimal: the greatest value is 22, to within")
    copy = pickle.loads(pickle.dumps(found))
    assert (copy.lower, copy.x.flags.writeable) == (found.lower, False)


@pytest.mark.parametrize("seed", range(25))
def test_degenerate_programs_agree_with_highs(seed):
    rng = np.random.default_rng(seed)
    system = degenerate_program(12, 30, True, rng)
    c = rng.integers(0, 5, 30) - system.A.T @ rng.integers(-2, 3, 13)
    assert_optimum(system, optimize(system, c), linprog(c, A_eq=system.A, b_eq=system.b).fun, known_to=1e-9)


@pytest.mark.parametrize("seed", range(25))
def test_bounds_of_every_kind(seed):
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, 12, 2)
    A, x, c = (
        rng.integers(-3, 4, (m, n)) * (rng.random((m, n)) < 0.5),
        rng.integers(-3, 4, n),
        rng.integers(-3, 4, n),
    )
    ends = [
        (rng.choice([None, v, v - 2, v - 5000]), rng.choice([None, v, v + 1, v + 5000])) for v in x.tolist()
    ]
    model = {"A_ub": A, "b_ub": A @ x + rng.integers(0, 3, m), "bounds": ends}
    system, known = System.linear(**model), linprog(c, **model, options={"presolve": False})
    found = optimize(system, c)
    if known.status == 3:
        assert (found.status, found.lower, found.upper) == ("unbounded", -math.inf, -math.inf)
        assert c @ found.ray < 0
        assert conic.verify(system, found)
    else:
        assert_optimum(system, found, known.fun, known_to=1e-9)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("cone", "rows"),
    [
        (Product(SecondOrder(5), Orthant(3)), Zero(4)),
        (PSD(5), Product(Zero(3), Orthant(2))),
        (Free(6), Product(PSD(4), SecondOrder(3), Zero(1))),
        (Product(Exponential(), Exponential(), Orthant(2)), Zero(3)),
        (Free(4), Product(Power([0.3, 0.7]), Exponential(), Orthant(3))),
    ],
    ids=str,
)
def test_conic_optima_agree_with_clarabel(cone, rows, seed):
    rng = np.random.default_rng(seed)
    system = planted(cone, rows, True, rng)
    c = bounded_cost(system, rng)
    known = clarabel_run(system, cost=c)().obj_val
    assert_optimum(system, optimize(system, c), known, width=1e-6, known_to=1e-6)


def test_the_least_eigenvalue_of_a_complex_matrix():
    cone, H = Hermitian(6), hermitian(np.random.default_rng(0), 6)
    system = System(cone.pack(np.eye(6))[None], 1, cone)
    assert_optimum(system, optimize(system, cone.pack(H)), np.linalg.eigvalsh(H)[0])


@pytest.mark.parametrize(
    "cone", [Lorentz(4), Round(4), conic.HullCone(ball, 3)], ids=["barrier", "cuts", "hull"]
)
@pytest.mark.parametrize("of_rows", [False, True])
def test_a_users_cone(cone, of_rows):
    """The least of cᵀy over a disc of radius 0.8."""
    c, A, b = np.array([0, 3.0, 4, 1]), np.array([[1.0, 0, 0, 0], [0, 0, 0, 1]]), [1, 0.6]
    system = System(A, b, cone)
    if of_rows:
        system = System(np.vstack([A, -np.eye(4)]), [*b, 0, 0, 0, 0], Free(4), Product(Zero(2), cone))
    assert_optimum(system, optimize(system, c), 0.6 - 4, width=1e-6)


def test_a_hull_with_no_interior():
    C = np.random.default_rng(0).random((4, 4))
    system = System(np.eye(1, 17), 1, conic.HullCone(assignment, 16))
    assert_optimum(system, optimize(system, np.append(0, C)), np.sum(C * assignment(C.ravel())), width=1e-6)


def test_a_heuristic_oracle_shows_one_end():
    system = System(np.eye(1, 3), 1, conic.HullCone(ball, 2, exact=False))
    found = optimize(system, [0, 3, 4])
    assert (found.status, found.stop, found.lower) == ("unknown", "heuristic", -math.inf)
    assert -5 <= found.upper < -4.99


def test_infeasible():
    system = System([[1, 1]], -1)
    for maximize, end in (False, math.inf), (True, -math.inf):
        found = optimize(system, [1, 0], maximize)
        assert (found.status, found.lower, found.upper, found.x) == ("infeasible", end, end, None)
        assert conic.verify(system, s=found.s)


def test_a_ray_in_a_matrix():
    system = System([[1, 0, 0]], 1, PSD(2))
    found = optimize(system, [0, 0, 1], maximize=True)
    assert (found.status, found.lower, found.ray[0]) == ("unbounded", math.inf, 0)
    assert conic.verify(system, found)


def test_no_ray_is_no_verdict():
    """On y ≥ x², x falls without end, but along no line."""
    found = optimize(System([[1, 0, 0]], 1, PSD(2)), [0, 1, 0])
    assert (found.status, found.lower) == ("unknown", -math.inf)
    assert found.upper < -100


ROOT = System([[0, -1], [0, -1], [-2, 0]], [1, -1, 0], Free(2), SecondOrder(3))  # t² ≤ y, as cvxpy states it.


def test_a_root_rises_without_end():
    found = optimize(ROOT, [1, 0], maximize=True)
    assert (found.status, found.upper) == ("unknown", math.inf)


@pytest.mark.parametrize("size", [1e20, 1e37, 1e60, 1e140])
def test_no_multipliers_bound_a_root(size):
    cut = System(np.vstack([ROOT.A, [-1, 0]]), [*ROOT.b, -3 * size], Free(2), Product(ROOT.rows, Orthant(1)))
    assert not conic.verify(cut, s=[size, -size, -0.5, 1])


def test_an_optimum_that_is_not_attained():
    """The least x with xy ≥ 1."""
    found = optimize(System([[0, 1, 0]], 2**0.5, PSD(2)), [1, 0, 0])
    assert found.lower <= 0 < found.upper < 1e-4


@pytest.mark.parametrize("size", [0.01, 1, 3, 100, 1e4])
@pytest.mark.parametrize("unit", [1, 0.7])
def test_an_infimum_whose_terms_cancel_lies_between_the_ends(size, unit):
    """√(y² + size²) − y falls to 0, and so does the sum of a semidefinite X with X₁₁ − X₂₂ fixed."""
    root = System([[-1, 0], [0, -unit], [0, 0]], [0, 0, size], Free(2), SecondOrder(3))
    matrix = System([[unit, 0, -unit]], size, PSD(2))
    for system, c in (root, [1, -unit]), (matrix, PSD(2).pack(np.ones((2, 2)))):
        found = optimize(system, c)
        assert found.lower <= 0 < found.upper < 1e-3 * size
        assert conic.verify(system, found)


@pytest.mark.parametrize("small", [1e-17, 1e-15, 1e-12])
def test_ends_that_round_off_holds_far_apart_are_not_optimal(small):
    """Only y = 0 meets x + small·y = 1 and x = 1, but the last digit of a side would free it."""
    system = System([[1, small, 0], [1, 0, 0], [0, 1, 1]], 1)
    found = optimize(system, [0, -1, 0], denoise=False)
    assert found.lower <= 0 <= found.upper
    assert (found.status, found.stop) == ("unknown", "precision")
    assert conic.verify(system, found)


def test_a_duality_gap_gives_no_false_end():
    """The least x₁ is 0 where [[0, x₁, 0], [x₁, x₂, 0], [0, 0, x₁ + 1]] is semidefinite. The dual has −1."""
    cone, E = PSD(3), np.eye(3)
    first = np.outer(E[0], E[1]) + np.outer(E[1], E[0]) + np.outer(E[2], E[2])
    A = -np.column_stack([cone.pack(first), cone.pack(np.outer(E[1], E[1]))])
    system = System(A, cone.pack(np.outer(E[2], E[2])), Free(2), cone)
    found = optimize(system, [1, 0])
    assert -1.01 <= found.lower <= 0 <= found.upper < 1e-6
    assert conic.verify(system, found)


def test_a_strict_system_has_its_infimum():
    system = System.linear(A_ub=[[1, 2], [3, 1]], b_ub=[14, 12], strict_rows=True, strict_variables=True)
    found = optimize(system, [2, 3], maximize=True)
    assert_optimum(system, found, 22, width=1e-6)
    assert (system.A @ found.x < system.b).all()


@pytest.mark.parametrize("far", [1e9, 1e20, 1e300])
def test_a_bound_that_cannot_bind(far):
    system = System.linear(A_ub=[[1, 2], [3, 1], [-1, -1]], b_ub=[14, 12, -1], bounds=(-far, far))
    assert_optimum(system, optimize(system, [2, 3], maximize=True), 22)


@pytest.mark.parametrize("unit", [2.0**-60, 2.0**60])
def test_the_objectives_unit_does_not_matter(unit):
    system = System([[1, 0, 0]], 1, SecondOrder(3))
    found = optimize(system, [0, 3 * unit, 4 * unit])
    assert found.status == "optimal"
    assert -5.0000001 < found.lower / unit <= -5 <= found.upper / unit < -4.9999999


@pytest.mark.parametrize(
    ("system", "c", "value"),
    [
        (PLAN, [0, 0], 0),
        (PLAN, [1, 1], 0),
        (System([[2]], 3), [4], 6),
        (System(sparse.csr_array((0, 2)), []), [1, 2], 0),
        (System.linear(bounds=[(1, 2), (-3, 5)]), [1, -1], -4),
        (System([[1, 1]], 2, Free(2)), [3, 3], 6),
        (System([[1, 0, 0], [0, 1, 1]], [2, 1]), [5, 0, 0], 10),
    ],
)
def test_what_presolve_settles(system, c, value):
    assert_optimum(system, optimize(system, c), value)


def test_noise_is_set_aside():
    system = System([[1, 1], [0, 0]], [1, 1e-17])
    found = optimize(system, [1, 2])
    assert_optimum(system, found, 1)
    assert found.denoised.tolist() == [1]
    assert optimize(system, [1, 2], denoise=False).status == "infeasible"


@pytest.mark.parametrize("cone", [Orthant(21), PSD(6)], ids=str)
def test_a_run_that_is_cut_short_has_true_ends(cone):
    rng = np.random.default_rng(1)
    system = planted(cone, Zero(8), True, rng)
    c = bounded_cost(system, rng)
    whole, widths = optimize(system, c), []
    for limit in range(whole.iterations):
        found = optimize(system, c, max_iterations=limit)
        assert found.stop in ("iteration_limit", "decided")
        assert max(found.lower, whole.lower) <= min(found.upper, whole.upper)
        widths.append(found.upper - found.lower)
    assert widths[0] == math.inf
    assert widths[-2] < 0.05 * abs(whole.value)
    assert optimize(system, c, time_limit=0).stop == "time_limit"
    seen = []
    assert (
        optimize(system, c, callback=lambda progress: seen.append(progress) or len(seen) > 4).stop
        == "interrupted"
    )


def test_a_wider_gap_takes_fewer_iterations():
    system = System([[1, 0, 0]], 1, SecondOrder(3))
    rough, fine = (optimize(system, [0, 3, 4], gap=gap) for gap in (1e-3, 1e-8))
    assert_optimum(system, rough, -5, width=1e-3)
    assert rough.iterations < fine.iterations


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({}, ValueError, "no objective"),
        ({"c": [1, 2, 3]}, ValueError, "3 entries but the system has 2 variables"),
        ({"c": [1, math.nan]}, ValueError, "c"),
        ({"c": [1, 2], "maximize": "yes"}, TypeError, "maximize"),
        ({"c": conic.Objective(c=np.ones(2))}, TypeError, "pass its c and its maximize"),
        ({"c": [1, 2], "gap": 0}, ValueError, "gap"),
        ({"c": [1, 2], "callback": 3}, TypeError, "callback"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        optimize(PLAN, **arguments)
