"""The condition number, audits, and reliable answers."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import conic
from conic import PSD, Free, Orthant, Product, SecondOrder, System, Zero, audit, condition, solve
from tests.support import conditioning
from tests.support.conditioning import CONES, Hidden, exact_distance, lifted, standard
from tests.support.planted import assert_answer, generators, planted, products


def assert_encloses(known, M):
    (rho, feasible), norm = exact_distance(M), np.linalg.norm(M, axis=0).max()
    assert known.feasible == feasible
    assert known.distance.lower <= rho <= known.distance.upper
    assert known.norm.lower <= norm <= known.norm.upper
    assert known.lower <= norm / rho <= known.upper


def test_the_bracket_holds_the_exact_number_and_is_narrow():
    ratios = {True: [], False: []}
    for seed in range(120):
        rng = np.random.default_rng(seed)
        m = 1 + seed % 6
        M = rng.standard_normal((m, 2 * m + 1)) * 10 ** rng.uniform(-(seed % 3), 0, 2 * m + 1)
        known = condition(System(M[:, 1:], -M[:, 0]))
        assert_encloses(known, M)
        ratios[known.feasible].append(known.upper / known.lower)
    assert min(map(len, ratios.values())) > 30
    assert np.median(ratios[True]) <= 1.05
    assert np.median(ratios[False]) <= 1.05


@pytest.mark.parametrize("hide", [False, True])
@pytest.mark.parametrize("path", ["polytope", "ellipsoid", "sparse"])
def test_each_kind_of_bound_holds_the_exact_number(path, hide, monkeypatch):
    if path != "polytope":
        monkeypatch.setattr("conic._analysis.inradius.MOST_POLYTOPE_ROWS", 0)
    if path == "sparse":
        monkeypatch.setattr("conic._analysis.geometry._DENSE_ENTRIES", 0)
    for seed in range(20):
        M = np.random.default_rng(seed).standard_normal((4, 10))
        known = condition(System(M[:, 1:], -M[:, 0], Hidden(Orthant(9)) if hide else None))
        assert_encloses(known, M)
        assert known.upper < math.inf or (hide and path == "sparse")


@pytest.mark.parametrize("dense", [True, False])
def test_the_standard_form_has_slacks_and_projected_rows(dense, monkeypatch):
    if not dense:
        monkeypatch.setattr("conic._analysis.geometry._DENSE_ENTRIES", 0)
    cone, rows = Product(Orthant(3), Free(2), Zero(1)), Product(Zero(1), Orthant(4), Free(1))
    for seed in range(10):
        system = planted(cone, rows, seed % 2, np.random.default_rng(seed))
        A, b = system.A[:5], system.b[:5]
        beside_free = np.linalg.svd(A[:, 3:5])[0][:, 2:]
        known = condition(system)
        assert_encloses(known, beside_free.T @ np.column_stack([-b, A[:, :3], np.eye(5)[:, 1:]]))
    assert known.form == (
        "Ax = b with x in Product(Orthant(3), Orthant(4)): 4 slacks added, "
        "2 free variables projected out of the rows, 1 zero variable dropped, 1 free row dropped"
    )


@pytest.mark.parametrize("kind", CONES)
@pytest.mark.parametrize("polytope", [True, False])
@settings(max_examples=10)
@given(data=st.data(), rng=generators)
def test_the_bracket_in_other_cones_and_norms_holds_a_scan_of_all_directions(kind, polytope, data, rng):
    cone = data.draw(CONES[kind])
    A, b = standard(cone, 2, True, rng)
    M, whole = lifted(A, b, cone)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("conic._analysis.inradius.MOST_POLYTOPE_ROWS", 7 * polytope)
        built_in, users = condition(System(A, b, cone)), condition(System(A, b, Hidden(cone)))
    angles = np.linspace(0, 2 * np.pi, 400)
    costs = np.column_stack([np.cos(angles), np.sin(angles)]) @ M
    norm = max(conditioning.dual_norm(whole, c) for c in costs[:200])
    rho = min(conditioning.dual_norm(whole, conditioning.projection(whole, c)) for c in costs)
    for known in (built_in, users):
        assert known.norm.lower / 1.001 <= norm <= known.norm.upper
        assert 0 < known.distance.lower <= rho <= known.distance.upper + 0.01 * norm


def test_a_second_order_system_has_its_known_distance():
    """t = −1 in the cone: the image of (1, 1, 0)/√2 is the nearest to 0 of any unit point's."""
    known = condition(System([[1, 0, 0]], -1, SecondOrder(3)))
    assert 0.707 < known.distance.lower <= 0.5**0.5 <= known.distance.upper < 1.001


