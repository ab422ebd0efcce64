from fractions import Fraction
from operator import mul

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from conic import PSD, Exponential, Free, Orthant, Power, Product, SecondOrder, System, solve, verify
from conic._checker import Rows
from tests.support.planted import generators
from tests.support.samples import chain

SIMPLEX = System([[1, 1]], 1, variable_names=["p", "q"], row_names=["total"])
ROOT = 2**0.5


@pytest.mark.parametrize(
    ("x", "ok", "words"),
    [
        ([0.25, 0.75], True, "round-off"),
        ([0, 1 + 1e-15], True, "round-off"),
        ([0.5, 0.5 + 1e-9], True, "absorb"),
        ([0, 1 + 1e-9], False, 'row 0 ("total") is missed by 1e-09'),
        ([0.5, 0.5 + 1e-6], False, "missed"),
        ([1, -1e-300], False, 'variable 1 ("q")'),
        ([np.nan, 1], False, "NaN"),
        ([1e308, 1e308], False, "too large"),
    ],
)
def test_points(x, ok, words):
    check = verify(SIMPLEX, x=x)
    assert check.ok is bool(check) is ok
    assert words in check.reason


def test_the_tolerance_bounds_the_residual_of_an_interior_point():
    check = verify(SIMPLEX, x=[0.5, 0.5 + 1e-6], tolerance=1e-5)
    assert check.ok
    assert check.residual == pytest.approx(0.5e-6)


def test_a_small_residual_that_no_step_removes_is_refused():
    assert not verify(System([[1, 1], [1, 1]], [1, 1 + 1e-9]), x=[0.5, 0.5])
    assert not verify(System([[1, 1]], -1e-10), x=[1e-10, 1e-10])


@pytest.mark.parametrize("size", [1e13, 1e17, 1e30])
def test_a_huge_point_does_not_excuse_a_row_that_is_off_by_one(size):
    assert not verify(System([[1, -1], [1, -1]], [0, 1]), x=[size, size])
    assert not verify(System([[1, -1], [-1, 1]], [0, -1], rows=Orthant(2)), x=[size, size])
    # Summed in order, the 1 is lost and the first row seems to hold.
    assert not verify(System([[1, 1, -1], [1, 0, -1], [0, 1, 0]], [0, 0, 1]), x=[size, 1, size])


def test_a_huge_point_passes_when_a_solution_lies_next_to_it():
    check = verify(System([[1, -1]], 0.3), x=[1e15 + 0.3, 1e15])
    assert check.ok
    assert check.residual > 1e-8


def test_a_large_entry_does_not_excuse_a_small_one():
    """X₁₁ = 0 and X₁₂ = 1 is infeasible, though these miss it by almost nothing."""
    weak = System([[1, 0, 0], [0, 1, 0]], [0, ROOT], PSD(2))
    assert not verify(weak, x=[1e-14, ROOT, 1e15])
    assert not verify(weak, x=[0, ROOT, 1e15])
    lmi = System([[0], [0], [-1]], [0, ROOT, 0], Free(1), PSD(2))
    assert not verify(lmi, x=[1e15])


def test_singular_points_of_nonlinear_cones_pass():
    v = np.random.default_rng(0).standard_normal(30)
    x = PSD.pack(np.outer(v, v))
    trace = System([PSD.pack(np.eye(30))], v @ v, PSD(30))
    assert verify(trace, x=x)
    assert not verify(trace, x=x - 1e-9 * PSD.pack(np.diag(np.arange(30) - 14.5)))
    assert verify(System([[1, 0, 0]], 5, SecondOrder(3)), x=[5, 3, 4])
    assert not verify(System([[1, 0, 0]], 5, SecondOrder(3)), x=[5, 3, 4 + 1e-9])
    assert not verify(System([[1, 0, 0]], -5, SecondOrder(3)), x=[-5, 0, 0])


