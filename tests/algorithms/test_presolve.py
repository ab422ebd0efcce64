"""What presolve settles by itself, and what it leaves as it is."""

import numpy as np
import pytest
from scipy import sparse

from conic import PSD, Exponential, Free, Orthant, Power, Product, SecondOrder, System, Zero, solve
from conic.algorithms._presolve import Presolve, untightened
from tests.support.planted import assert_answer


def chain(least):
    """x + y ≤ 2, z ≤ x + y/2 and z + y/4 ≥ `least`, with all three nonnegative."""
    A = np.array([[1, 1, 0], [-1, -0.5, 1], [0, -0.25, -1]])
    return System(A, [2, 0, -least], Orthant(3), Orthant(3))


def reduction(system):
    """How many certificates come first, and then the reduced problem."""
    presolve = Presolve(system._task())
    return len(list(presolve.certificates)), presolve.reduced()


@pytest.mark.parametrize(("least", "verdict"), [(4, "infeasible"), (2.1, "infeasible"), (1.9, "feasible")])
def test_implied_bounds_refute_what_they_can(least, verdict):
    assert_answer(system := chain(least), result := solve(system), verdict)
    assert reduction(system)[0] == (least == 4)
    assert least < 4 or result.iterations == 0


def test_implied_bounds_are_forgotten_if_their_certificate_is_refused():
    assert np.isinf(reduction(chain(4))[1].upper).all()


def test_dense_rows_above_bounds_stay_dense():
    A = np.random.default_rng(0).normal(size=(20, 60))
    whole, b = sparse.vstack([A, -sparse.eye_array(60)]), np.append(np.zeros(20), -np.ones(60))
    system = System(whole, b, Free(60), Product(Zero(20), Orthant(60)))
    reduced = reduction(system)[1]
    assert not reduced.A.is_sparse
    assert np.array_equal(reduced.A.to_array(), A)
    assert np.array_equal(reduced.point(np.zeros(60)), np.ones(60))
    assert untightened(system._task()).A.m == 80


def test_a_row_that_refutes_alone_is_not_hidden_by_a_bound_out_of_range():
    system = System([[1e-300], [1]], [2e-300, -1], rows=Product(Zero(1), Orthant(1)))
    assert solve(system).s.tolist() == [0, 1]


def signed_heads(stored):
    """Row 0 asks for −2 − 2X₁₁ ≥ 0. The other rows keep the certificates from having an interior."""
    A = [
        [2, 0, 0, 0, 0, 0],
        [0, 0, 0, 0, 0, 0],
        [0, 0, 0, 0, -2, 1],
        [0, 2, 0, 0, 0, -2],
        [0, 0, 0, 0, 1, 0],
        [0, -1, 0, -2, 0, -1],
        [0, 0, 0, 0, 0, 0],
        [2, 0, -1, 0, -1, 0],
        [0, 0, 1, -2, 0, 2],
        [0, 0, 0, 2, 0, 1],
        [0, 0, 2, 0, 0, 2],
        [2, 0, 0, 0, 0, -1],
        [0, 0, 0, 2, 0, 0],
    ]
    b = [-2, 2, -1, 1, -1, 0, -2, 0, -1, 0, 0, -1, -1]
    rows = Product(Power(0.3, tail=5), SecondOrder(3), Exponential())
    return System(stored(A), b, Product(PSD(2), Power(0.3, dual=True)), rows)


@pytest.mark.parametrize("stored", [np.array, sparse.csr_array])
def test_the_signs_of_heads_and_diagonals_refute_a_system(stored):
    system = signed_heads(stored)
    assert_answer(system, solve(system), "infeasible")


@pytest.mark.parametrize("tiny", [1e-20, 1e-100, 1e-200, 1e-300])
def test_a_negligible_side_does_not_set_the_scale_of_its_block(tiny):
    system = System(np.zeros((5, 0)), [2, tiny, 1, -2, -1], rows=Product(Power([1]), SecondOrder(3)))
    assert_answer(system, solve(system), "infeasible")


@pytest.mark.parametrize("tiny", [1e-20, 1e-100, 1e-200, 1e-300])
@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("stored", [np.array, sparse.csr_array])
def test_a_negligible_row_does_not_set_the_scale_of_its_block(tiny, strict, stored):
    A = [[-1, 2, 2], [0, -1, 1], [-1, 2, -2], [0, -2 * tiny, -2 * tiny], [-2, 0, 0], [0, 2, 0], [0, 2, 0]]
    b, cone = [1, -2, -1, tiny, 0, 0, 0], Product(Orthant(1), Free(2))
    system = System(stored(A), b, cone, Power(0.3, tail=5), strict_rows=strict)
    assert_answer(system, solve(system), "infeasible")


@pytest.mark.parametrize("tiny", [1e-20, 1e-100, 1e-200, 1e-250])
@pytest.mark.parametrize(("side", "verdict"), [(0.5, "feasible"), (2, "infeasible")])
def test_a_negligible_column_does_not_set_the_scale_of_its_block(tiny, side, verdict):
    """The heads add up to 2, so their mean is at most 1."""
    A = [[1, 1, 0, tiny], [1, 1, 1, -tiny]]
    system = System(A, [2, 2 + side], Power(0.5, tail=2))
    assert_answer(system, solve(system), verdict)


def test_a_diagonal_entry_in_small_units_is_not_negligible():
    """The block asks for X₁₁ = 0 and X₁₂ ≠ 0."""
    A = np.array([[0, 0, 0], [0, 0, 0], [0, 2, 0], [-1, 0, 0], [0, 1, 0]]) * 2.0 ** np.array([188, 260, 0])
    units, b = 2.0 ** np.array([-190, -190, -190, -190, 38]), np.array([1, 0, -2, 1, 0])
    system = System(units[:, None] * A, units * b, PSD(2), Product(SecondOrder(4), Orthant(1)))
    assert solve(system, denoise=False).verdict != "feasible"


@pytest.mark.parametrize("bits", [(-20, -13, 207), (-150, 20, 130), (-60, 170, 0)])
def test_a_strict_matrix_in_uneven_units(bits):
    """In even units, X = I and y = −7/2 solve it."""
    units = np.outer(np.exp2(bits), np.exp2(bits))[np.tril_indices(3)]
    A = np.array([[2, 1, 1, -2, 0, 2, 2], [0, -1, -1, -1, -1, -2, 1]]) * np.append(units, 1)
    system = System(A, [-2, -6.5], Product(PSD(3), Free(1)), strict_variables=True)
    assert solve(system).verdict == "feasible"
