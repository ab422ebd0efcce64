"""Chubanov's main algorithm, the column-wise one, and both as methods of `solve`."""

import math

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import sparse

import conic
from conic import PSD, Free, Orthant, Product, System, Zero, solve
from conic.algorithms import (
    Chubanov,
    ColumnWise,
    MirrorProx,
    chubanov,
    column_wise,
    controlled_instance,
    log2_delta,
    naive_instance,
    vanishing_instance,
)
from tests.support.conditioning import Hidden
from tests.support.planted import assert_answer, degenerate_program, generators, planted
from tests.support.procedures import CUTS, PROCEDURES, instances

METHODS = ["chubanov", "mirror-prox", "excessive-gap", "von-neumann"]
FAMILIES = {
    "naive": naive_instance,
    "controlled": controlled_instance,
    "vanishing": lambda m, n, seed: vanishing_instance(m, n, 1 + seed * 4, seed=seed),
}
plans = st.builds(
    Chubanov,
    procedure=st.sampled_from(PROCEDURES),
    cut=st.sampled_from(CUTS),
    threshold=st.sampled_from([0.5, 0.2]),
    halving=st.booleans(),
    warm_start=st.booleans(),
    extra_steps=st.booleans(),
)


def assert_strict_answer(A, outcome, feasible):
    assert outcome.stop == "decided"
    if feasible:
        assert outcome.x.min() > 0
        assert A @ outcome.x == pytest.approx(0, abs=1e-10)
    else:
        assert (A.T @ outcome.s).min() > -1e-10
        assert (A.T @ outcome.s).max() > 1e-7


def assert_simplex_answer(A, outcome, feasible):
    if feasible:
        assert (outcome.x.min() >= 0, outcome.x.sum()) == (True, pytest.approx(1))
        assert A @ outcome.x == pytest.approx(0, abs=1e-10)
    else:
        assert (A.T @ outcome.s).min() > 0


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("seed", range(6))
def test_every_procedure_agrees_with_cvxpy(family, seed):
    A = FAMILIES[family](15, 30, seed=seed).A
    x, least = cp.Variable(30, nonneg=True), cp.Variable()
    problem = cp.Problem(cp.Maximize(least), [A @ x == 0, cp.sum(x) == 1, x >= least])
    problem.solve(solver=cp.HIGHS)
    for procedure in PROCEDURES:
        assert_strict_answer(A, chubanov(A, Chubanov(procedure=procedure)), problem.value > 1e-9)
        assert_simplex_answer(A, column_wise(A, ColumnWise(procedure=procedure)), problem.status == "optimal")


@settings(max_examples=150)
@given(instances(), plans)
def test_every_setting_decides_and_keeps_to_the_bound_on_rescalings(instance, plan):
    outcome = chubanov(instance.A, plan)
    feasible = outcome.x is not None if instance.x is None else not instance.vanishing.size
    assert_strict_answer(instance.A, outcome, feasible)
    if feasible:
        assert outcome.rescalings <= -log2_delta(instance.A)[1] + 1e-4
    elif instance.x is not None:
        assert np.isin(np.flatnonzero(instance.A.T @ outcome.s > 1e-8), instance.vanishing).all()


def test_scaling_by_the_bound_takes_fewer_rescalings_than_halving():
    A = controlled_instance(50, 100, seed=0).A
    halved, scaled = (
        chubanov(A, Chubanov(procedure=MirrorProx(), halving=h, extra_steps=False)) for h in (True, False)
    )
    assert halved.rescalings > 3 * scaled.rescalings > 0


@given(st.integers(1, 9), st.sampled_from([1, 1e-3, 1e-6]), generators)
@settings(max_examples=25)
def test_delta_is_the_planted_product(m, delta, rng):
    instance = controlled_instance(m, 10, delta=delta, seed=rng)
    lower, upper = log2_delta(instance.A)
    assert lower <= np.log2(instance.x).sum() <= upper < lower + 1e-3


