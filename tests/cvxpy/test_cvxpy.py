"""Models in cvxpy, held to cvxpy's own tests and to Clarabel."""

import pickle
import runpy
import subprocess
import sys
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests.solver_test_helpers import StandardTestInfeasibleProblems

import conic
from conic._analysis import deletion
from conic.cvxpy import FeasibilitySolver, conflict, solve
from tests.support import EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore:.*SCIPY backend", "ignore:(?s).*order of the flatten")

N = 5
rng = np.random.default_rng(0)
A, b = rng.standard_normal((2 * N, N)), rng.standard_normal(2 * N)
G, U = rng.standard_normal((N, N)), rng.random((N, N)) + 0.1
SYMMETRIC = [M + M.T for M in rng.standard_normal((N + 1, N, N))]
HERMITIAN = G + G.T + 1j * (U - U.T)


def decided(constraints, solver=None, **settings):
    problem = cp.Problem(cp.Minimize(0), constraints)
    problem.solve(solver=solver or FeasibilitySolver(), **settings)
    return problem


def positions(chosen, constraints):
    """By identity, since == on cvxpy's objects makes constraints."""
    return [[id(each) for each in constraints].index(id(each)) for each in chosen]


def weakly_infeasible():
    X = cp.Variable((2, 2), symmetric=True)
    return [X >> 0, X[0, 0] == 0, X[0, 1] == 1]


@pytest.mark.parametrize("name", [name for name in vars(StandardTestInfeasibleProblems) if "test_" in name])
def test_cvxpys_infeasible_problems(name):
    getattr(StandardTestInfeasibleProblems, name)(FeasibilitySolver())  # It asserts status and duals.


def convex_models():
    """A function to bound, and the constraints beside that."""
    x, z, scale = cp.Variable(N), cp.Variable(N, complex=True), cp.Variable(nonneg=True)
    X, Y, H = cp.Variable((N, N), PSD=True), cp.Variable((N, N)), cp.Variable((N, N), hermitian=True)
    pencil = SYMMETRIC[N] + sum(x[i] * SYMMETRIC[i] for i in range(N))
    return {
        "norm1": (cp.norm1(A @ x - b), []),
        "norm2": (cp.norm(A @ x - b), []),
        "norm_inf": (cp.norm_inf(A @ x - b), []),
        "pnorm": (cp.pnorm(A @ x - b, 2.7, approx=False), []),
        "nuclear": (cp.normNuc(Y), [Y[U < 0.6] == G[U < 0.6]]),
        "quad_form": (cp.quad_form(x, G @ G.T), [cp.sum(x) == 1, x >= 0]),
        "log_sum_exp": (cp.log_sum_exp(A @ x - b), [cp.abs(x) <= 1]),
        "entropy": (-cp.sum(cp.entr(x)), [cp.sum(x) == 1, x[0] >= 0.6]),
        "log_det": (-cp.log_det(X), [cp.trace(X) <= 3]),
        "geo_mean": (-cp.geo_mean(x, [1, 2, 3, 4, 5]), [U @ x <= 1]),
        "exact geo_mean": (-cp.geo_mean(x, [1, 2, 3, 4, 5], approx=False), [U @ x <= 1]),
        "lambda_max": (cp.lambda_max(pencil), [cp.abs(x) <= 1]),
        "max cut": (cp.trace(SYMMETRIC[0] @ X), [cp.diag(X) == 1]),
        "hermitian": (cp.real(cp.trace(HERMITIAN @ H)), [H >> 0, cp.trace(H) == 1]),
        "complex": (cp.norm((A + 1j * A[::-1]) @ z - b), []),
        "perspective": (cp.perspective(cp.sum_squares(x), scale), [U @ x >= 1, scale <= 2]),
    }


@pytest.mark.filterwarnings("ignore:geo_mean is being approximated")
@pytest.mark.parametrize("name", convex_models())
def test_a_parameter_crosses_clarabels_threshold(name):
    f, constraints = convex_models()[name.removeprefix("exact ")]  # Clarabel fails on that cone.
    best = cp.Problem(cp.Minimize(f), constraints).solve(solver="CLARABEL")
    (f, constraints), cutoff = convex_models()[name], cp.Parameter()
    problem = cp.Problem(cp.Minimize(0), [*constraints, f <= cutoff])
    for step in (1e-2, -1e-2, 1e-4, -1e-4):
        cutoff.value = best + step * abs(best)
        problem.solve(solver=FeasibilitySolver(), enforce_dpp=True)
        assert problem.status == ("optimal" if step > 0 else "infeasible")
        assert step < 0 or all(np.max(each.violation()) < 1e-9 for each in problem.constraints)


