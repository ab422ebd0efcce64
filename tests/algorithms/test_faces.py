"""Systems with no interior, weakly infeasible ones, and relative interiors."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

from benchmarks import highs
from conic import PSD, Chain, Free, Orthant, Product, SecondOrder, System, relative_interior, solve, verify
from tests.support.planted import assert_answer, degenerate_matrices, degenerate_program, generators

WEAK = System([[1, 0, 0], [0, 1, 0]], [0, 1], PSD(2))


@pytest.mark.parametrize(
    "system",
    [
        WEAK,
        System([[1, -1, 0], [0, 0, 1]], [0, 1], SecondOrder(3)),
        System([[0], [0], [-1]], [0, 1, 0], Free(1), PSD(2)),
        # The orthant hides the matrix's face.
        System([[1, 0, 0, 0], [-1, 1, 0, 0], [0, 0, 1, 0]], [0, 0, 1], Product(Orthant(1), PSD(2))),
    ],
)
def test_weak_infeasibility_has_a_chain(system):
    result = solve(system)
    assert (result.verdict, result.s, type(result.witness)) == ("infeasible", None, Chain)
    assert verify(system, result)


def test_a_weakly_infeasible_cone_has_a_chain_or_a_certificate_within_round_off():
    """(1, −1, −1e-8) is on the cone as doubles go. Which comes first depends on the processor's rounding."""
    system = System([[-1], [-1], [0]], [0, 0, 1], Free(1), SecondOrder(3))
    result = solve(system)
    assert result.verdict == "infeasible"
    assert verify(system, result)
    assert isinstance(result.witness, Chain) or -1e-5 < result.s[2] < 0


def test_a_wrong_chain_is_refused():
    result = solve(WEAK)
    chain = result.witness
    for wrong, reason in (
        (replace(chain, steps=()), "outside the dual cone"),
        (replace(chain, steps=({0: Fraction(-1)},)), "outside the dual cone"),
        (replace(chain, steps=({0: Fraction(1), 1: Fraction(1, 10**30)},)), "bᵀs is positive"),
        (replace(chain, steps=({2: Fraction(1)},)), "do not fit"),
        (replace(chain, s=-chain.s), "not negative"),
    ):
        assert reason in verify(WEAK, replace(result, witness=wrong)).reason
    assert not verify(System(WEAK.A, [1e-20, 1], PSD(2)), result)


@pytest.mark.parametrize("feasible", [True, False])
@pytest.mark.parametrize("depth", [1, 2, 3])
@pytest.mark.parametrize("seed", range(4))
def test_hidden_faces(seed, depth, feasible):
    system = degenerate_matrices(np.random.default_rng(seed), 7, 8, depth, feasible)
    assert_answer(system, solve(system), "feasible" if feasible else "infeasible")


def test_a_step_with_noise_on_b_is_no_certificate():
    matrices = [
        [[0, 1, 0, -1], [1, 0, -3, 1], [0, -3, 1, 1], [-1, 1, 1, -1]],
        [[1, 2, -1, -1], [2, 0, -5, 2], [-1, -5, 2, 1], [-1, 2, 1, -1]],
        [[-1, 2, 0, -2], [2, -1, -3, 2], [0, -3, 1, 1], [-2, 2, 1, -2]],
        [[4, -4, -2, 3], [-4, 3, 3, -2], [-2, 3, 0, -4], [3, -2, -4, -1]],
        [[5, -2, -3, 2], [-2, -7, 2, 4], [-3, 2, 2, -1], [2, 4, -1, -1]],
    ]
    system = System(PSD.pack(matrices), [0, 0, 0, 2, -4], PSD(4))  # Solved by 2vvᵀ for v = (1, 0, 1, −1).
    assert_answer(system, solve(system), "feasible")


@pytest.mark.parametrize("unit", [1, 1e3, 2e6])
def test_a_variable_that_is_zero_only_by_elimination_is_tight(unit):
    assert relative_interior(System([[1, -unit], [1, -2 * unit]], [-2, -4])).tight_variables.tolist() == [0]
    assert relative_interior(System([[3, -unit], [2, -unit]], [-4, -4])).tight_variables.tolist() == [0]


def box(gap):
    return System.linear([[-1, -2, -3]], -6 + gap, bounds=(-1, 1))


def balls(gap):
    A = np.vstack([[0, 0], -np.eye(2)] * 2)
    return System(A, [2, 0, 0, 3 + gap, -3, -4], Free(2), Product(SecondOrder(3), SecondOrder(3)))


def correlation(gap):
    """With two correlations of 0.9, the third is at least 2·0.81 − 1."""
    fixed = np.array([[1, 0.9, 0.62 + gap], [0.9, 1, 0.9], [0.62 + gap, 0.9, 1]])
    return System(np.eye(6), PSD.pack(fixed), PSD(3))


@pytest.mark.parametrize("power", range(3, 11))
@pytest.mark.parametrize("family", [box, balls, correlation])
def test_across_a_threshold(family, power):
    for sign, verdict in ((1, "feasible"), (-1, "infeasible")):
        system = family(sign * 10.0**-power)
        assert_answer(system, solve(system), verdict)


@settings(max_examples=25)
@given(generators)
def test_tight_inequalities_match_a_run_for_each(rng):
    program = degenerate_program(8, 16, True, rng)
    A, b = program.A.toarray(), program.b
    system = System.linear(
        np.vstack([A[:4], -A[:4].sum(axis=0), A[4] + 1]), [*b[:4], -b[:4].sum(), 500], A[4:], b[4:]
    )
    found = relative_interior(system)
    variables, rows = highs.tight(system)
    assert (found.tight_variables.tolist(), found.tight_rows.tolist()) == (variables, rows)
    assert np.delete(found.x, variables).min(initial=1) > 0
    assert np.delete((system.b - system.A @ found.x)[:6], rows).min(initial=1) > 0


@pytest.mark.parametrize("depth", [1, 2])
def test_the_face_of_a_matrix(depth):
    system = degenerate_matrices(np.random.default_rng(depth), 7, 6, depth, True)
    found = relative_interior(system)
    V, X = found.variable_faces[0], PSD.unpack(found.x)
    assert V.shape == (7, 7 - depth)
    assert np.allclose(V @ V.T @ X, X)
    assert np.linalg.eigvalsh(V.T @ X @ V).min() > 1e-6
    assert verify(system, x=found.x)


def test_touching_balls_have_a_ray_for_a_face():
    found = relative_interior(balls(0))
    assert found.x == pytest.approx([1.2, 1.6])
    assert np.abs(found.row_faces[0][:, 0]) == pytest.approx(np.array([1, 0.6, 0.8]) / 2**0.5)
    assert relative_interior(balls(1)).row_faces == {}


def test_relative_interiors_of_other_systems():
    assert relative_interior(box(-1)).verdict == relative_interior(WEAK).verdict == "infeasible"
    assert relative_interior(box(1), time_limit=0).stop == "time_limit"
    assert relative_interior(box(0)).tight_rows.tolist() == [0, 4, 5, 6]
    found = relative_interior(System([[1, 0, 0], [0, 1, 1]], [0, 1], strict_variables=[1]))
    assert (found.tight_variables.tolist(), bool(found.x[2] > 0)) == ([0], True)