def test_a_large_matrix_of_rank_one_passes():
    ones, diagonal = PSD.pack(np.ones((700, 700))), sparse.csr_array(PSD.pack(np.eye(700))[None, :])
    assert verify(System(diagonal, 700, PSD(700)), x=ones)
    assert verify(System(ones[None, :], -1, PSD(700)), s=[1])


def test_underflow_does_not_make_a_row_hold():
    assert not verify(System([[-1e-200], [0]], [-1, 0]), s=[1e-200, 1])
    assert not verify(System([[1e-200]], 0), x=[1e-200])


def test_certificates():
    system = System([[1, 1], [-1, -1]], [1, -2], rows=Orthant(2))
    assert verify(system, s=[1, 1]).margin == pytest.approx(1 / 3)
    assert verify(system, s=[1e-320, 1e-320])
    assert verify(system, s=[1e308, 1e308])
    assert "variable" in verify(system, s=[1, 1 + 1e-9]).reason
    assert "not negative" in verify(system, s=[2, 1]).reason
    assert "row" in verify(system, s=[-1, -1]).reason
    assert not verify(system, s=[0, 0])
    assert not verify(System([[1], [-1]], [1, -1 - 1e-14], rows=Orthant(2)), s=[1, 1])
    assert not verify(System([[1], [-1]], [1, -2], Free(1), Orthant(2)), s=[1.5, 1])


def test_multipliers_on_sides_that_overflow_are_refused():
    system = System([[1], [-1], [1]], np.finfo(float).max, rows=Orthant(3))
    assert "too large" in verify(system, s=[1.9, 1.9, 1.9]).reason


def test_a_tiny_violation_is_no_certificate():
    assert not verify(chain(11), s=0.1 ** np.arange(11))


def test_results_and_misuse():
    result = solve(SIMPLEX)
    assert verify(SIMPLEX, result)
    assert not verify(System([[1, 1]], 2), result)
    assert not verify(SIMPLEX, solve(SIMPLEX, max_iterations=0))
    for arguments, message in (
        ({}, "exactly one"),
        ({"x": [1]}, "2 variables"),
        ({"x": [0, 1], "s": [1]}, "exactly one"),
    ):
        with pytest.raises(ValueError, match=message):
            verify(SIMPLEX, **arguments)
    with pytest.raises(TypeError, match="x= or s="):
        verify(SIMPLEX, [0, 1])


@settings(max_examples=30)
@given(st.sampled_from([(6, 9, 8, 0), (20, 3000, 1, 1e-17), (150, 3000, 1, 1e-17)]), generators)
def test_slack_is_within_its_error_bound_of_the_exact_value(case, rng):
    m, n, orders, accuracy = case
    A = rng.standard_normal((m, n)) * 10 ** rng.uniform(-orders, orders, (m, n)) * (rng.random((m, n)) < 0.7)
    x = rng.standard_normal(n) * 10 ** rng.uniform(-orders, orders, n)
    b = A @ x
    size = np.abs(A) @ np.abs(x) + np.abs(b)
    needed = np.where(rng.random(m) < 0.7, accuracy * size, np.inf)
    rows = np.linspace(0, m - 1, 5, dtype=int)
    exact = {i: Fraction(b[i]) - sum(map(mul, map(Fraction, A[i]), map(Fraction, x))) for i in rows}
    for matrix in (A, sparse.csr_array(A)):
        slack, error = Rows(matrix).slack(b, x, size, needed)
        assert (error <= np.maximum(1e-27 * size, needed)).all()
        for i, value in exact.items():
            assert abs(Fraction(slack[i]) - value) <= error[i] + 2**-52 * abs(value)


@pytest.mark.parametrize("stored", [np.array, sparse.csr_array])
def test_a_rotated_cone_is_measured_by_its_sum_and_difference(stored):
    """x² ≤ r, stated as (r + 1, r − 1, 2x). Round-off in entries as large as r would cover the 1."""
    system = System(stored([[-1.0, 0], [-1, 0], [0, -2]]), [1, -1, 0], Free(2), SecondOrder(3))
    assert verify(system, x=[1e14, 0.99e7])
    assert not verify(system, x=[1e14, 1.01e7])


