"""Complex matrix inequalities, which cvxpy states as real ones of twice the order."""

import cvxpy as cp
import numpy as np
import pytest

from conic import PSD, Chain, Hermitian, System, verify
from conic.algorithms._presolve import Presolve
from conic.cvxpy import FeasibilitySolver, conflict, solve
from conic.cvxpy._model import Model
from tests.support.planted import complex_normal, hermitian

pytestmark = pytest.mark.filterwarnings("ignore:.*SCIPY backend", "ignore:(?s).*order of the flatten")


def state(rng, k, rank):
    root = complex_normal(rng, k, rank)
    return root @ root.conj().T / np.linalg.norm(root) ** 2


def expectation(H, X):
    return cp.real(cp.trace(H @ X))


def system_of(constraints):
    return Model(constraints, [False] * len(constraints)).system


def matrices(constraints):
    return [block for block in system_of(constraints).rows._blocks if isinstance(block, PSD | Hermitian)]


def models(rng):
    """What to maximise, and under which constraints."""
    X, Z, t = cp.Variable((4, 4), hermitian=True), cp.Variable((2, 2), complex=True), cp.Variable()
    H, A = hermitian(rng, 4), complex_normal(rng, 4, 4)
    is_state, marginal = [X >> 0, cp.trace(X) == 1], cp.partial_trace(X, [2, 2], 1)
    return {
        "partial transpose": (
            expectation(state(rng, 4, 1), X),
            [*is_state, cp.partial_transpose(X, [2, 2], 1) >> 0],
        ),
        "marginal": (expectation(H, X), [X >> 0, marginal == state(rng, 2, 2)]),
        "pure marginal": (expectation(H, X), [X >> 0, marginal == state(rng, 2, 1)]),
        "lyapunov": (t, [*is_state, A.conj().T @ X + X @ A + t * np.eye(4) << 0]),
        "fidelity": (cp.real(cp.trace(Z)), [cp.bmat([[state(rng, 2, 2), Z], [Z.H, state(rng, 2, 2)]]) >> 0]),
    }


@pytest.mark.parametrize("name", models(np.random.default_rng(0)))
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_both_sides_of_the_optimum_that_scs_finds(name, seed):
    f, constraints = models(rng := np.random.default_rng(seed))[name]
    optimum = cp.Problem(cp.Maximize(f), constraints).solve(solver="SCS", eps=1e-6, max_iters=5000)
    assert {type(block) for block in matrices(constraints)} == {Hermitian}
    problem = cp.Problem(cp.Minimize(0), [*constraints, f >= optimum - 0.05])
    problem.solve(solver=FeasibilitySolver())
    assert problem.status == "optimal"
    assert max(np.max(each.violation()) for each in problem.constraints) < 1e-8

    constraints.append(f >= optimum + 0.05)
    assert solve(constraints).verdict == "infeasible"
    signs, totals = [-1 if isinstance(each, cp.PSD) else 1 for each in constraints], []
    for _ in range(2):  # The dual values weigh the constraints into a positive constant.
        for variable in problem.variables():
            variable.value = variable.project(complex_normal(rng, *variable.shape))
        totals.append(signs @ np.real([np.vdot(each.dual_value, each.expr.value) for each in constraints]))
    assert 0 < totals[0] == pytest.approx(totals[1], rel=1e-6)
    for each in constraints:
        assert not isinstance(each, cp.PSD) or np.linalg.eigvalsh(each.dual_value)[0] > -1e-12


@pytest.mark.parametrize("attributes", [{"hermitian": True}, {"complex": True, "PSD": True}], ids=str)
@pytest.mark.parametrize(("share", "verdict"), [(0.95, "feasible"), (1.05, "infeasible")])
def test_a_variable_costs_only_the_rows_of_its_other_constraints(attributes, share, verdict):
    X, (G, H) = cp.Variable((60, 60), **attributes), hermitian(np.random.default_rng(0), 2, 60)
    values, vectors = np.linalg.eigh(H)
    constraints = [X >> 0] * ("PSD" not in attributes) + [
        cp.trace(X) == 1,
        expectation(G, X) == np.vdot(vectors[:, -1], G @ vectors[:, -1]).real,
        expectation(H, X) >= share * values[-1],
    ]
    reduced = Presolve(system_of(constraints)._task(), True).reduced()
    assert (reduced.A.m, reduced.A.n) == (3, 3600)
    assert solve(constraints).verdict == verdict


@pytest.mark.parametrize("is_weak", [False, True])
def test_the_result_is_in_the_rows_of_the_compiled_problem(is_weak):
    X = cp.Variable((2, 2), hermitian=True)
    constraints = [X >> 0, X[0, 1] == 1j, cp.real(X[0, 0] if is_weak else cp.trace(X)) <= (not is_weak) * 1.0]
    problem = cp.Problem(cp.Minimize(0), constraints)
    problem.solve(solver=FeasibilitySolver())
    data, result = problem.get_problem_data(FeasibilitySolver())[0], problem.solver_stats.extra_stats
    folded = system_of(constraints)
    rows = type(folded.rows)(*folded.rows.cones[:2], PSD(4))
    assert isinstance(result.witness, Chain) == is_weak
    assert verify(System(data["A"], data["b"], folded.cone, rows), result)


def test_a_real_model_with_the_pattern_is_decided_as_well_and_a_near_miss_stays_real():
    y, J = cp.Variable(), np.kron([[0, -1], [1, 0]], [[0, 1], [-1, 0]])
    inequality = np.eye(4) + y * J >> 0
    assert matrices([inequality]) == [Hermitian(2)]
    assert solve([inequality, bound := y >= 1.5]).verdict == "infeasible"
    assert np.vdot(inequality.dual_value, J) == pytest.approx(-bound.dual_value)
    assert matrices([np.diag([1, 1, 1, 1 + 2**-52]) + y * J >> 0]) == [PSD(4)]
    assert matrices([y * np.eye(4) >> 0]) == [PSD(4)]


def test_strictness_and_conflicts():
    X = cp.Variable((2, 2), hermitian=True)
    constraints = [X >> 0, cp.real(X) >> 0, cp.trace(X) == 2, X[0, 1] == 1j]
    assert solve(constraints, strict=constraints[1:2]).verdict == "feasible"
    assert X.value == pytest.approx(np.array([[1, 1j], [-1j, 1]]), abs=1e-6)
    found = conflict(constraints, strict=constraints[:1])
    assert [each.id for each in found.constraints] == [constraints[at].id for at in (0, 2, 3)]
