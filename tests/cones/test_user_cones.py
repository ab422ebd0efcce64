"""Cones that have only the seven members: solving over them, checking answers, and checking the cones."""

import pickle
from dataclasses import replace
from itertools import product

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import sparse

import conic
from conic import PSD, ConeError, Free, Orthant, Product, SecondOrder, System, Zero, check_cone, solve, verify
from examples.knapsack import Knapsack, lottery
from examples.nuclear_norm import NuclearNorm, fitting
from tests.support.conditioning import Hidden, standard
from tests.support.planted import (
    assert_answer,
    degenerate_program,
    generators,
    interior_point,
    parts,
    planted,
    products,
)


def hidden(system, rng):
    """The same system, with most of its regular blocks behind their oracles."""

    def hide(cone):
        blocks = (block for block, _ in parts(cone))
        return Product(
            *(b if isinstance(b, Free | Zero) or rng.random() < 0.3 else Hidden(b) for b in blocks)
        )

    return System(system.A, system.b, hide(system.cone), hide(system.rows))


@settings(max_examples=150)
@given(products, products, st.booleans(), st.sampled_from([1.0, 0.5]), generators)
def test_the_oracle_alone_decides_planted_systems(cone, rows, feasible, density, rng):
    system = planted(cone, rows, feasible, rng, density)
    assume(system)
    users = hidden(system, rng)
    result = solve(users, "oracle")
    assert_answer(system, result, "feasible" if feasible else "infeasible")
    assert verify(users, pickle.loads(pickle.dumps(result))).ok
    assert verify(users, **({"x": result.x} if feasible else {"s": result.s})).ok


@settings(max_examples=40)
@given(st.integers(3, 10), st.integers(8, 20), st.booleans(), generators)
def test_a_polyhedral_cone_needs_no_interior(m, n, feasible, rng):
    system = degenerate_program(m, n, feasible, rng)
    result = solve(System(system.A, system.b, Hidden(system.cone)))
    assert (result.method, result.verdict) == ("oracle", "feasible" if feasible else "infeasible")


def test_a_recession_direction_beside_a_nonlinear_block_leaves_a_certificate():
    A = [[1, 0, 0, 0, 0], [0, 1, 1, 0, 0], [0, 1, -1, 1, -1]]
    assert solve(System(A, [1, 2, 0], Product(Hidden(SecondOrder(3)), Orthant(2)))).verdict == "infeasible"


@pytest.mark.parametrize("method", ["oracle", "cls"])
def test_a_weakly_infeasible_system_is_never_feasible(method):
    for seed in range(5):
        turn = np.linalg.qr(np.random.default_rng(seed).standard_normal((2, 2)))[0]
        A = PSD.pack(turn @ np.array([[[1, 0], [0, 0]], [[0, 1], [1, 0]]]) @ turn.T)
        assert solve(System(A, [0, 1], Hidden(PSD(2))), method, max_iterations=500).verdict != "feasible"


def test_a_long_run_of_cls_keeps_a_short_witness():
    cone = Product(Orthant(2), Hidden(PSD(4)))
    A, x = (
        np.random.default_rng(0).standard_normal((8, 12)),
        np.append([1, 1], PSD.pack(np.diag([1, 1, 1, 0.3]))),
    )
    system = System(A, A @ x / 4, cone)
    result = solve(system, "cls")
    (part,) = result.witness
    assert result.iterations > 3 * len(part.weights) > 0
    assert part.weights @ part.points + part.center_weight * PSD(4).center == pytest.approx(
        result.x[2:], abs=0.1
    )
    assert verify(system, result).ok


def test_a_wide_sparse_system_is_not_made_dense(monkeypatch):
    monkeypatch.setattr("conic.algorithms._oracle._DENSE_ENTRIES", 0)
    for feasible in (True, False):
        system = planted(Product(Free(2), Orthant(30)), Zero(8), feasible, np.random.default_rng(0), 0.4)
        assert sparse.issparse(system.A)
        assert_answer(system, solve(system, "oracle"), "feasible" if feasible else "infeasible")