def infeasible_in_each_cone():
    """Affine constraints on variables with no attributes, so that the dual values are the whole proof."""
    x, y, t, Y = cp.Variable(3), cp.Variable(2), cp.Variable(2), cp.Variable((3, 2))
    X, stack, Z = cp.Variable((3, 3)), cp.Variable((2, 3, 3)), cp.Variable((3, 2, 2))
    data, twice = U[:3, :2], x <= [1, 2, 3]
    weights = data / data.sum(axis=0)
    return {
        "matrix": [data >= Y, cp.NonNeg(Y - data[::-1])],
        "equations": [cp.Zero(Y - data), cp.sum(Y, axis=0) == 0],
        "listed twice": [twice, cp.sum(x) >= 7, twice],
        "second-order": [cp.SOC(t, Y), data == Y, t <= [0.1, 5]],
        "second-order by rows": [cp.SOC(x, Y, axis=1), data == Y, cp.sum(x) <= 0.1],
        "semidefinite": [X >> 0, SYMMETRIC[0][:3, :3] == X],
        "stack": [cp.PSD(stack), stack == np.array(SYMMETRIC)[:2, :3, :3]],
        "exponential": [cp.ExpCone(Z[0], Z[1], Z[2]), Z[:2] == 1 + U[:2, :2], cp.sum(Z[2]) <= 5],
        "power": [cp.PowCone3D(y, t, x[:2], [0.2, 0.7]), y == [1, 2], t == [3, 1], cp.sum(x[:2]) >= 5],
        "weights": [cp.PowConeND(Y, t, weights), data == Y, cp.sum(t) >= 3],
        "weights by rows": [cp.PowConeND(Y.T, t, weights.T, axis=1), data == Y, cp.sum(t) >= 3],
    }


def assert_is_certificate(constraints):
    """The dual values weigh the constraints into one that says a positive constant is at most 0."""
    constraints, totals = list(dict.fromkeys(constraints)), []
    for seed in range(3):
        for variable in cp.Problem(cp.Minimize(0), constraints).variables():
            real, imaginary = np.random.default_rng([seed, variable.size]).standard_normal(
                (2, *variable.shape)
            )
            variable.value = variable.project(real + 1j * imaginary)
        total = 0
        for each in constraints:
            if isinstance(each, cp.constraints.Inequality | cp.constraints.Equality | cp.Zero):
                total += np.vdot(each.dual_value, each.expr.value).real
            else:
                pairs = zip(each.dual_variables, each.args, strict=True)
                total -= sum(np.vdot(dual.value, side.value).real for dual, side in pairs)
        totals.append(total)
    assert totals[0] > 0
    assert totals == pytest.approx([totals[0]] * 3, rel=1e-8)


@pytest.mark.parametrize("entry", [decided, solve])
@pytest.mark.parametrize("name", infeasible_in_each_cone())
def test_the_dual_values_are_a_certificate(name, entry):
    constraints = infeasible_in_each_cone()[name]
    entry(constraints)
    assert_is_certificate(constraints)


def test_solve_gives_a_complex_model_its_certificate():
    H, z = cp.Variable((N, N), hermitian=True), cp.Variable(imag=True)
    constraints = [H >> 0, H[0, 1] == 1 + z, z == 2j, cp.real(cp.trace(H)) <= 4]
    assert decided(constraints).status == "infeasible"
    assert solve(constraints).verdict == "infeasible"
    assert np.linalg.eigvalsh(constraints[0].dual_value).min() > -1e-12
    assert_is_certificate(constraints)


def test_a_point_replaces_an_old_certificate_with_zeros():
    x, least = cp.Variable(2), cp.Parameter(value=3.0)
    problem = cp.Problem(cp.Maximize(7), [x <= 1, cp.sum(x) >= least])
    assert problem.solve(solver=FeasibilitySolver()) == -np.inf
    least.value = 1.0
    assert problem.solve(solver=FeasibilitySolver()) == 7
    assert not any(np.any(each.dual_value) for each in problem.constraints)
    stats = problem.solver_stats
    assert (stats.extra_stats.verdict, stats.extra_stats.iterations) == ("feasible", stats.num_iters)
    x.value[0] = 0  # It is the user's own copy.


def test_equal_solvers_share_a_compiled_problem():
    problem = cp.Problem(cp.Minimize(0), [cp.Variable() >= cp.Parameter(value=1.0)])
    solvers = FeasibilitySolver(), pickle.loads(pickle.dumps(FeasibilitySolver())), FeasibilitySolver("cls")
    first, second, third = (problem.get_problem_data(solver)[1] for solver in solvers)
    assert first is second is not third


