"""Cones that are known by their violated inequalities."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

import conic
from conic import ConeError, Free, Orthant, Product, System, Zero, check_cone, solve, verify
from tests.support.oracles import Facets, Round, forests


def heavy_forest(share):
    """A mixture of forests that meets three equations, with this share of the greatest weight."""
    rng, cone = np.random.default_rng(0), forests(7)
    A = np.block([[1, np.zeros(21)], [np.zeros((3, 1)), rng.standard_normal((3, 21))], [0, -rng.random(21)]])
    b = A @ cone.center
    b[-1] = share * optimize.linprog(A[-1], -cone.G, np.zeros(len(cone.G)), A[:-1], b[:-1]).fun
    return System(A, b, cone, Product(Zero(4), Orthant(1)))


@pytest.mark.parametrize(("share", "verdict"), [(0.999, "feasible"), (1, "feasible"), (1.001, "infeasible")])
def test_forests(share, verdict):
    system = heavy_forest(share)
    result = solve(system)
    assert (result.verdict, result.method) == (verdict, "newton")
    assert verify(*pickle.loads(pickle.dumps((system, result))))
    assert verify(heavy_forest(share), x=result.x, s=result.s)


def test_the_certificate_is_a_sum_of_cuts():
    system = heavy_forest(1.01)
    result = solve(system)
    (part,) = result.witness
    np.testing.assert_allclose(part.weights @ part.points, system.A.T @ result.s, atol=1e-12)
    assert (part.weights > 0).all()
    assert all((cut == system.cone.G).all(axis=1).any() for cut in part.points)


@pytest.mark.parametrize("of_rows", [False, True])
def test_cuts_cannot_be_forged(of_rows):
    def system(y):
        if of_rows:
            return System(np.zeros((3, 1)), [1, y, y], Free(1), Round(3))
        return System(np.eye(3), [1, y, y], Round(3))

    result = solve(system(0.8))
    (part,), s = result.witness, np.array([1.0, -1, -1])
    assert result.verdict == "infeasible"
    for forged in (
        replace(part, points=s[None], costs=-s[None], weights=np.ones(1)),
        replace(part, weights=-part.weights),
        part,
    ):
        check = verify(system(0.6), replace(result, s=s, witness=(forged,)))
        assert not check.ok
        assert "outside the dual" in check.reason


def test_the_checker_on_anyones_point():
    system = System([[1, 0, 0]], 1, Round(3))
    assert verify(system, x=[1, 0.6, 0.8])
    assert "outside its cone" in verify(system, x=[1, 0.6, 0.8 + 1e-9]).reason
    assert not verify(System([[1, 0, 0]], 1, Round(3), strict_variables=True), x=[1, 0.6, 0.8])


def test_a_weakly_infeasible_system_is_not_called_feasible():
    """t = y₁ leaves no room for y₂ = 1, but far out the user's test cannot tell."""
    system = System([[1, -1, 0], [0, 0, 1]], [0, 1], Round(3))
    assert Round(3).separate(np.array([1e9, 1e9, 1])) is None
    assert not verify(system, x=[1e9, 1e9, 1])
    assert solve(system).verdict != "feasible"


@pytest.mark.parametrize(("t", "verdict"), [(1.5, "feasible"), (1.4, "infeasible")])
def test_strict(t, verdict):
    assert solve(System(np.eye(3), [t, 1, 1], Round(3), strict_variables=True)).verdict == verdict


def test_a_cone_with_no_interior_or_with_a_line():
    cone = Facets([[1, -1, 0], [-1, 1, 0], [1, 0, 0]], [1, 1, 0])
    assert solve(System([[1, 0, 1], [0, 0, 1]], [0, -2], cone)).x == pytest.approx([2, 2, -2])
    assert solve(System([[1, 0, 1], [0, 0, 1]], [0, 2], cone)).verdict == "infeasible"


def test_a_heuristic_test_confirms_no_point():
    cone = Round(3)
    cone.exact = False
    assert solve(System(np.eye(3), [1, 1, 1], cone)).verdict == "infeasible"
    result = solve(System(np.eye(3), [2, 1, 1], cone))
    assert (result.verdict, result.stop) == ("unknown", "heuristic")
    assert result.x == pytest.approx([2, 1, 1])


def test_a_conflict_names_the_block():
    found = conic.conflict(System(np.eye(4), [1, 2, 0, 1], Product(Round(3), Orthant(1))))
    assert (found.rows.tolist(), found.variables.tolist(), found.irreducible) == ([0, 1], [0, 1, 2], True)


@pytest.mark.parametrize("options", [{"method": "cls"}, {"method": "oracle"}, {"reliable": True}])
def test_what_needs_an_oracle_says_so(options):
    with pytest.raises(ValueError, match="Round has only `separate`"):
        solve(System(np.eye(3), [2, 1, 1], Round(3)), **options)


def test_depth():
    assert 0.05 < Round(3).depth([1, 0.5, 0]) <= 0.5
    assert Round(3).depth([1, 2, 0]) < 0


def broken(separate, center=(1, 0, 0)):
    members = {"dim": 3, "center": center, "separate": staticmethod(separate)}
    return type("Broken", (conic.SeparationCone,), members)()


@pytest.mark.parametrize(
    ("cone", "identity"),
    [
        (broken(lambda x: None if x[0] > 0 else x), "gᵀx < 0"),
        (broken(lambda x: None if x[0] > 0 else [1, 0]), "separate(x) is a finite vector of dim entries"),
        (broken(lambda x: bool(x[0] > 0)), "separate(x) is a finite vector of dim entries"),
        (broken(Round(3).separate, (1, 2, 0)), "the center is inside the cone"),
        (broken(lambda x: None if x[1] > 0 else Round(3).separate(x)), "each cut holds on all the cone"),
    ],
)
def test_check_cone(cone, identity):
    check_cone(Product(Round(4), forests(4)))
    with pytest.raises(ConeError) as caught:
        check_cone(cone)
    assert caught.value.identity == identity
