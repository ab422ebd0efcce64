"""What presolve settles by itself, and what it leaves as it is."""

import numpy as np
import pytest
from scipy import sparse

from conic import Free, Orthant, Product, System, Zero, solve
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