def test_the_witness_spares_the_search_and_cannot_be_forged():
    cone = Hidden(SecondOrder(3))
    system = System([[1, 0, 0], [0, 1, 1]], [1, 1.4], cone)
    result = solve(system)
    (part,), cone.calls = result.witness, 0
    assert verify(system, result).ok
    assert cone.calls == 0  # The system has the oracle's answers on record.
    assert verify(System(system.A, system.b, cone), result).ok
    assert cone.calls == len(part.weights)

    outside, impossible = np.array([1.0, 1, 1]), System(system.A, [1, 2], cone)
    negative = np.linalg.lstsq(np.vstack([part.points, cone.center]).T, outside)[0]
    for forged in (
        replace(part, points=outside[None], costs=-outside[None], weights=np.ones(1), center_weight=0.0),
        replace(part, weights=negative[:-1], center_weight=negative[-1]),
        replace(part, center_weight=1e9),
        replace(part, costs=part.costs[:, :2]),
    ):
        check = verify(impossible, replace(result, x=outside, witness=(forged,)))
        assert not check.ok
        assert "its cone at the block that starts at variable 0" in check.reason


def test_the_checker_on_anyones_answer():
    cone = Hidden(SecondOrder(3))
    disc, rows = (
        System([[1, 0, 0], [0, 1, 1]], [1, 1], cone),
        System(np.eye(3)[:, :1], [0, 3, 4], Free(1), cone),
    )
    assert verify(disc, x=[1, 0.5, 0.5 + 1e-9]).ok
    assert not verify(disc, x=[1, 0.5, 0.5 + 1e-6]).ok
    assert verify(disc, x=[1, 1, 0]).ok
    assert not verify(disc, x=[1, 1 + 1e-9, -1e-9]).ok
    assert verify(rows, x=[-5.001]).ok
    assert "b − Ax" in verify(rows, x=[-4.999]).reason
    far = System(disc.A, [1, 1.5], cone)
    assert verify(far, s=[2**0.5, -1]).ok
    assert not verify(far, s=[2**0.5 - 1e-9, -1]).ok
    constant = System(np.zeros((3, 1)), [1, 1, 1], Free(1), cone)
    assert verify(constant, s=[1, -0.6, -0.8]).ok
    assert not verify(constant, s=[1, -0.6, -0.8 - 1e-9]).ok


def test_a_small_violation_is_no_certificate_in_an_oracle_cone():
    """x₁ ≥ 1 and xₖ₊₁ ≥ 10xₖ is feasible, though Aᵀs misses by only 1e-13 of its largest term."""
    A = 10 * np.eye(14, k=-1) - np.eye(14)
    system = System(A, -np.eye(14)[0], Hidden(Orthant(14)), Orthant(14))
    assert not verify(system, s=0.1 ** np.arange(14)).ok
    assert solve(system).verdict == "feasible"


def test_an_oracle_may_break_ties_at_random_and_change_its_argument():
    class Careless(Hidden):
        def minimize(self, c):
            best = np.eye(self.dim)[np.random.default_rng(self.calls).choice(np.flatnonzero(c == c.min()))]
            self.calls, c[:] = self.calls + 1, np.nan
            return best.astype(int).tolist()

    system = System([[1, 1, 1, 0, 0], [0, 0, 0, 1, 1]], [1, 9], Careless(Orthant(5), center=[0.2] * 5))
    assert solve(system).verdict == solve(system, "cls").verdict == "feasible"


def test_a_built_in_cone_with_another_oracle_is_a_users_cone():
    class Halved:
        width = 0.4

        def minimize(self, c):
            return super().minimize(c) * [1, 0.5, 0.5]

    class Narrow(Halved, SecondOrder):
        """2‖y‖ ≤ t."""

    check_cone(Narrow(3))
    system = System(np.eye(3), [1, 0.8, 0], Narrow(3))
    assert solve(system).verdict == "infeasible"
    assert not verify(system, x=system.b).ok


def test_a_plain_formula_is_spared_the_costs_that_break_it():
    cone = with_members(minimize=lambda self, c: np.append(1, -c[1:] / np.linalg.norm(c[1:])))
    system = System(np.eye(4)[:1], 1, cone)
    result = solve(system, reliable=True)
    assert conic.audit(system, result).holds
    tiny = np.array([[1, -2.7e-162, 0, 0]])
    point = cone.minimize(tiny[0])
    forged = replace(result.witness[0], costs=tiny, points=point[None], weights=np.ones(1), center_weight=0.0)
    assert point[1] > 1.2
    assert not verify(system, replace(result, x=point, witness=(forged,))).ok


