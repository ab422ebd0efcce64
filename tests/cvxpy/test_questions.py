"""Least changes, proofs and geometric programs, in the caller's own constraints."""

import math
from fractions import Fraction

import cvxpy as cp
import numpy as np
import pytest

import conic
from conic.cvxpy import conflict, member, prove, relax, solve

pytestmark = pytest.mark.filterwarnings("ignore:.*SCIPY backend", "ignore:(?s).*order of the flatten")

DATA = np.array([[1.0, 2, 3], [4, 5, 6]])


def one_to_move():
    """A constraint, others that are held fixed, and its least change."""
    x, y, Y, z = cp.Variable(2), cp.Variable(nonneg=True), cp.Variable((2, 3)), cp.Variable(complex=True)
    X, H, w = cp.Variable((2, 2), symmetric=True), cp.Variable((2, 2), hermitian=True), cp.Variable(imag=True)
    return {
        "at most": (Y <= 3, [Y == DATA], np.maximum(DATA - 3, 0)),
        "at least": (10 * Y >= 30, [Y == DATA], 10 * np.maximum(3 - DATA, 0)),
        "equation": (Y == 3, [Y == DATA], DATA - 3),
        "infinite side": (x <= [np.inf, 1], [x == 3], [0, 2]),
        "attribute": (y <= -2, [], 2),
        "norm": (cp.norm(x) <= 1, [x == [3, 4]], 4),
        "square": (cp.sum_squares(x) <= 1, [x == [3, 4]], 24),
        "logarithm": (cp.log(y) >= 1, [y <= 1], 1),
        "second-order": (cp.SOC(np.full(3, 5.0), Y), [Y == DATA], [0, 29**0.5 - 5, 45**0.5 - 5]),
        "semidefinite": (X >> 0, [cp.diag(X) == 1, X[0, 1] == 3], 2),
        "hermitian": (H >> 0, [cp.diag(H) == 1, H[0, 1] == 3j], 2),
        "complex": (z == 1 + 1j, [z == 3 - 2j], 2 - 3j),
        "imaginary": (w == 1j, [w == 3j], 2j),
        "member": (member([1, x], conic.SecondOrder(3)), [x == [3, 4]], 4),
    }


@pytest.mark.parametrize("name", one_to_move())
def test_a_change_is_in_the_constraints_own_units(name):
    moved, held, change = one_to_move()[name]
    found = relax([*held, moved], dict.fromkeys(held, math.inf))
    assert found.status == "optimal"
    assert list(found.changes) == [moved]
    assert np.shape(found.changes[moved]) == np.shape(change)
    assert found.changes[moved] == pytest.approx(change, abs=1e-5)
    assert found.upper == pytest.approx(np.sum(np.abs(np.real(change)) + np.abs(np.imag(change))), rel=1e-5)
    assert all(np.max(each.violation()) < 1e-7 for each in held)
    assert " by " in repr(found)


def test_an_exponential_cone_moves_along_its_centre():
    x = cp.Variable(3)
    cone, held = cp.ExpCone(*x), x == [2, 1, 1]
    u, v, w = (
        held.args[1].value + relax([cone, held], {held: math.inf}).changes[cone] * conic.Exponential().center
    )
    assert v * math.exp(u / v) == pytest.approx(w, rel=1e-5)


def test_weights_and_norms_choose_what_moves():
    Y = cp.Variable((2, 3))
    low, high = Y >= 7, Y <= 5
    found = relax([low, high], {low: DATA, high: 2.5})
    assert found.changes[low] == pytest.approx(2 * (DATA < 2.5), abs=1e-6)
    assert found.changes[high] == pytest.approx(2 * (DATA > 2.5), abs=1e-6)
    assert relax([low, high], {low: 2}, 2).changes[low] == pytest.approx(np.full((2, 3), 0.4), abs=1e-3)
    assert relax([low, high], norm=math.inf).upper == pytest.approx(1)
    assert relax([low]).changes == {}
    assert Y.value.min() >= 7


def test_what_no_change_mends():
    x = cp.Variable()
    root, negative = cp.sqrt(x) >= 1, x <= -1
    for found in relax([root, negative], {negative: math.inf}), relax([x <= -np.inf]), relax([x >= 0, False]):
        assert (found.status, found.changes, x.value) == ("infeasible", {}, None)
    assert "no change was found" in repr(relax([root, negative], time_limit=0))