def test_delta_is_zero_without_a_positive_solution():
    assert log2_delta([[1, 1, 0]]) == (-math.inf, -math.inf)
    assert log2_delta(sparse.csr_array([[1, -4, 0]])) == pytest.approx((-2, -2), abs=1e-4)


def test_columns_across_twelve_orders_of_magnitude():
    rng = np.random.default_rng(0)
    for m, feasible in ((10, True), (50, False)):
        A = naive_instance(m, 60, seed=rng).A
        scale = 10 ** rng.uniform(-6, 6, 60)
        outcome = chubanov(A * scale, Chubanov(procedure=MirrorProx()))
        if feasible:
            assert A @ (scale * outcome.x) == pytest.approx(0, abs=1e-9 * (scale * outcome.x).max())
        else:
            assert (A.T @ outcome.s).min() > -1e-9


@pytest.mark.parametrize(
    ("A", "feasible"),
    [
        ([[1, 2], [3, 4]], False),
        (np.zeros((2, 3)), True),
        (np.zeros((0, 3)), True),
        ([[1, 1, 0, 0], [2, 2, 0, 0], [1, -5, 1, -1]], True),
        ([[1, 1, 0], [7, -9, 0]], True),
        ([[1, 0, 0, 0], [-9, 1, 0, 0], [0, -9, 1, 0], [0, 0, -9, 1], [0, 0, 0, 0]], False),
        ([[1, 1, 0, 0, 0], [-30, 5, 1, 2, 0], [0, 0, -40, 3, 1]], False),
    ],
)
def test_the_column_wise_method_repairs_the_rank_and_lifts_its_certificate(A, feasible):
    A = np.array(A, dtype=float)
    assert_simplex_answer(A, column_wise(A), feasible)
    assert_simplex_answer(A, column_wise(sparse.coo_matrix(A), ColumnWise(extra_steps=False)), feasible)


def test_the_column_wise_method_removes_the_columns_that_vanish():
    instance = vanishing_instance(20, 50, 15, seed=0)
    assert (column_wise(instance.A).x[instance.vanishing] < 1e-12).all()


@pytest.mark.parametrize(("m", "n", "vanishing"), [(2, 7, 2), (4, 6, 2), (3, 8, 7)])
def test_small_systems_with_vanishing_columns(m, n, vanishing):
    for seed in range(20):
        A = vanishing_instance(m, n, vanishing, seed=seed).A
        assert_strict_answer(A, chubanov(A), False)
        assert_simplex_answer(A, column_wise(A), True)


def test_a_small_entry_is_not_taken_for_zero():
    assert chubanov(np.eye(14, 15) - 10 * np.eye(14, 15, 1)).s is None
    assert column_wise([[1, 1e-14]]).x is None
    assert chubanov([[1, -1], [1, -1 - 1e-11]]).x is None


@pytest.mark.parametrize("method", METHODS)
def test_a_single_point_between_inequalities(method):
    system = System.linear([[-1, -1], [-1, 4], [4, -1], [4, 2]], [-2, 3, 3, 7], bounds=(None, None))
    assert solve(system, method).x == pytest.approx([1, 1])


@pytest.mark.parametrize("shift", [2.0**-20, -(2.0**-20)])
def test_rows_that_nearly_contradict_are_mostly_decided(shift):
    verdicts = []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        A = rng.integers(-4, 5, (4, 8))
        A[-1] = -A[:-1].sum(axis=0)
        system = System.linear(A, A @ rng.integers(0, 3, 8) + shift * np.eye(4)[-1])
        verdicts.append(solve(system, "mirror-prox").verdict)
    assert set(verdicts) <= {"unknown", "feasible" if shift > 0 else "infeasible"}
    assert verdicts.count("unknown") <= 3


linear_cones = st.lists(
    st.builds(Orthant, st.integers(1, 6))
    | st.builds(Free, st.integers(1, 3))
    | st.builds(Zero, st.integers(1, 3)),
    min_size=1,
    max_size=4,
).map(lambda cones: Product(*cones))