@settings(max_examples=40)
@given(generators)
def test_exact_points_on_faces_pass_and_their_depths_are_enclosed(rng):
    x, cone = rng.integers(1, 9, 6) * (rng.random(6) < 0.6), Hidden(Orthant(6))
    assert verify(System(np.eye(6), x, cone), x=x).ok
    assert verify(System(-np.eye(6), 0, Free(6), cone), x=x).ok
    lower, upper = conic.audit(System(np.ones((1, 6)), x.sum() + 0.6, cone), x=x + 0.1).rows[1].value
    assert lower <= x.min() + 0.1 <= upper


class Monotone(conic.Cone):
    """x₁ ≥ x₂ ≥ … ≥ xₙ ≥ 0 in ℓ1, with a centre that is nearer to one facet than to the others."""

    def __init__(self, n, facet, excess):
        gaps = np.where(np.arange(n) == facet, 0.5, 1.0)
        self.dim, self.linearity, self.linearization = n, 1, np.ones(n)
        self.center = gaps[::-1].cumsum()[::-1] / gaps[::-1].cumsum().sum()
        self.width = excess * -np.diff(self.center, append=0).max()

    def norm(self, x):
        return np.abs(x).sum()

    def minimize(self, c):
        k = (c.cumsum() / np.arange(1, self.dim + 1)).argmin() + 1
        return (np.arange(self.dim) < k) / k


@pytest.mark.parametrize("facet", [0, 3, 6, 10])
def test_check_cone_finds_the_nearest_facet(facet):
    check_cone(Monotone(12, facet, 1))
    with pytest.raises(ConeError, match="width"):
        check_cone(Monotone(12, facet, 1.05))


def test_check_cone_sees_that_a_cone_has_no_interior():
    class AllEntries(conic.Cone):
        dim, linearity, width = 36, 1 / 6, 1e-3
        linearization = center = np.eye(6).ravel() / 6**0.5
        norm = staticmethod(np.linalg.norm)

        def minimize(self, c):
            v = np.linalg.eigh(c.reshape(6, 6) + c.reshape(6, 6).T)[1][:, 0]
            return np.outer(v, v).ravel() * 6**0.5

    with pytest.raises(ConeError, match="width"):
        check_cone(AllEntries())


@given(st.sampled_from([Orthant(5), PSD(3), SecondOrder(4), Orthant(4, p=2)]), generators)
@settings(max_examples=20)
def test_the_default_depth_is_close_on_symmetric_cones(cone, rng):
    x = interior_point(cone, rng)
    assert 0.99 * cone.depth(x) <= Hidden(cone).depth(x) <= cone.depth(x) + 1e-12
    assert Hidden(cone).depth(x - 1.01 * cone.depth(x) * cone.center / cone.width) < 0


def test_the_nuclear_norm_threshold_is_cvxpys():
    rng, X = np.random.default_rng(0), cp.Variable((5, 6))
    measurements, values = rng.standard_normal((12, 5, 6)), rng.standard_normal(12)
    fits = measurements.reshape(12, -1) @ cp.vec(X, order="C") == values
    least = cp.Problem(cp.Minimize(cp.normNuc(X)), [fits]).solve(solver=cp.CLARABEL)
    assert solve(fitting(measurements, values, 0.999 * least)).verdict == "infeasible"
    x = solve(fitting(measurements, values, 1.001 * least)).x
    assert np.linalg.norm(x[1:].reshape(5, 6), "nuc") < x[0]


def test_the_knapsack_cone_is_the_hull_of_its_loads():
    rng = np.random.default_rng(0)
    sizes = rng.integers(1, 10, 8)
    loads = np.array([load for load in product((0, 1), repeat=8) if load @ sizes <= 15])
    shares, chance = cp.Variable(len(loads), nonneg=True), cp.Variable()
    best = cp.Problem(cp.Maximize(chance), [cp.sum(shares) == 1, shares @ loads >= chance]).solve(
        solver=cp.HIGHS
    )
    cone = Knapsack(sizes.tolist(), 15)
    assert [solve(lottery(cone, best + step)).verdict for step in (-1e-7, 1e-7)] == ["feasible", "infeasible"]
    assert solve(lottery(Knapsack([6, 6, 6, 3, 2], 10), 1 / 3)).verdict == "feasible"