@pytest.mark.filterwarnings("ignore:.*not DPP", "ignore:(?s).*NonPos")
@pytest.mark.parametrize("ignore_dpp", [False, True])
def test_constraints_that_cvxpy_overlooks_still_count(ignore_dpp):
    x, p, P = cp.Variable(), cp.Parameter(value=2.0), cp.Parameter((2, 2), value=-np.eye(2))
    for false in (cp.NonPos(p), P >> 0, cp.transforms.indicator([cp.NonPos(x)]) <= 0):
        assert decided([false, p * p * x >= 1], ignore_dpp=ignore_dpp).status == "infeasible"


def test_geometric_and_quasiconvex_programs():
    x, y = cp.Variable(pos=True), cp.Variable(pos=True)
    for area, status in ((0.99, "optimal"), (1.01, "infeasible")):
        problem = cp.Problem(cp.Minimize(1), [x + y <= 2, x * y >= area])
        problem.solve(solver=FeasibilitySolver(), gp=True)
        assert problem.status == status
    ratio = cp.Problem(cp.Maximize(cp.sqrt(x) / y), [x <= 4, y >= 0.5])
    assert ratio.solve(solver=FeasibilitySolver(), qcp=True) == pytest.approx(4, rel=1e-4)


@pytest.mark.parametrize(
    ("upper", "lower", "feasible"),
    [
        ([1, np.inf], [-np.inf, 2], True),
        ([np.inf, np.inf], [-np.inf, -np.inf], True),
        ([1, np.inf], [2, 2], False),
        ([1, -np.inf], [0, -np.inf], False),
        ([np.inf, np.inf], [0, np.inf], False),
    ],
)
def test_infinite_sides(upper, lower, feasible):
    x = cp.Variable(2)
    constraints = [x <= upper, x >= lower, cp.norm(x) <= np.inf]
    assert decided(constraints).status == ("optimal" if feasible else "infeasible")
    assert not constraints[0].dual_value[np.equal(upper, np.inf)].any()
    assert solve(constraints, strict=True).verdict == ("feasible" if feasible else "infeasible")


def test_no_number_equals_infinity():
    assert {decided([cp.Variable() == side]).status for side in (np.inf, -np.inf)} == {"infeasible"}


def test_models_with_no_rows_or_no_variables():
    x = cp.Variable(2)
    assert cp.Problem(cp.Minimize(0 * cp.sum(x))).solve(solver=FeasibilitySolver()) == 0
    assert x.value.shape == (2,)
    singular = cp.Constant(np.ones((2, 2))) >> 0
    for true in ([], [True], [singular], [cp.Variable(0) >= 1]):
        assert decided(true).status == "optimal"
        assert solve(true).verdict == conflict(true).verdict == "feasible"
    assert solve([], strict=[singular]).verdict == "infeasible"
    assert conflict([True, np.float64(1) <= 0]).constraints == [False]


def test_a_chain_gives_no_dual_values():
    problem = decided(weakly_infeasible())
    assert problem.status == "infeasible"
    assert isinstance(problem.solver_stats.extra_stats.witness, conic.Chain)
    assert all(each.dual_value is None for each in problem.constraints)


def test_borderline_is_inaccurate_and_says_that_nothing_was_decided():
    with pytest.warns(UserWarning, match="inaccurate"), pytest.warns(UserWarning, match="did not decide"):
        problem = decided(
            weakly_infeasible(), FeasibilitySolver(conic.algorithms.Newton(facial_reduction=False))
        )
    result = problem.solver_stats.extra_stats
    assert result.verdict == "borderline"
    assert problem.status == ("infeasible_inaccurate" if result.x is None else "optimal_inaccurate")


def test_unknown_is_never_a_success():
    x = cp.Variable(N)
    constraints = [cp.norm(A @ x - b) <= 100]
    with pytest.raises(cp.SolverError, match="raise max_iterations"):
        decided(constraints, max_iterations=0)
    assert x.value is None
    assert solve(constraints).verdict == "feasible"
    assert solve(constraints, max_iterations=0).verdict == "unknown"
    assert x.value is None
    assert constraints[0].dual_value is None


def test_settings_come_from_the_solver_and_then_from_the_call(capsys):
    x, progress = cp.Variable(N), []
    solver = FeasibilitySolver("oracle", max_iterations=0, callback=progress.append)
    problem = decided([cp.norm(A @ x - b) <= 100], solver, max_iterations=1000, use_quad_obj=False)
    assert problem.solver_stats.extra_stats.method == "oracle"
    assert not capsys.readouterr().out
    problem.solve(solver=solver, max_iterations=1000, verbose=True, bibtex=True)
    assert "feasible: x is in the cone" in capsys.readouterr().out
    assert len(progress) == 2 * problem.solver_stats.num_iters > 0


