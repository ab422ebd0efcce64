"""The steps by which the checker lets a point absorb its residual."""

import numpy as np
import pytest
from scipy import sparse

from conic import Orthant, System, verify
from conic._checker import correction, point


@pytest.fixture
def factorisations(monkeypatch):
    calls = []
    monkeypatch.setattr(point, "correction", lambda *given: calls.append(1) or correction(*given))
    return calls


def far_point(rng, m, n):
    """An x that spans seven decades, and an A that it meets to rounding."""
    A, x = rng.standard_normal((m, n)), 10 ** rng.uniform(1, 8, n)
    return A - np.outer(A @ x, x) / (x @ x), x


@pytest.mark.parametrize("storage", [np.asarray, sparse.csr_array])
def test_a_far_point_on_well_conditioned_rows_needs_no_factorisation(storage, factorisations):
    A, x = far_point(np.random.default_rng(0), 60, 200)
    check = verify(System(storage(A), 0), x=x)
    assert check.ok
    assert "absorb" in check.reason
    assert not factorisations


def test_ill_conditioned_rows_are_factored(factorisations):
    rng = np.random.default_rng(1)
    mixing = np.linalg.qr(rng.standard_normal((60, 60)))[0] * np.logspace(0, -4, 60)
    A, x = mixing @ rng.standard_normal((60, 200)), rng.uniform(1, 2, 200)
    check = verify(System(A, A @ x + 1e-10 * rng.standard_normal(60)), x=x)
    assert check.ok
    assert "absorb" in check.reason
    assert factorisations


def test_no_step_hides_rows_that_disagree():
    A, x = far_point(np.random.default_rng(2), 60, 200)
    assert not verify(System(np.vstack((A, A[0])), np.append(np.zeros(60), 1e-7)), x=x)


@pytest.mark.parametrize(("coefficient", "ok"), [(1 + 2.0**-39, False), (1 + 2.0**-40, True)])
def test_only_a_coefficient_of_over_40_bits_counts_as_rounded(coefficient, ok):
    A = np.array([[coefficient, -coefficient], [coefficient, -coefficient], [0, 1]])
    system, x = System(A, [0, 1e-7, 1e9]), np.full(2, 1e9)
    assert verify(system, x=x, denoise=False).ok == ok


def test_a_step_meets_long_and_short_rows_together():
    rng = np.random.default_rng(3)
    A = sparse.vstack([sparse.eye_array(20, 100), rng.standard_normal((10, 100))], format="csr")
    A, slack, ones = A[rng.permutation(30)], 1e-9 * rng.standard_normal(30), np.ones(100)
    rows = System(A, 0, Orthant(100))._layouts[1]
    step = correction(A, rows, ones, ones, slack, abs(A) @ ones)
    assert step == pytest.approx(np.linalg.pinv(A.toarray()) @ slack, abs=1e-18)