ILL_POSED = {
    "no interior": System([[1, 1, 0], [0, 0, 1]], [0, 1]),
    "only the origin": System([[1, 1]], 0),
    "a recession direction": System([[1, -1, 0], [0, 0, 1]], [0, -1]),
    "an empty column": System([[1, 0]], -1),
    "a singular matrix": System([[1, 0, 0], [0, 0, 1]], [0, 1], PSD(2)),
    "weakly infeasible": System([[1, 0, 0], [0, 1, 0]], [0, 1], PSD(2)),
    "a user's cone": System([[1, 1, 0], [0, 0, 1]], [0, 1], Hidden(Orthant(3))),
}


@pytest.mark.parametrize("name", ILL_POSED)
def test_an_ill_posed_system_has_no_reliable_answer_and_says_so(name):
    system = ILL_POSED[name]
    with pytest.warns(UserWarning, match="ill-posed"):
        result = solve(system, reliable=True)
    assert (result.verdict, result.reliable) == (solve(system).verdict, False)
    findings = audit(system, result)
    assert findings.holds is not True
    assert (findings.condition.upper, findings.condition.distance.lower) == (math.inf, 0)
    assert findings.condition.lower > 1e7


def test_depth_that_is_all_residual_does_not_hold():
    findings = audit(ILL_POSED["only the origin"], x=[4e-9, 4e-9])
    assert (findings.check.ok, findings.holds) == (True, None)


def test_dependent_rows_leave_a_reliable_answer():
    system = System([[1, 2, 1], [2, 4, 2]], [1, 2])
    result = solve(system, reliable=True)
    assert result.reliable
    assert result.x.min() > 0.01
    assert audit(system, result).holds is True


@settings(max_examples=60)
@given(products, products, st.booleans(), st.booleans(), generators)
def test_reliable_answers_hold(cone, rows, feasible, hide, rng):
    system = planted(cone, rows, feasible, rng)
    assume(
        system and (rows.dim < 5 or not feasible or rows.dim > 10)
    )  # In between, the polytope takes seconds.
    blocks = [Hidden(b) if hide and not isinstance(b, Free | Zero) else b for b in cone.cones]
    users = System(system.A, system.b, Product(*blocks), rows)
    result = solve(users, reliable=True)
    assert_answer(system, result, "feasible" if feasible else "infeasible")
    assert result.reliable is True
    assert audit(users, result).holds is True


@settings(max_examples=60)
@given(st.integers(1, 4), st.sampled_from([0, 2, 4]), generators)
def test_reliable_answers_meet_theorem_3_at_the_exact_number(m, orders, rng):
    M = rng.standard_normal((m, 2 * m + 1)) * 10 ** rng.uniform(-orders, 0, 2 * m + 1)
    (rho, feasible), lengths = exact_distance(M), np.linalg.norm(M, axis=0)
    system, C = System(M[:, 1:], -M[:, 0]), lengths.max() / rho
    result = solve(system, reliable=True)
    rows = {row.name: row for row in audit(system, result).rows}
    if feasible:
        size, depth, bound = result.x.sum(), result.x.min(), 22 * C * 2 * m
        expected = {
            "size": (size, bound - 1),
            "depth": (depth, 1 / bound),
            "size/depth": (size / depth, bound),
        }
    else:
        expected = {"size/depth": (np.linalg.norm(result.s) / (M.T @ result.s / lengths).min(), 2 * C)}
    assert rows.keys() == expected.keys()
    for name, (value, bound) in expected.items():
        assert value >= bound if name == "depth" else value <= bound
        assert rows[name].value == pytest.approx((value, value), rel=1e-4)
        assert rows[name].bound.lower <= bound <= rows[name].bound.upper
        assert rows[name].status == "holds"