def test_what_cannot_be_decided_is_refused():
    x = cp.Variable(2)
    for entry in (decided, solve, conflict):
        for discrete in (cp.Variable(integer=True) >= 0, cp.FiniteSet(x, [0, 1])):
            with pytest.raises(cp.SolverError, match="not MIP-capable"):
                entry([discrete])
        with pytest.raises(cp.DCPError):
            entry([cp.norm(x) >= 1])
        with pytest.raises(ValueError, match="NaN"):
            entry([x <= np.nan])
        with pytest.raises(ValueError, match="inside a cone"):
            entry([cp.SOC(np.inf, x)])


def test_bad_arguments_are_named():
    x = cp.Variable(2)
    with pytest.raises(TypeError, match="did you mean 'max_iterations'"):
        FeasibilitySolver(max_iters=5)
    for entry in (decided, solve):
        with pytest.raises(TypeError, match="unknown setting 'eps'; choose from method, tolerance"):
            entry([x >= 0], eps=1e-3)
    for entry in (solve, conflict):
        with pytest.raises(TypeError, match=r"pass problem\.constraints"):
            entry(cp.Problem(cp.Minimize(0)))
        with pytest.raises(TypeError, match="strict must be a list of cvxpy constraints, not Inequality"):
            entry([], strict=x >= 0)
        with pytest.raises(TypeError, match="one is a Variable"):
            entry([x >= 0], strict=[x])
        with pytest.raises(ValueError, match="only an inequality"):
            entry([], strict=[x == 0])


def on_the_boundary():
    """A constraint, and others that leave it no slack unless the parameter is positive."""
    room, x, z = cp.Parameter(), cp.Variable(3), cp.Variable(complex=True)
    X, H, w = cp.Variable((2, 2), symmetric=True), cp.Variable((2, 2), hermitian=True), cp.Variable(imag=True)
    return room, {
        "one entry": (x >= 0, [x[1] <= room]),
        "norm": (cp.norm(x) <= 1, [x[0] >= 1 - room]),
        "norm1": (cp.norm1(x) <= 1, [cp.sum(x) == 1 - room]),
        "second-order": (cp.SOC(x[0], x[1:]), [x[0] == 1, x[1] == 1 - room]),
        "definite": (X >> 0, [cp.diag(X) == 1, X[0, 1] == 1 - room]),
        "lambda_max": (cp.lambda_max(X) <= 1, [X[0, 0] == 1 - room]),
        "hermitian": (H >> 0, [cp.diag(H) == 1, H[0, 1] == 1j * (1 - room)]),
        "complex": (cp.abs(z) <= 1, [z == 1j * (1 - room)]),
        "imaginary": (cp.SOC(1, w), [w == 1j * (1 - room)]),
        "power": (cp.PowCone3D(*x, 0.3), [x[:2] == 1, x[2] == 1 - room]),
        "exponential": (cp.ExpCone(*x), [x[1:] == 1, x[0] == -room]),
    }


@pytest.mark.parametrize("name", on_the_boundary()[1])
def test_strictness_needs_slack(name):
    room, models = on_the_boundary()
    tight, rest = models[name]
    room.value = 0.0
    assert solve([tight, *rest]).verdict == "feasible"
    assert solve([tight, *rest], strict=[tight]).verdict == "infeasible"
    room.value = 1e-4
    assert solve(rest, strict=[tight]).verdict == "feasible"


def test_only_the_constraint_itself_is_strict():
    x, y = cp.Variable(2, nonneg=True), cp.Variable()
    inside, rooted = cp.norm(x) <= 1, cp.sqrt(y) >= -1
    assert solve([x[0] == 0, y <= 0], strict=[inside, rooted]).verdict == "feasible"
    assert np.linalg.norm(x.value) < 1
    assert (x.value[0], y.value) == (0, 0)


def test_a_conflict_is_the_users_own_objects():
    x = cp.Variable(3, name="x")
    constraints = [cp.norm(x) <= 5, x[0] <= 9, (cp.norm(x) <= 1).set_label("ball"), cp.exp(x[1]) <= 9, x >= 1]
    x.value = np.ones(3)
    found = conflict(constraints)
    assert positions(found.constraints, constraints) == [2, 4]
    assert (found.verdict, found.stop, found.irreducible, found.variables) == (
        "infeasible",
        "decided",
        True,
        [],
    )
    assert repr(found).startswith("infeasible: these 2 cannot hold together\n  ball: ")
    assert x.value.tolist() == [1, 1, 1]
    assert constraints[2].dual_value is None


