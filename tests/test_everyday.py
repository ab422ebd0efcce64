"""Models with the units, bounds and magnitudes that people really type."""

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import conic
from benchmarks.everyday import FAMILIES, kinds, tally
from conic import PSD, Free, Orthant, Product, SecondOrder, System, relative_interior, solve, verify
from conic.cvxpy import FeasibilitySolver
from tests.support.planted import assert_answer, generators
from tests.support.restatements import RESTATEMENTS, cones, whole_system


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.__name__)
def test_a_family_is_decided_rightly(family):
    assert tally(family, 4) == {"right": 8}


@pytest.mark.parametrize("restated", RESTATEMENTS, ids=lambda restated: restated.__name__)
@settings(max_examples=60)
@given(cones, cones, st.booleans(), generators)
def test_units_do_not_matter(restated, cone, rows, feasible, rng):
    system = restated(whole_system(cone, rows, feasible, rng), rng)
    result = solve(system)
    assert result.verdict == ("feasible" if feasible else "infeasible")
    assert not result.denoised.size
    assert verify(system, x=result.x, s=result.s, denoise=False)


def ball(square, least):
    """x² ≤ t ≤ `square` and x ≥ `least`, as cvxpy states it."""
    A = [[1, 0], [0, -1], [-1, 0], [1, 0], [0, -2]]
    return System(A, [square, -least, 1, 1, 0], Free(2), Product(Orthant(2), SecondOrder(3)))


def test_a_large_square_does_not_hide_the_one_beside_it():
    roomy = ball(9e14, 1.5e7)
    assert verify(roomy, x=[4e14, 2e7])
    assert verify(roomy, x=[2.25e14, 1.5e7])
    assert not verify(roomy, x=[2.2e14, 1.5e7])
    # Aᵀs misses by 4e-14 of its terms, which hides a factor of 1e14 on t.
    assert not verify(roomy, s=[0, 4e-7, 1 + 2e-14, 1 - 2e-14, -2e-7])


@pytest.mark.parametrize("radius", [1e3, 3e7, 1e10])
def test_a_ball_in_any_units(radius):
    assert solve(ball(radius**2, 0.99 * radius)).verdict == "feasible"
    assert solve(ball(radius**2, 1.01 * radius)).verdict == "infeasible"


@pytest.mark.parametrize(("gap", "status"), [(-0.01, "optimal"), (0.01, "infeasible")])
def test_many_logarithms_of_large_numbers(gap, status):
    x = cp.Variable(300)
    problem = cp.Problem(cp.Minimize(0), [cp.sum(x) <= 3e17, cp.sum(cp.log(x)) / 300 >= np.log(1e15) + gap])
    problem.solve(solver=FeasibilitySolver())
    assert problem.status == status


@pytest.mark.parametrize("name", ["iJO1366", "salmonella"])
def test_a_metabolic_network(name):
    import cobra

    model = cobra.io.load_model(name)  # It ships with the package.
    S, best = cobra.util.create_stoichiometric_matrix(model, "lil"), model.slim_optimize()
    bounds = np.array([reaction.bounds for reaction in model.reactions], dtype=float)
    growth = [reaction.objective_coefficient for reaction in model.reactions].index(1)
    for share in 0, 0.5, 0.99, 1.01:
        bounds[growth, 0] = share * best
        system = System.linear(A_eq=S, b_eq=np.zeros(S.shape[0]), bounds=bounds)
        assert_answer(system, solve(system), "feasible" if share < 1 else "infeasible")


@pytest.mark.parametrize("spare", [0, 1, 100])
def test_a_schedule_in_epoch_milliseconds(spare):
    model = kinds.epoch_schedule(np.random.default_rng(0), True)
    model["b_ub"][-1] += spare - 1
    found = relative_interior(System.linear(**model))
    assert found.tight_rows.tolist() == ([] if spare else list(range(model["b_ub"].size)))
    strict = System.linear(**model, strict_rows=True, strict_variables=True)
    assert solve(strict).verdict == ("feasible" if spare else "infeasible")


@pytest.mark.filterwarnings("ignore:FeasibilitySolver did not decide")
@pytest.mark.parametrize("origin", [1e12, 1e13])
def test_nonlinear_blocks_at_a_far_origin(origin):
    x = cp.Variable()
    for gap, verdict in (1, "infeasible"), (-1, "feasible"):
        apart = [cp.square(x - origin) <= 25, cp.square(x - origin - 9 - gap) <= 16]
        assert conic.cvxpy.solve(apart).verdict == verdict
        assert conic.cvxpy.solve([cp.inv_pos(x - origin) <= 0.2, x <= origin + 5 - gap]).verdict == verdict
    origin *= 3  # The margins are now near the last bits.
    assert conic.cvxpy.solve([cp.inv_pos(x - origin) <= 0.2, x <= origin + 4]).verdict != "feasible"
    assert conic.cvxpy.solve([cp.exp(x - origin) + cp.exp(origin + 2 - x) <= 5]).verdict != "feasible"


def test_a_far_bound_that_binds_is_kept():
    for most, verdict in (2e6, "feasible"), (0.5e6, "infeasible"):
        A = np.eye(6, 7) * 10 - np.eye(6, 7, 1)
        system = System.linear(A, np.zeros(6), bounds=[(1, most)] + [(0, most)] * 6)
        assert_answer(system, solve(system), verdict)


def test_a_whole_side_is_not_excused_by_its_size():
    system = System([[1e12, 1], [-1e12, -1]], [3e12, -3e12 - 1], rows=Orthant(2))
    assert not verify(system, x=[3, 0.5])
    assert verify(system, s=[1, 1])
    assert solve(system).verdict == "infeasible"


def test_a_multiplier_that_is_lost_in_the_error_gives_no_margin():
    # x = y and x ≥ 1e13 is feasible. The last multiplier is below round-off of the others.
    system = System([[1, -1], [-1, 1], [-1, 0]], [0, 0, -1e13], Free(2), Orthant(3))
    assert "too little" in verify(system, s=[1, 1, 1e-13]).reason


def test_a_point_that_lives_on_the_error_is_refused():
    # X₁₁ + y = 1 and y = 1 leave X₁₁ = 0, and so no room for X₁₂ = 1.
    weak = System([[1, 0, 0, 1], [0, 0, 0, 1], [0, 1, 0, 0]], [1, 1, 2**0.5], Product(PSD(2), Free(1)))
    for corner in 1e17, 1e18:
        assert "weakly infeasible" in verify(weak, x=[1e-17, 2**0.5, corner, 1]).reason
    assert solve(weak).verdict == "infeasible"