@pytest.mark.parametrize("hide", [False, True])
@pytest.mark.parametrize("cone", [Orthant(30), PSD(6), SecondOrder(20)], ids=repr)
@pytest.mark.parametrize("m", [2, 10])
def test_a_point_pushed_against_the_boundary_is_broken(cone, m, hide):
    rng = np.random.default_rng(0)
    A, b = standard(cone, m, True, rng)
    x = solve(System(A, b, cone), reliable=True).x
    way = rng.standard_normal(cone.dim) - 9 * cone.center / cone.width
    way -= np.linalg.pinv(A) @ A @ way
    low, high = 0, 1e3
    for _ in range(80):
        middle = (low + high) / 2
        low, high = (middle, high) if cone.depth(x + middle * way) > 1e-9 else (low, middle)
    system = System(A, b, Hidden(cone) if hide else cone)
    assert audit(system, x=x).holds is True
    findings = audit(system, x=x + low * way)
    assert findings.holds is False
    assert hide or [row.status for row in findings.rows] == ["holds", "broken", "broken"]


def test_a_huge_point_and_a_narrow_certificate_are_broken():
    assert [row.status for row in audit(System([[1, -1]], 1), x=[1e6 + 1, 1e6]).rows] == [
        "broken",
        "holds",
        "holds",
    ]
    for cone in (SecondOrder(3), Hidden(SecondOrder(3))):
        disc = System([[1, 0, 0], [0, 1, 1]], [1, 2], cone)
        assert audit(disc, s=[1.7, -1]).holds is True
        narrow = audit(disc, s=[2**0.5 + 1e-7, -1])
        assert (narrow.check.ok, narrow.holds) == (True, False)


def test_a_bound_inside_the_bracket_is_undecided():
    A, b = standard(Orthant(30), 10, True, np.random.default_rng(0))
    system, way = System(A, b), np.linalg.svd(A)[2][-1]
    x = solve(system, reliable=True).x
    bound = audit(system, x=x).rows[1].bound
    x = x + way * ((math.sqrt(bound.lower * bound.upper) - x) / way)[way < 0].min()
    assert audit(system, x=x).rows[1].status == "undecided"


def test_an_answer_that_fails_the_checker_is_broken_and_no_answer_is_undecided():
    system = System([[1, 1]], 1)
    assert audit(system, x=[0.5, 0.6]).holds is False
    assert audit(system, x=[np.nan, 1]).holds is False
    assert audit(system, s=[0]).holds is False
    assert audit(system, solve(system, max_iterations=0)).holds is None


@pytest.mark.parametrize("feasible", [True, False])
def test_after_cls_the_iterations_are_audited(feasible):
    system = System(*standard(PSD(3), 3, feasible, np.random.default_rng(0)), PSD(3))
    result = solve(system, "cls")
    row = audit(system, result).rows[-1]
    assert (row.name, row.value.upper, row.status) == ("iterations", result.iterations, "holds")
    assert audit(system, replace(result, iterations=10**9)).holds is False
    assert audit(system, solve(system)).rows[-1].name == "size/depth"


@pytest.mark.parametrize("scale", [1e160, 1e-170])
def test_data_whose_squares_do_not_fit_are_not_measured(scale):
    system = System([[scale, scale]], scale)
    assert solve(system, "cls").stop == solve(system, "oracle").stop == "precision"
    for presolve in (False, True):
        with pytest.raises(ValueError, match="too large or too small"):
            condition(system, presolve=presolve)


def test_limits_leave_the_first_answer_and_a_true_bracket():
    system = System.linear(A_ub=[[1, 1]], b_ub=[1])
    with pytest.warns(UserWarning, match="iteration_limit"):
        result = solve(system, reliable=True, max_iterations=0)
    assert (result.verdict, result.reliable) == ("feasible", None)
    hurried, known = condition(system, time_limit=0), condition(system)
    assert hurried.lower <= known.lower <= known.upper <= hurried.upper


@pytest.mark.parametrize(
    ("name", "options", "reliable"),
    [
        ("netlib/afiro.mps.gz", {}, True),
        ("netlib/israel.mps.gz", {}, True),
        ("netlib/sc205.mps.gz", {}, False),
        ("netlib-infeasible/refinery.mps.gz", {}, True),
        ("sdplib/control1.dat-s.gz", {"cutoff": 17}, True),
        ("sdplib/mcp100.dat-s.gz", {"cutoff": 215}, True),
        ("sdplib/gpp100.dat-s.gz", {"side": "equality"}, False),
    ],
)
@pytest.mark.filterwarnings("ignore:the system is ill-posed")
def test_public_problems(data, name, options, reliable):
    system = conic.read(data / name, **options)
    result = solve(system, reliable=True)
    assert (result.reliable, audit(system, result).holds) == (reliable, reliable or None)
