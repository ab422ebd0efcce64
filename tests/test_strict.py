"""Strict inequalities."""

import numpy as np
import pytest
from hypothesis import assume, given

from conic import PSD, Free, Orthant, Product, SecondOrder, System, Zero, audit, solve, verify
from conic._methods import METHODS
from tests.support.planted import generators, parts, planted, products


class Square(Orthant):
    """An orthant that is known only by its oracle."""

    def minimize(self, c):
        return np.eye(self.dim)[np.argmin(c)]


@pytest.mark.parametrize("method", METHODS)
def test_signs(method):
    both = System([[1]], 0, rows=Orthant(1), strict_variables=True, strict_rows=True)
    result = solve(both, method)
    assert result.verdict == "infeasible"
    assert result.s[0] > 0
    result = solve(System([[1, 1, -1]], 1, strict_variables=[0, 2]), method)
    assert result.x[[0, 2]].min() > 0


def test_only_the_chosen_ones_are_strict():
    def verdict(**strict):
        return solve(System([[1, 0], [0, 1]], [0, 1], rows=Orthant(2), **strict)).verdict

    assert verdict() == verdict(strict_variables=[1], strict_rows=[1]) == "feasible"
    assert verdict(strict_variables=[0]) == verdict(strict_rows=[True, False]) == "infeasible"


@pytest.mark.parametrize("width", [1e-3, 1e-9, 1e-30])
def test_no_epsilon_is_built_in(width):
    (x,) = solve(System.linear(bounds=[(0, width)], strict_variables=True)).x
    assert 0 < x < width
    assert solve(System.linear(bounds=[(width, width)], strict_variables=True)).verdict == "infeasible"


@pytest.mark.parametrize(
    ("cone", "A", "b"),
    [
        (SecondOrder(3), [[1, 0, 0], [0, 1, 0]], [1, 1]),
        (PSD(2), [[1, 0, 0], [0, 0, 1], [0, 0.5**0.5, 0]], [1, 1, 1]),
        (Square(2), [[1, 1], [1, 0]], [1, 1]),
    ],
)
def test_a_point_on_the_boundary_will_not_do(cone, A, b):
    assert solve(System(A, b, cone, strict_variables=[1])).verdict == "infeasible"
    inside = System(A, [*b[:-1], 0.99], cone, strict_variables=[1])
    assert inside.strict_variables.tolist() == list(range(cone.dim))
    result = solve(inside)
    assert cone.depth(result.x) > 0
    assert verify(inside, result)


@pytest.mark.parametrize("abscissa", [-1, -1e-4, 0, 1e-4, 1])
@pytest.mark.parametrize("k", [2, 5])
def test_lyapunovs_inequality_holds_just_for_a_stable_matrix(k, abscissa):
    rng = np.random.default_rng(k)
    M = np.triu(rng.integers(-2, 3, (k, k)), 1) + np.diag(abscissa - np.arange(k))
    V = np.eye(k) + np.eye(k, k=-1)
    M = V @ M @ np.rint(np.linalg.inv(V))
    basis = PSD.unpack(np.eye(PSD(k).dim))
    A = PSD.pack(M.T @ basis + basis @ M).T
    result = solve(System(A, 0, PSD(k), PSD(k), strict_variables=True, strict_rows=True))
    assert result.verdict == ("feasible" if abscissa < 0 else "infeasible")
    if abscissa < 0:
        P = PSD.unpack(result.x)
        assert np.linalg.eigvalsh(P).min() > 0 > np.linalg.eigvalsh(M.T @ P + P @ M).max()


@given(products, products, generators)
def test_planted_systems(cone, rows, rng):
    system = planted(cone, rows, feasible := rng.random() < 0.5, rng)
    assume(system)
    result = solve(System(system.A, system.b, cone, rows, strict_variables=True, strict_rows=True))
    assert result.verdict == ("feasible" if feasible else "infeasible")
    for own, v in ((cone, result.x), (rows, system.b - system.A @ result.x)) if feasible else ():
        assert all(b.depth(v[span]) > 0 for b, span in parts(own) if not isinstance(b, Free | Zero))


def test_the_checker_tells_strict_from_closed():
    closed, strict = (System([[1, 1]], 1, strict_variables=choice) for choice in (False, True))
    assert verify(closed, x=[0, 1])
    assert "not strictly inside" in verify(strict, x=[0, 1]).reason
    closed, strict = (System([[1, 0]], 0, strict_variables=choice) for choice in ([1], [0]))
    assert verify(strict, s=[1])
    assert not verify(closed, s=[1])


def test_a_variable_in_small_units_is_not_positive_by_round_off():
    assert not verify(System([[1, 1e7], [2, 1e7]], 1, strict_variables=True), x=[1e-13, 1e-7])
    A = [[1, -100, 4e7, -3e7], [1, 100, -4e7, 3e7], [1, 0, 1e7, 0], [2, 100, -3e7, 3e7], [-1, 200, 3e7, -3e7]]
    assert solve(System(A, [5, -5, 3, -2, 5], strict_variables=[0])).verdict == "infeasible"


def test_linear_counts_only_the_inequalities():
    for choice in ([True], [-1], True):
        assert System.linear([[1]], 1, [[1]], 1, strict_rows=choice).strict_rows.tolist() == [0]


def test_a_reliable_answer_of_a_strict_system():
    system = System([[1, 1, 1]], 1, strict_variables=True)
    assert audit(system, solve(system, reliable=True)).holds
    with pytest.warns(UserWarning, match="ill-posed"):
        result = solve(System([[1, 0], [0, 1]], [0, 1], strict_variables=True), reliable=True)
    assert (result.verdict, result.reliable) == ("infeasible", False)


@pytest.mark.parametrize(
    ("choice", "error", "message"),
    [
        ([1], ValueError, "Zero or Free"),
        ([2], ValueError, "only 2"),
        ([True], ValueError, "mask of 1"),
        ([0, 0], ValueError, "looks like a mask"),
        ([0.5], TypeError, "whole numbers"),
        (0, TypeError, "indices such as"),
    ],
)
def test_a_bad_choice(choice, error, message):
    with pytest.raises(error, match=message):
        System([[1, 1]], 1, Product(Orthant(1), Free(1)), strict_variables=choice)
