"""Our cones as cvxpy constraints."""

import copy
import pickle

import cvxpy as cp
import numpy as np
import pytest

import conic
from conic import HullCone
from conic.cvxpy import FeasibilitySolver, conflict, member, solve
from tests.support.barriers import Lorentz
from tests.support.oracles import Round, assignment, ball, stochastic_case

DISCS = [conic.SecondOrder(3), HullCone(ball, 2), Round(3), Lorentz(3)]
discs = pytest.mark.parametrize("cone", DISCS, ids=repr)


@discs
def test_a_point_and_a_certificate(cone):
    y, total = cp.Variable(2, nonneg=True), cp.Parameter(value=1.41)
    inside, line, cap = member([1, y], cone), cp.sum(y) >= total, y <= 3
    problem = cp.Problem(cp.Minimize(0), [cap, inside, line, cp.norm(y) <= 2])
    assert problem.is_dpp()
    assert inside.dual_value is None
    for _ in range(2):
        total.value = 1.41
        problem.solve(solver=FeasibilitySolver())
        assert problem.status == "optimal"
        assert np.linalg.norm(y.value) <= 1
        assert y.value.sum() >= 1.41
        assert inside.value()
        assert not np.hstack(inside.dual_value).any()
        total.value = 1.42
        problem.solve(solver=FeasibilitySolver())
        assert problem.status == "infeasible"
        assert y.value is None
        t, z = inside.dual_value
        assert (t.shape, z.shape) == ((), (2,))
        assert np.linalg.norm(z) <= t * (1 + 1e-9)


@discs
def test_the_sign_of_the_dual_value_is_that_of_soc(cone):
    y = cp.Variable(2)
    inside, line = member(cp.hstack([1, y]), cone), y[0] + 2 * y[1] >= 3
    assert solve([inside, line]).verdict == "infeasible"
    z = inside.dual_value / line.dual_value
    assert z[1:] == pytest.approx([-1, -2])
    assert 5**0.5 <= z[0] + 1e-9 < 3


@discs
def test_violation_and_name(cone):
    y = cp.Variable(2, name="y")
    inside = member([1, y], cone)
    assert str(inside.set_label("disc")) == f"disc: (1.0, y) in {cone!r}"
    with pytest.raises(ValueError, match="None-valued"):
        inside.violation()
    for value, holds in ([0.6, 0.7], True), ([0.6, 0.8], True), ([0.6, 0.801], False), ([3, 4], False):
        y.value = np.array(value)
        assert inside.value() == holds
        excess = np.linalg.norm(value) - 1
        assert holds or excess / 3 < inside.violation() < 3 * excess


@discs
def test_conflicts_and_strictness(cone):
    y = cp.Variable(2)
    rules = [y <= 5, member([1, y], cone), y[0] >= 0.8, member([9, y], cone), y[1] >= 0.7]
    found = conflict(rules)
    assert [id(each) for each in found.constraints] == [id(rules[at]) for at in (1, 2, 4)]
    assert found.irreducible
    assert solve([y[0] >= 0.99], strict=[rules[1]]).verdict == "feasible"
    assert np.linalg.norm(y.value) < 1
    assert solve([y[0] == 1], strict=[rules[1]]).verdict != "feasible"


def test_a_matrix_is_read_by_rows():
    X = cp.Variable((2, 3))
    inside = member(X, conic.Product(conic.Orthant(1), conic.Zero(1), conic.Free(4)))
    assert solve([inside, X[1, 0] == -1, X[0, 0] <= 1], strict=True).verdict == "feasible"
    assert X.value[0, 1] == 0 < X.value[0, 0]
    assert solve([inside, X[0, 1] == 1]).verdict == "infeasible"
    assert (inside.dual_value != 0).tolist() == [[False, True, False], [False] * 3]


@pytest.mark.parametrize(("level", "verdict"), [(0.99, "feasible"), (1.01, "infeasible")])
def test_beside_every_other_kind_of_constraint(level, verdict):
    y, w, X, z = cp.Variable(2), cp.Variable(), cp.Variable((2, 2), PSD=True), cp.Variable(complex=True)
    product = conic.Product(conic.Exponential(), HullCone(ball, 2), conic.PSD(2))
    inside = member([w, 1, np.e, w, cp.real(z), cp.imag(z), X[0, 0], 2**0.5 * X[0, 1], X[1, 1]], product)
    rules = [y <= np.inf, inside, z == y[0] + 1j * y[1], member([2, y], Round(3)), y[1] >= level]
    assert solve([*rules, cp.exp(w) <= 9, cp.trace(X) == 1]).verdict == verdict
    assert inside.value() if verdict == "feasible" else inside.dual_value[0] < 0


