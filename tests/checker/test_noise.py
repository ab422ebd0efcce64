"""Round-off where a zero belongs."""

import json
import pickle
from fractions import Fraction

import cvxpy as cp
import numpy as np
import pytest

import conic
from benchmarks.everyday import kinds
from conic import PSD, Free, Orthant, System, conflict, prove, relative_interior, solve, solve_many, verify
from conic._cli import main
from conic.cvxpy import FeasibilitySolver

EMPTY_ROW = System([[1, 1], [0, 0]], [1, 1e-17], row_names=["trace", "imaginary"])
NOISY = {
    "an empty row": (EMPTY_ROW, [1]),
    "a side": (System([[1, 1], [0, 1]], [1, -1e-17]), [1]),
    "a diagonal": (System(np.eye(3), [2, 0, -1e-16], PSD(2)), [2]),
    "beside a zero diagonal": (System(np.eye(3), [2, 1e-16, 0], PSD(2)), [1]),
    "a constant in an LMI": (System([[-1], [0], [0]], [1, 0, -1e-17], Free(1), PSD(2)), [2]),
    "a coefficient": (System([[6e-17, 1], [1, 0]], [0, 5]), [0]),
    "a repeated equation": (System([[1, 1], [0, 1], [0, -1]], [1, 1e-6, -1e-6 - 1e-16]), [2]),
}
REAL = {
    "alone": System([[0]], [1e-18]),
    "alone in a matrix": System(np.eye(3)[1:], [1e-16, 0], PSD(2)),
    "far below round-off": System([[1, 1], [0, 0]], [1, 1e-30]),
    "other variables": System(np.eye(2), [12, -1e-15]),
    "a tiny row": System([[1, 0], [1e-18, 0]], [1, 2e-18]),
    "beside no limit": System([[1], [1], [0]], [1e30, -1, -1], rows=Orthant(3)),
    "a timestamp": System([[-1, 0], [1, -1], [-1, 1]], [-1.7e18, -1024, 0], rows=Orthant(3)),
    "a big M": System([[1e15, 1], [0, -1]], [0.5, -1], rows=Orthant(2)),
    "mixed units in a matrix": System(np.eye(6), PSD.pack([[1e16, 0, 0], [0, 1, 2], [0, 2, 1]]), PSD(3)),
    "a conversion": System([[1e-15, -1], [-1, 0], [0, 1]], [0, -5e15, 3], rows=Orthant(3)),
    "a binary conversion": System([[2.0**-50, -1], [-1, 0], [0, 1]], [0, -5e15, 3], rows=Orthant(3)),
    "an impurity": System.linear([[1e-14, 1]], 5e-9, [[1, 0]], 1e6),
    "a trace species": System.linear(A_eq=[[1, 1]], b_eq=1e6, bounds=[(0, None), (2e-8 / 3, 1e-8 / 3)]),
    "a small variance": System(np.eye(3), PSD.pack([[1, 2e-14 / 3], [2e-14 / 3, 1e-28 / 9]]), PSD(2)),
    "exact": System([[1, 1], [0, 0]], [1, Fraction(1, 10**17)]),
}


@pytest.mark.parametrize(("system", "rows"), NOISY.values(), ids=NOISY)
def test_noise_is_set_aside_openly(system, rows):
    result = solve(system)
    assert (result.verdict, result.denoised.tolist()) == ("feasible", rows)
    assert f"denoised rows = [{rows[0]}]" in str(result)
    assert f"noise in row {rows[0]}" in verify(system, result).reason
    assert not verify(system, result, denoise=False)

    result = solve(system, denoise=False)
    assert (result.verdict, result.denoised.size) == ("infeasible", 0)
    assert f"look like round-off, in row {rows[0]}" in result.check.reason
    assert verify(system, result).reason == result.check.reason