def test_the_order_of_a_sparse_row_does_not_matter():
    A = sparse.csr_array(([1.0, 2.0], [1, 0], [0, 2]), shape=(1, 2))
    slack, _ = Rows(A).slack(np.zeros(1), np.array([1.0, 10.0]), np.array([12.0]), np.zeros(1))
    assert slack.tolist() == [-12]


@pytest.mark.parametrize("n", [1, 2, 7, 130, 5000])
@pytest.mark.parametrize("spread", [0, 20])
def test_the_error_of_a_precise_slack_grows_only_with_the_length_of_its_row(n, spread):
    rng = np.random.default_rng(n)
    A, x = rng.random((4, n)) * 10.0 ** rng.uniform(-spread, 0, (4, n)), rng.random(n)
    b = A @ x
    for matrix in (A, sparse.csr_array(np.where(A.min() < A, A, 0))):
        slack, error = Rows(matrix).slack(b, x, 2 * b, np.zeros(4))
        assert (error <= 1e-30 * (n + 2) * b).all()
        for i, row in enumerate(sparse.csr_array(matrix).toarray()):
            value = Fraction(b[i]) - sum(map(mul, map(Fraction, row), map(Fraction, x)))
            assert abs(Fraction(slack[i]) - value) <= error[i] + 2**-52 * abs(value)


def test_a_tiny_coefficient_in_a_long_row_does_not_spoil_a_deep_point():
    rng = np.random.default_rng(0)
    A, x = rng.normal(size=(3, 3000)), np.tile([2.0, 1, 1], 1000)
    A[0, 0] = 1e-18
    assert verify(System(A, A @ x, Product(*[SecondOrder(3)] * 1000)), x=x, denoise=False)


def test_a_certificate_whose_sides_underflow_is_refused():
    """Both systems are feasible. Rounded, bᵀs is negative in the first and 0 in the second."""
    unit = 2.0**-537
    system = System([[-2], [1], [1], [0]], np.array([-0.6, 0.4, 0.4, 0]) * unit, Free(1), Orthant(4))
    assert verify(system, x=[0.35 * unit])
    assert "too large or small" in verify(system, s=[unit, unit, unit, 0.9]).reason
    strict = System([[1e30], [-1]], [1e-300, 0], Free(1), Orthant(2), strict_rows=True)
    assert "too large or small" in verify(strict, s=[1e-30, 1]).reason


@pytest.mark.parametrize(
    ("cone", "inside", "outside"),
    [
        (Exponential(), [-745e160, 1e160, 3e-164], [-744.6e160, 1e160, 3e-164]),
        (Exponential(), [736e-160, 1e-160, 1e160], [737e-160, 1e-160, 1e160]),
        (Power(0.5), [1e279, 1e279, 1e279], [1e279, 1e279, 1.000000000004e279]),
        (Power(0.5), [5e-322, 15e-322, 5e-322], [5e-324, 15e-324, 10e-324]),
        (PSD(2), [5e-324, 10e-324, 15e-324], [5e-324, 20e-324, 35e-324]),
    ],
)
def test_blocks_at_the_ends_of_the_range_of_doubles(cone, inside, outside):
    system = System(np.zeros((1, 3)), 0, cone)
    assert verify(system, x=inside)
    assert not verify(system, x=outside)


@pytest.mark.parametrize("rows", [PSD(2), SecondOrder(3), Power(0.5)])
def test_a_block_that_cancels_to_zero_pins_a_strict_variable_down(rows):
    """The heads are y − 1 − x and 1 − y, which leave no room for x > 0. Rounded, both are 0."""
    A, b, rows = np.zeros((6, 2)), np.zeros(6), Product(rows, rows)
    A[[0, 3]], b[[0, 3]] = [[1, -1], [0, 1]], [-1, 1]
    assert verify(System(A, b, Orthant(2), rows), x=[1e-18, 1])
    assert not verify(System(A, b, Orthant(2), rows, strict_variables=True), x=[1e-18, 1])