@pytest.mark.parametrize("method", METHODS)
@given(
    cone=linear_cones,
    rows=linear_cones,
    feasible=st.booleans(),
    density=st.sampled_from([1, 0.5]),
    rng=generators,
)
def test_any_linear_system_is_decided(method, cone, rows, feasible, density, rng):
    system = planted(cone, rows, feasible, rng, density)
    assume(system)
    result = solve(system, method)
    assert_answer(system, result, "feasible" if feasible else "infeasible")
    assert result.method == method


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=40)
@given(m=st.integers(3, 15), n=st.integers(8, 30), feasible=st.booleans(), rng=generators)
def test_systems_with_no_interior_are_decided(method, m, n, feasible, rng):
    system = degenerate_program(m, n, feasible, rng)
    assert_answer(system, solve(system, method), "feasible" if feasible else "infeasible")


@pytest.mark.parametrize("method", METHODS)
def test_a_point_that_must_be_far_out_is_accepted(method):
    system = System.linear(A_eq=controlled_instance(180, 200, seed=0).A, b_eq=0, bounds=(1, None))
    result = solve(system, method)
    assert_answer(system, result, "feasible")
    assert np.abs(system.A @ result.x - system.b)[:180].max() < 1e-15 * result.x.max()


@pytest.mark.parametrize("feasible", [True, False])
def test_a_large_sparse_system_is_decided(feasible):
    system = planted(Orthant(3000), Zero(1000), feasible, np.random.default_rng(0), 0.002)
    assert_answer(system, solve(system, "mirror-prox"), "feasible" if feasible else "infeasible")


@given(st.sampled_from(METHODS), st.integers(2, 5), st.sampled_from([1e8, 1e9]), st.booleans(), generators)
def test_a_big_m_does_not_hide_a_contradiction(method, m, big, with_slacks, rng):
    A = rng.integers(-3, 4, (m, 4)) * np.array([big, 1, 1, 1])
    A[0] = -A[1:].sum(axis=0)
    b = A.sum(axis=1) - np.eye(m)[0]
    system = System(np.hstack([A, np.eye(m)]), b) if with_slacks else System(A, b, rows=Orthant(m))
    assert solve(system, method).verdict != "feasible"


@pytest.mark.parametrize("method", METHODS)
def test_limits_count_the_steps(method):
    A = controlled_instance(40, 80, seed=0).A
    system = System(A, -A.sum(axis=1))
    result = solve(system, method, max_iterations=17)
    assert (result.stop, result.iterations) == ("iteration_limit", 17)
    assert solve(system, method, callback=lambda progress: True).stop == "interrupted"
    assert solve(system, method).rescalings > 0
    outcome = chubanov(A, max_iterations=17)
    assert (outcome.stop, outcome.iterations) == ("iteration_limit", 17)


@pytest.mark.parametrize(
    ("cone", "remedy"), [(PSD(2), r'PSD\(2\); use "newton"'), (Hidden(Orthant(3)), '"oracle"')]
)
def test_another_cone_is_sent_to_a_method_that_takes_it(cone, remedy):
    with pytest.raises(ValueError, match=remedy):
        solve(System([[1, 0, 1]], 1, cone), "mirror-prox")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("method", METHODS)
def test_netlib_up_to_500_rows(data, method):
    verdicts = []
    for path in sorted(data.glob("netlib*/*.mps.gz")):
        system = conic.read(path)
        if sum(origin.kind == "row" for origin in system.row_origin) <= 500:
            result = solve(system, method, max_iterations=None if method == "mirror-prox" else 3000)
            if result.stop == "decided":
                assert_answer(
                    system, result, "infeasible" if "infeasible" in path.parent.name else "feasible"
                )
            verdicts.append(result.stop == "decided")
    assert np.mean(verdicts) >= (0.9 if method == "mirror-prox" else 0.5)