@pytest.mark.parametrize("system", REAL.values(), ids=REAL)
def test_small_numbers_that_are_real_stay_real(system):
    result = solve(system)
    assert (result.verdict, result.denoised.size) == ("infeasible", 0)
    assert verify(system, result, denoise=False)


def test_noise_that_does_no_harm_is_left():
    assert not solve(System([[1, 1], [0, 1]], [1, 1e-17])).denoised.size


def test_a_real_conflict_is_found_behind_the_noise():
    system = System([[0, 0], [1, 1], [1, 0]], [1e-17, 1, 2])
    result = solve(system)
    assert (result.verdict, result.denoised.size, result.s[0]) == ("infeasible", 0, 0)
    assert conflict(system).rows.tolist() == [1, 2]


def test_batches_and_analyses_agree_with_solve():
    assert [each.denoised.tolist() for each in solve_many([EMPTY_ROW] * 5)] == [[1]] * 5
    assert {each.verdict for each in solve_many([EMPTY_ROW] * 5, denoise=False)} == {"infeasible"}
    assert conflict(EMPTY_ROW).verdict == relative_interior(EMPTY_ROW).verdict == "feasible"
    assert conflict(EMPTY_ROW, denoise=False).row_names == ("imaginary",)
    assert solve(EMPTY_ROW, reliable=True).denoised.tolist() == [1]


def test_a_proof_is_of_the_data_as_they_are():
    assert (prove(EMPTY_ROW).proved, prove(EMPTY_ROW).verdict) == (True, "infeasible")
    assert "denoised" in prove(EMPTY_ROW, solve(EMPTY_ROW)).reason


def test_a_result_that_was_pickled_without_the_field_opens():
    result = solve(System([[1]], 1))
    del vars(result)["denoised"]
    assert pickle.loads(pickle.dumps(result)).denoised.size == 0


def test_through_cvxpy():
    constraints = kinds.expectations(np.random.default_rng(0), True)
    problem = cp.Problem(cp.Minimize(0), constraints)
    problem.solve(solver=FeasibilitySolver())
    assert problem.status == "optimal"
    assert problem.solver_stats.extra_stats.denoised.size
    problem.solve(solver=FeasibilitySolver(), denoise=False)
    assert problem.status == "infeasible"
    assert conic.cvxpy.conflict(constraints).verdict == "feasible"
    assert len(conic.cvxpy.conflict(constraints, denoise=False).constraints) == 1
    x = cp.Variable()
    assert conic.cvxpy.solve([x == 1, 0 * x == 1e-17]).verdict == "infeasible"


def test_a_computed_vector_in_cvxpy():
    y, X = cp.Variable(3, nonneg=True), cp.Variable((2, 2), PSD=True)
    assert conic.cvxpy.solve([y == [1, 2, -1e-16]]).denoised.size == 1
    assert conic.cvxpy.solve([y == [1, 2, 2e-16], y[2] <= 1e-16]).verdict == "infeasible"
    assert conic.cvxpy.solve([X[0, 0] == 1, X[1, 1] >= 2e-18, X[1, 1] <= 1e-18]).verdict == "infeasible"


def test_through_the_command(tmp_path, capsys):
    model, answer = str(tmp_path / "noisy.cbf"), tmp_path / "answer.json"
    conic.write(EMPTY_ROW, model)
    assert main(["solve", model, "--output", str(answer)]) == 0
    assert '"imaginary"' in capsys.readouterr().out
    assert json.loads(answer.read_text())["denoised"] == [1]
    assert main(["check", model, str(answer)]) == 0
    assert main(["check", model, str(answer), "--no-denoise"]) == 1
    for option in "--no-denoise", "--prove":
        capsys.readouterr()
        assert main(["solve", model, option, "--json"]) == 0
        document = json.loads(capsys.readouterr().out)
        assert (document["verdict"], document["denoised"]) == ("infeasible", [])


def test_denoise_must_be_a_flag():
    with pytest.raises(TypeError, match="denoise"):
        solve(EMPTY_ROW, denoise="no")