@discs
@pytest.mark.parametrize(("level", "status"), [(0.9, "optimal"), (1.1, "infeasible")])
def test_constants_and_parameters(cone, level, status):
    p, x = cp.Parameter(value=level), cp.Variable()
    for entries in [1, level, 0], [1, p, 0], np.array([1, level, 0]):
        for others in [], [x == 1]:
            problem = cp.Problem(cp.Minimize(0), [member(entries, cone), *others])
            problem.solve(solver=FeasibilitySolver())
            assert problem.status == status
            assert (solve(problem.constraints).verdict == "feasible") == (level < 1)


@pytest.mark.parametrize(
    "solver", [None, *sorted(set(cp.installed_solvers()) - {FeasibilitySolver().name()})]
)
@pytest.mark.parametrize("constant", [False, True])
def test_other_solvers_refuse(solver, constant):
    y = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(0), [member([1, 2, 3] if constant else [1, y], DISCS[1]), y >= 5])
    problem.solve(solver=FeasibilitySolver())
    with pytest.raises(cp.SolverError, match=r"cannot take a conic\.cvxpy\.member"):
        problem.solve(solver=solver)


def test_other_ways_in_keep_it_or_refuse():
    y, s = cp.Variable(2), cp.Variable(nonneg=True)
    inside = member([1, y], DISCS[1])
    assert solve([cp.transforms.indicator([inside]) <= 0, y[0] >= 1.1]).verdict == "infeasible"
    with pytest.raises(cp.SolverError, match="perspective"):
        solve([cp.perspective(cp.transforms.indicator([inside]) + y[0], s) <= 0])
    with pytest.raises(cp.SolverError, match="cannot take"):
        cp.suppfunc(y, [inside])(cp.Variable(2))
    with pytest.raises(cp.SolverError, match="cannot take"):
        cp.Problem(cp.Minimize(0), [inside]).solve(nlp=True)
    with pytest.raises(cp.error.DGPError):
        cp.Problem(cp.Minimize(1), [inside]).solve(solver=FeasibilitySolver(), gp=True)
    problem = cp.Problem(cp.Minimize(cp.ceil(10 * y[0])), [member([1.05, y], DISCS[1])])
    assert problem.solve(solver=FeasibilitySolver(), qcp=True) == -10


def test_copies():
    y = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(0), [member([1, y], DISCS[1]), y[0] >= 1.1])
    for other in copy.deepcopy(problem), pickle.loads(pickle.dumps(problem)), problem:
        other.solve(solver=FeasibilitySolver())
        assert other.status == "infeasible"
        assert other.constraints[0].dual_value[1][0] < 0
    for compiled in copy.deepcopy(problem), pickle.loads(pickle.dumps(problem)):
        compiled.solve(solver=FeasibilitySolver())
        assert compiled.status == "infeasible"


def test_a_heuristic_never_gives_infeasible():
    y = cp.Variable(2)
    rules = [member([1, y], HullCone(ball, 2, exact=False)), y[0] >= 1.1]
    assert solve(rules).verdict == conflict(rules).verdict == "unknown"
    with pytest.raises(cp.SolverError, match="heuristic"):
        cp.Problem(cp.Minimize(0), rules).solve(solver=FeasibilitySolver())
    assert solve([rules[0], y[0] >= 0.9]).verdict == "feasible"


@pytest.mark.parametrize(("share", "verdict"), [(0.999, "feasible"), (1.001, "infeasible")])
def test_a_large_variable_takes_few_calls(share, verdict):
    A, b = stochastic_case(35, 8, np.random.default_rng(0))
    Y = cp.Variable((35, 35), nonneg=True)
    inside = member([1, Y], HullCone(assignment, 1225))
    result = solve([inside, A[1:, 1:] @ cp.vec(Y, order="C") == b(share)[1:]])
    assert result.verdict == verdict
    assert result.iterations < 200
    assert verdict == "infeasible" or Y.value.sum(axis=0) == pytest.approx(np.ones(35))


def test_bad_input():
    y, disc = cp.Variable(2), DISCS[1]
    for arguments, error, words in [
        ((y, disc), ValueError, r"3 entries, but the expression has 2; pass \[1, y\]"),
        ((cp.Variable((2, 2)), conic.PSD(2)), ValueError, "packed"),
        (([], conic.PSD(2)), ValueError, "has 0"),
        (([cp.norm(y), y], disc), cp.error.DCPError, "only affine"),
        (([1j, y], disc), ValueError, "real"),
        (([1, [y[0], y[1]]], disc), TypeError, "flat list"),
        (("y", disc), TypeError, "not str"),
        ((disc, y), TypeError, "second argument"),
        ((y, Round), TypeError, "instance"),
    ]:
        with pytest.raises(error, match=words):
            member(*arguments)
    with pytest.raises(ValueError, match="infinite"):
        solve([member([np.inf, y], disc)])
    with pytest.raises(ValueError, match="can be strict"):
        solve([], strict=[member(y, conic.Zero(2))])
