"""Objectives in cvxpy, held to cvxpy's own tests and to known optima."""

import math
import pickle

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests import solver_test_helpers as helpers
from scipy.optimize import nnls

import conic
from conic.cvxpy import FeasibilitySolver, Solver, member

pytestmark = pytest.mark.filterwarnings("ignore:.*SCIPY backend", "ignore:(?s).*order of the flatten")

# Clarabel fails these too. The first needs SDPA, and the others a solver that takes bounds apart from rows.
NOT_FOR_CLARABEL = "test_lp_7", "test_lp_bound_attr", "test_qp_bound_attr"
STANDARD = [
    pytest.param(getattr(suite, name), id=name)
    for kind in ("LP", "QP", "SOCP", "SDP", "ECP", "PCP", "MixedCP")
    for suite in [getattr(helpers, f"StandardTest{kind}s")]
    for name in vars(suite)
    if name.startswith("test_") and "_mi_" not in name and name not in NOT_FOR_CLARABEL
]
rng = np.random.default_rng(0)
A, b = rng.standard_normal((40, 15)), rng.standard_normal(40)


def solved(objective, constraints=(), **settings):
    problem = cp.Problem(objective, list(constraints))
    problem.solve(solver=Solver(), **settings)
    return problem


def assert_brackets(problem, value, width=1e-6):
    found = problem.solver_stats.extra_stats
    assert problem.status == found.status == "optimal"
    assert found.lower <= value <= found.upper <= found.lower + width * max(1, abs(value))
    assert [problem.value, problem.solution.opt_val, found.value] == pytest.approx([value] * 3, width, width)


@pytest.mark.parametrize("test", STANDARD)
def test_cvxpys_standard_problems(test):
    test(solver=Solver())  # It asserts the objective, and the primal and dual values.


def test_the_bracket_has_the_models_own_sense_and_constant():
    x, price = cp.Variable(2), cp.Parameter(value=3.0)
    disc = cp.norm(x) <= 1
    problem = cp.Problem(cp.Maximize(price * x[0] + 4 * x[1] + 10), [disc])
    for price.value in (3.0, 0.0, -7.5):
        problem.solve(solver=Solver(), enforce_dpp=True)
        assert_brackets(problem, 10 + math.hypot(price.value, 4))
        assert disc.dual_value == pytest.approx(math.hypot(price.value, 4))
    twin = pickle.loads(pickle.dumps(problem))
    twin.solve(solver=Solver())
    assert_brackets(twin, 18.5)
    assert_brackets(solved(cp.Minimize(x[0] - 10), [disc]), -11)


@pytest.mark.parametrize(("sense", "worst"), [(cp.Minimize, math.inf), (cp.Maximize, -math.inf)])
def test_infeasible_and_unbounded(sense, worst):
    x = cp.Variable(2)
    rules = [x[0] >= 1, 2 * x[0] <= 0]
    problem = solved(sense(x[1]), rules)
    assert (problem.status, problem.value, x.value) == ("infeasible", worst, None)
    assert problem.solver_stats.extra_stats.lower == worst
    assert rules[0].dual_value == pytest.approx(2 * rules[1].dual_value)
    assert rules[1].dual_value > 0
    problem = solved(sense(x[1]), rules[:1])
    assert (problem.status, problem.value, x.value, rules[0].dual_value) == ("unbounded", -worst, None, None)
    assert problem.solver_stats.extra_stats.ray[1] * worst < 0


@pytest.mark.parametrize("scale", [1e-3, 1, 1e3])
def test_the_point_of_a_quadratic_objective_is_accurate(scale):
    x, P = cp.Variable(15), scale * A.T @ A
    best, signs = nnls(A, scale * b)[0], x >= 0
    solved(cp.Minimize(cp.sum_squares(A @ x - scale * b)), [signs])
    assert x.value == pytest.approx(best, abs=1e-7 * scale)
    assert signs.dual_value == pytest.approx(2 * A.T @ (A @ best - scale * b), abs=1e-3 * scale)
    solved(cp.Maximize(b[:15] @ x - cp.quad_form(x, P) / 2))
    assert x.value == pytest.approx(np.linalg.solve(P, b[:15]), abs=1e-10 / scale)