def test_a_constraint_can_conflict_by_its_domain_alone():
    x, y = cp.Variable(), cp.Variable()
    root = cp.sqrt(x)
    constraints = [root + y >= 0, y >= 0, root >= -1, x <= -1]
    assert positions(conflict(constraints).constraints, constraints) in ([0, 3], [2, 3])


def test_only_the_attributes_that_matter_are_named():
    x, y, X = cp.Variable(nonneg=True, name="x"), cp.Variable(bounds=[0, 1]), cp.Variable((2, 2), PSD=True)
    constraints = [X[0, 0] + x + y <= -1, y == 0.5, cp.Variable(nonneg=True) <= 3]
    found = conflict(constraints)
    assert positions(found.variables, [X, x, y]) == ([0, 1, 2] if len(found.constraints) == 1 else [0, 1])
    assert "given that x has nonneg=True" in repr(found)
    assert conflict([x + y <= 1, x + y >= 2]).variables == []


def test_attributes_that_an_atom_relies_on_stay():
    x, scale = cp.Variable(), cp.Variable(nonneg=True)
    found = conflict([cp.perspective(cp.square(x), scale) <= 1, x == 2, scale <= 3])
    assert len(found.constraints) == 3
    assert positions(found.variables, [scale]) == [0]


def test_a_variable_with_no_value_conflicts_through_its_constraint():
    empty = cp.Variable(bounds=[cp.Parameter(value=2.0), 1])
    constraints = [cp.Variable() >= 0, empty <= 7]
    found = conflict(constraints)
    assert positions(found.constraints, constraints) == [1]
    assert positions(found.variables, [empty]) == [0]


def test_conflicts_that_are_weak_strict_or_complex():
    x, z = cp.Variable(), cp.Variable(2, complex=True)
    assert len(conflict([*weakly_infeasible(), x >= 0]).constraints) == 3
    assert "(strictly)" in repr(conflict([x <= 0, x <= 1], strict=[x >= 0]))
    constraints = [z[0] == 3j, z[1] == 0.5j, cp.abs(z) <= 1]
    assert positions(conflict(constraints).constraints, constraints) == [0, 2]


@pytest.mark.parametrize("seed", range(8))
def test_clarabel_agrees_that_a_conflict_is_irreducible(seed):
    rng, x = np.random.default_rng(seed), cp.Variable(3, nonneg=bool(seed % 2))
    atoms = cp.sum, cp.sum, cp.norm, cp.norm1, cp.max, lambda v: -cp.sum(cp.sqrt(v + 3)) + 6
    constraints = [
        atoms[rng.integers(6)](rng.standard_normal((2, 3)) @ x - rng.standard_normal(2)) <= rng.random() + 0.5
        for _ in range(25)
    ]
    found = conflict(constraints)
    members = found.constraints
    assert found.irreducible
    assert decided(members, "CLARABEL").status == "infeasible"
    for at in range(len(members)):
        assert decided(members[:at] + members[at + 1 :], "CLARABEL").status == "optimal"


@pytest.mark.parametrize("stop", [conic.Stop.PRECISION, conic.Stop.TIME_LIMIT])
def test_a_search_that_is_not_settled_says_so(stop, monkeypatch):
    def failing(*arguments, decide=deletion.decide, **options):
        result = decide(*arguments, **options)
        return result if result.x is None else replace(result, verdict=conic.Verdict.UNKNOWN, stop=stop)

    monkeypatch.setattr(deletion, "decide", failing)
    x = cp.Variable()
    found = conflict([x >= 1, x <= 0])
    assert (found.verdict, found.stop, found.irreducible, len(found.constraints)) == (
        "infeasible",
        stop,
        False,
        2,
    )
    assert "may not be needed" in repr(found)


def test_a_search_with_no_time_finds_nothing():
    x = cp.Variable()
    found = conflict([x >= 1, x <= 0], time_limit=0)
    assert (found.verdict, found.stop, found.constraints) == ("unknown", "time_limit", [])


def test_the_example_decides_both_ways(capsys):
    runpy.run_path(str(EXAMPLES / "portfolio.py"), run_name="__main__")
    out = capsys.readouterr().out
    assert out.index("optimal") < out.index("infeasible: these 3 cannot hold together")


def test_cvxpy_is_needed_only_here():
    code = "import sys; sys.modules['cvxpy'] = None; import conic; print('imported'); import conic.cvxpy"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout == "imported\n"
    assert 'pip install "conic-feasibility[cvxpy]"' in done.stderr