def test_bad_weights_are_named():
    rule = cp.Variable(2) >= 0
    for weights, error, words in [
        ([1], TypeError, "must map constraints"),
        ({cp.Variable() >= 0: 1}, ValueError, "not one of the constraints"),
        ({rule: 0}, ValueError, "must be positive"),
        ({rule: math.nan}, ValueError, "must be positive"),
        ({rule: "1"}, TypeError, "must be a number"),
        ({rule: [1, 2, 3]}, ValueError, r"the shape \(2,\)"),
    ]:
        with pytest.raises(error, match=words):
            relax([rule], weights)
    with pytest.raises(ValueError, match="norm must be"):
        relax([rule], norm=3)
    for entry in solve, conflict, relax:
        with pytest.raises(TypeError, match="gp"):
            entry([rule], gp="yes")
        with pytest.raises(cp.error.DGPError):
            entry([rule], gp=True)


def test_a_geometric_program():
    x, y, z = cp.Variable(pos=True), cp.Variable(pos=True), cp.Variable(pos=True, bounds=[1, 2])
    fence, area, square = x + y <= 2, x * y >= 1.21, x == y
    assert solve([fence, x * y >= 0.99, True], gp=True).verdict == "feasible"
    assert x.value + y.value <= 2
    assert x.value * y.value >= 0.99
    assert solve([fence, area], gp=True).verdict == "infeasible"
    assert fence.dual_value > 0
    assert solve([x <= y], strict=[y <= x], gp=True).verdict == "infeasible"
    found = conflict([x <= 9, fence, z <= 5 * y, area], gp=True)
    assert (found.constraints, found.variables, found.irreducible) == ([fence, area], [], True)
    assert [each.id for each in conflict([z * x >= 3, x <= 1], gp=True).variables] == [z.id]
    found = relax([fence, area], {fence: math.inf}, gp=True)
    assert found.changes == {area: pytest.approx(21)}
    assert "by 21%" in repr(found)
    assert relax([fence, area], {fence: 1.5}, gp=True).changes == {fence: pytest.approx(10)}
    assert relax([square, x <= 1, y >= 2], {square: 0.5}, gp=True).changes == {square: pytest.approx(-50)}
    assert (x.value, y.value) == pytest.approx((1, 2))


def test_a_proved_point_is_in_the_variables_own_shapes():
    x, Y, X = cp.Variable(nonneg=True), cp.Variable((2, 3)), cp.Variable((2, 2), PSD=True)
    H, D = cp.Variable((3, 3), hermitian=True), cp.Variable((2, 2), diag=True)
    M = np.array([[9, 1 + 2j, 3j], [1 - 2j, 8, 4 - 1j], [-3j, 4 + 1j, 7]])
    rules = [3 * x == 1, Y == DATA, cp.diag(X) == 1, X[0, 1] == 1, H == M, H >> 0, cp.diag(D) == [1, 2]]
    found = prove(rules)
    assert found
    assert found.verdict == "feasible"
    assert x.value is None
    assert found.values[x] == Fraction(1, 3)
    assert (found.values[Y] == DATA).all()
    assert (found.values[X] == 1).all()
    assert (found.values[H][0] == M.real).all()
    assert (found.values[H][1] == M.imag).all()
    assert (found.values[D] == np.diag([1, 2])).all()


@pytest.mark.parametrize("entry", [2, 2j])
def test_proved_multipliers_cancel_exactly(entry):
    M = np.array([[1, 0, entry], [0, 1, 1], [np.conj(entry), 1, 2]])
    X = cp.Variable((3, 3), complex=entry == 2j)
    cone, fixed = X >> 0, X == M
    found = prove([cone, cp.Variable() >= 0, fixed])
    assert found
    assert found.constraints == [cone, fixed]
    assert "proved infeasible" in repr(found)
    Z, W = (np.array(found.multipliers[each]) for each in (cone, fixed))
    assert (Z == W).all()
    assert np.sum(Z * np.frompyfunc(Fraction, 1, 1)(np.array([M.real, M.imag]) if entry == 2j else M)) < 0


def test_proofs_that_are_strict_weak_or_out_of_reach():
    x, X = cp.Variable(), cp.Variable((2, 2), symmetric=True)
    singular = [X >> 0, cp.diag(X) == 1, X[0, 1] == 1]
    assert (found := prove(singular, strict=True))
    assert found.verdict == "infeasible"
    found = prove([X >> 0, X[0, 0] == 0, X[0, 1] == 1])
    assert found
    assert (len(found.constraints), found.multipliers) == (3, {})
    found = prove([cp.exp(x) <= 2])
    assert not found
    assert "can be tested exactly" in repr(found)
    assert not prove(singular, time_limit=0)