def test_a_hermitian_block_gives_the_least_eigenvalue_and_its_dual():
    C, H = A[:4, :4] + 1j * A[4:8, :4], cp.Variable((4, 4), hermitian=True)
    C, rules = C + C.conj().T, [H >> 0, cp.real(cp.trace(H)) == 1]
    objective, least = cp.Minimize(cp.real(cp.trace(C @ H))), np.linalg.eigvalsh(C)[0]
    cp.Problem(objective, rules).solve(solver="CLARABEL")
    theirs = rules[0].dual_value
    assert_brackets(solved(objective, rules), least)
    assert rules[1].dual_value == pytest.approx(-least)
    assert rules[0].dual_value == pytest.approx(theirs, abs=1e-3)


def test_a_member_of_a_cone_that_has_only_an_oracle():
    x = cp.Variable(3)
    cube = member([1, x], conic.HullCone(lambda c: np.where(c > 0, -1.0, 1.0), 3))
    assert_brackets(solved(cp.Maximize(x @ [1, 2, 3]), [cube, cp.sum(x) <= 2], gap=1e-6), 5, 1e-5)


def test_geometric_and_quasiconvex_objectives():
    x, y = cp.Variable(pos=True), cp.Variable(pos=True)
    assert_brackets(solved(cp.Maximize(3 * x * y), [x + y <= 4], gp=True), 12)
    assert_brackets(solved(cp.Minimize(x + y), [x * y >= 4], gp=True), 4)
    assert_brackets(solved(cp.Minimize(cp.square(x - 3)), [x <= 1], qcp=True), 4)
    assert solved(cp.Minimize(cp.ceil(x)), [x >= 2.5], qcp=True).value == 3


def test_a_limit_gives_the_point_and_the_bracket_so_far():
    x = cp.Variable(15)
    objective, rules = cp.Minimize(cp.norm(A @ x - b)), [x >= 0]
    limit = solved(objective, rules).solver_stats.num_iters // 2
    with pytest.warns(UserWarning, match="inaccurate"), pytest.warns(UserWarning, match="iteration_limit"):
        problem = solved(objective, rules, max_iterations=limit)
    found = problem.solver_stats.extra_stats
    assert problem.status == "user_limit"
    assert x.value.min() >= 0
    assert found.lower <= nnls(A, b)[1] <= problem.value <= found.upper
    with pytest.raises(cp.SolverError, match="did not decide"):
        solved(objective, rules, time_limit=0)


def test_an_objective_that_grows_with_no_ray_is_never_optimal():
    with pytest.raises(cp.SolverError, match="no optimum"):
        solved(cp.Maximize(cp.sqrt(cp.Variable())))


def test_the_name_alone_will_do():
    x = cp.Variable()
    assert Solver is FeasibilitySolver
    assert Solver().name() in cp.installed_solvers()
    problem = cp.Problem(cp.Maximize(x), [x <= 2])
    problem.solve(solver="conic_feasibility", gap=1e-9)
    assert_brackets(problem, 2)
    problem.solve()
    assert problem.solver_stats.solver_name != Solver().name()


def test_bad_settings_and_objectives_are_named(capsys):
    x = cp.Variable()
    with pytest.raises(ValueError, match="gap must lie"):
        solved(cp.Minimize(x), [x >= 0], gap=2)
    with pytest.raises(ValueError, match="only for a model with a constant objective"):
        solved(cp.Minimize(x), [x >= 0], reliable=True)
    with pytest.raises(ValueError, match="objective has a NaN or an infinite"):
        solved(cp.Minimize(x + np.inf), [x >= 0])
    with pytest.raises(TypeError, match="unknown setting 'gap'"):
        conic.cvxpy.solve([x >= 0], gap=1e-3)
    assert solved(cp.Minimize(0), [x >= 0], gap=1e-3).solver_stats.extra_stats.verdict == "feasible"
    solved(cp.Maximize(x), [x <= 2], verbose=True)
    assert "the greatest value is 2" in capsys.readouterr().out


def test_the_ends_hold_an_optimum_that_round_off_would_move():
    x, y = cp.Variable(), cp.Variable()
    touching = [(x - 1) ** 2 + y**2 <= 1, (x + 1) ** 2 + y**2 <= 1]
    for objective, constraints in (cp.norm(cp.hstack([x, 1])) - x, []), (x, touching), (y, touching):
        found = solved(cp.Minimize(objective), constraints).solver_stats.extra_stats
        assert -1e-3 < found.lower <= 0 <= found.upper < 1e-3