VALID = [
    Orthant(1),
    Orthant(12),
    Orthant(6, p=np.inf),
    PSD(4),
    PSD(5, p=3),
    SecondOrder(7),
    Product(Orthant(2, p=2), PSD(2), SecondOrder(3)),
    NuclearNorm(3, 4),
    Knapsack([6, 6, 6, 3, 2], 10),
]


@pytest.mark.parametrize("cone", VALID, ids=repr)
def test_check_cone_passes_true_constants_and_catches_those_that_are_too_large(cone):
    check_cone(cone)
    check_cone(Hidden(cone, linearity=cone.linearity / 2, width=cone.width / 2), samples=30)
    for name, identity in (("linearity", "β‖x‖ ≤ ūᵀx"), ("width", "B(u, τ) lies in the cone")):
        value = 1.02 * getattr(cone, name)
        with pytest.raises(ConeError) as caught:
            check_cone(Hidden(cone, **{name: value}))
        error = caught.value
        assert error.identity == (identity if value <= 1 else f"0 < {name} ≤ 1")
        if value <= 1 and name == "width":
            assert cone.depth(error.counterexample["x"]) < 0
            assert cone.norm(error.counterexample["x"] - cone.center) == pytest.approx(value)
        elif value <= 1:
            assert (
                value * cone.norm(error.counterexample["x"]) > cone.linearization @ error.counterexample["x"]
            )


def with_members(**members):
    return type("Faulty", (Hidden,), members)(SecondOrder(4))


@pytest.mark.parametrize(
    ("cone", "identity"),
    [
        (with_members(minimize=lambda self, c: self.cone.minimize(-c)), "cᵀp is least"),
        (with_members(minimize=lambda self, c: self.cone.minimize(c * [1, 1, 1, 1.05])), "cᵀp is least"),
        (with_members(minimize=lambda self, c: self.cone.minimize(np.round(c, 3))), "cᵀp is least"),
        (with_members(minimize=lambda self, c: self.cone.minimize(c) * (1 + 1e-7)), "ūᵀp = 1"),
        (with_members(norm=lambda self, x: x @ x), "‖ax‖"),
        (with_members(norm=lambda self, x: np.sqrt(np.abs(x)).sum() ** 2), r"‖x \+ y‖"),
        (with_members(norm=lambda self, x: abs(x[0])), "‖x‖ > 0"),
        (with_members(depth=lambda self, x: 2 * self.cone.depth(x)), r"B\(x, depth"),
        (Hidden(SecondOrder(4), center=[2, 0, 0, 0]), "‖u‖ = 1"),
        (Product(Free(1), Hidden(Orthant(2), center=[1, 1])), "‖u‖ = 1"),
    ],
)
def test_check_cone_names_the_identity_that_fails(cone, identity):
    with pytest.raises(ConeError, match=identity) as caught:
        check_cone(cone)
    assert pickle.loads(pickle.dumps(caught.value)).counterexample


@pytest.mark.parametrize("method", ["auto", "cls"])
@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (np.full(4, np.nan), "NaN"),
        (np.ones(3), r"shape is \(3,\), not \(4,\)"),
        (np.ones((4, 1)), r"shape is \(4, 1\)"),
        (None, "None"),
        (np.float32([1, 0.6, 0.8, 0]), "double precision"),
        (np.full(4, 2.0), "off the section"),
    ],
)
def test_a_faulty_oracle_is_named_during_a_solve(method, answer, message):
    cone = with_members(minimize=lambda self, c: answer)
    with pytest.raises(ConeError, match=f"Faulty.*{message}"):
        solve(
            System(*standard(Orthant(5), 2, True, np.random.default_rng(0)), Product(Orthant(1), cone)),
            method,
        )


def test_a_missing_member_is_named():
    cone = Hidden(Orthant(2))
    del cone.width
    with pytest.raises(ConeError, match="width is missing"):
        solve(System([[1, 1]], 1, cone))
    with pytest.raises(TypeError, match="pass an instance"):
        check_cone(Hidden)
