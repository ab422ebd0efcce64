"""Dependent rows, presolve and the causes of a large condition number."""

import json
import math
import pickle

import numpy as np
import pytest
from scipy import sparse

import conic
from conic import PSD, Free, HullCone, Orthant, Product, SecondOrder, System, Zero, audit, condition, solve
from conic._analysis import solve_presolved
from conic._cli import main
from tests.support import oracles
from tests.support.conditioning import Hidden, standard


def numbers(found):
    known = found.condition
    rows = [end for row in found.rows for end in (*row.value, *row.bound)]
    return [known.lower, known.upper, *found.depth, *found.deepest, found.leeway, *rows]


@pytest.mark.parametrize(
    ("row", "side", "cone"),
    [
        ([1, 1, 1], 1, Zero),
        ([-0.3, -0.3, -0.3], -0.3, Zero),
        ([1e9, 1e9, 1e9], 1e9, Zero),
        ([0, 0, 0], 0, Zero),
        ([0, 0, 0], 0, Orthant),
        ([0, 0, 0], 5, Orthant),
        ([-2, -2, -2], -2, Orthant),
        ([0, -3, 0], 0, Orthant),
        ([0, -3, 0], 1e9, Orthant),
        ([1, 1, 1], 1e9, Orthant),
    ],
)
def test_a_row_that_says_nothing_new_does_not_excuse_a_point(row, side, cone):
    x, system = [0.5, 0.5 - 1e-9, 1e-9], System([[1, 1, 1], row], [1, side], rows=Product(Zero(1), cone(1)))
    found = audit(system, x=x)
    assert (found.holds, found.condition.steps) == (False, ("1 dependent row dropped",))
    assert numbers(found) == numbers(audit(System([[1, 1, 1]], 1), x=x))


@pytest.mark.parametrize("feasible", [True, False])
@pytest.mark.parametrize("n", [7, 60])
@pytest.mark.parametrize("seed", range(6))
def test_sums_and_copies_change_no_audit(feasible, n, seed):
    rng = np.random.default_rng(seed)
    A, b = standard(Orthant(n), 3, feasible, rng)
    A = np.vstack([A, rng.random(n)]) * 10 ** rng.uniform(-2, 0, n)
    b, rows = np.append(b, 1e3), Product(Zero(3), Orthant(1))
    T = np.zeros((7, 4))
    T[:3, :3] = rng.standard_normal((3, 3)) * [[1], [1e5], [1e-5]]
    T[3], T[4], T[5], T[6] = 3 * T[0], [0, 0, 0, 0.7], [0, 0, 0, 1], [1, 2, 0, 0]
    store = sparse.csr_array if seed % 2 else np.asarray
    plain = System(store(A), b, rows=rows)
    padded = System(
        store(np.vstack([A, T @ A])), np.append(b, T @ b), rows=Product(rows, Zero(4), Orthant(3))
    )
    result = solve(padded, reliable=True)
    found = audit(padded, result)
    assert (result.reliable, found.holds, found.condition.steps) == (
        True,
        True,
        ("7 dependent rows dropped",),
    )
    if feasible:
        assert numbers(found) == pytest.approx(numbers(audit(plain, x=result.x)), rel=1e-6)
    else:
        s, moved = solve(plain, reliable=True).s, np.append(1e-3 * rng.standard_normal(1), np.zeros(6))
        spread = audit(padded, s=np.append(s - moved @ T, moved))
        assert numbers(spread) == pytest.approx(numbers(audit(plain, s=s)), rel=1e-6)


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 0, 2)])
def test_of_parallel_inequalities_the_tightest_stays(order):
    A, b = np.array([[1, 2], [2, 4], [3, 6]])[list(order)], np.array([-3, -4, -3])[list(order)]
    found = audit(System(A, b, rows=Orthant(3)), s=[1, 1, 1])
    assert numbers(found) == numbers(audit(System([[1, 2]], -3, rows=Orthant(1)), s=[1]))


def test_a_sum_of_equations_that_contradict_each_other_is_dropped():
    A, b = np.array([[1, 2], [1, 2], [2, 4], [0, 0]]), np.array([1, 2, 3, 7])
    found = audit(System(A, b), s=[3, 0, -1, -1 / 7])
    assert numbers(found) == pytest.approx(numbers(audit(System(A[:2], b[:2]), s=[3, -2])))


def test_a_repeated_block_is_dropped():
    A, b, ball = np.vstack([np.zeros(2), -np.eye(2)]), np.array([1.0, 0.2, 0]), SecondOrder(3)
    once = condition(System(A, b, Free(2), ball))
    twice = condition(System(np.vstack([A, 3 * A]), np.append(b, 3 * b), Free(2), Product(ball, ball)))
    assert (twice.lower, twice.upper) == (once.lower, once.upper)


@pytest.mark.parametrize(
    "system",
    [
        System([[1, 1], [1, 1]], [1, 1 + 1e-11]),
        System([[1, 1, 1], [1, 1 + 1e-11, 1 - 1e-11]], [1, 1]),
        System([[1, 1, 0], [1, 1, 1e-20]], [1, 1]),
        System([[1, 1], [-1, -1]], [1, -1], rows=Orthant(2)),
        System([[1, 1], [1e-170, 0]], [1, 0]),
        System([[1, 1, 1], [1, -1, 0], [1, 0, -1]], [1, 1e20, 2e20], Free(3)),
        System([[1, 1], [2, 2]], [1, 1], rows=Product(Zero(1), Orthant(1))),
        System([[1, 1], [-1, 0]], [1, 0], Product(Free(1), Orthant(1)), Orthant(2)),
    ],
)
def test_a_row_that_says_something_stays(system):
    assert condition(system).steps == ()


def test_an_audit_does_not_hold_because_the_data_may_be_ill_posed():
    found = audit(System([[1, 1, 1], [1, 1 + 1e-13, 1 - 3e-13]], 1), x=[1 - 4e-6, 3e-6, 1e-6])
    assert (found.check.ok, found.condition.upper, found.holds) == (True, math.inf, None)
    assert "may be ill-posed" in repr(found).partition("\n")[0]


NAMED = System(
    [[1, 1, 0, 0], [0, 0, 1, 1], [0, 0, 1, 0], [0, 0, 0, 1]],
    [0, 3, 1, 2],
    rows=Product(Zero(2), Orthant(2)),
    variable_names=["a", "b", "c", "d"],
    row_names=["none", "total", "few", "some"],
)


def test_the_cause_names_what_is_always_tight():
    known = pickle.loads(pickle.dumps(condition(NAMED)))
    cause = known.cause
    assert (cause.kind, cause.variables, cause.rows) == ("no interior", (0, 1), (2, 3))
    assert (cause.variable_names, cause.row_names) == (("a", "b"), ("few", "some"))
    assert str(cause).splitlines() == [
        "the solutions have no interior, since 2 variables are always zero and 2 rows are always tight",
        "  variable a",
        "  variable b",
        "  few: c <= 1",
        "  some: d <= 2",
    ]
    assert "    few: c <= 1" in repr(known)
    after = condition(NAMED, presolve=True)
    assert (after.given, after.cause, known.given) == (known, cause, None)
    assert after.upper < 20


def test_the_cause_is_in_the_users_indices_after_rows_are_dropped():
    system = System(
        [[1, 1], [2, 2], [0, 0], [1, 0], [-1, 0]], [3, 6, 0, 1, -1], rows=Product(Zero(3), Orthant(2))
    )
    assert condition(system).cause.rows == (3, 4)


@pytest.mark.parametrize(
    ("system", "kind", "rows", "variables"),
    [
        (System([[1, -1, 0], [0, 0, 1]], [0, -1]), "recession", (), (0, 1)),
        (System([[1, 1, 0], [0, 1e-9, -1e-9]], [1, 0]), "units", (0, 1), ()),
        (
            System([[1, 1], [-1, -1], [1, 0]], [1 + 1e-8, -1, 5], rows=Orthant(3)),
            "nearly infeasible",
            (0, 1),
            (),
        ),
        (System([[1, 1, 1], [1, 1, 0]], [1 + 1e-8, 1]), "nearly infeasible", (0, 1), (2,)),
        (
            System([[1, 1], [-1, -1], [1, 0]], [1 - 1e-7, -1, 5], rows=Orthant(3)),
            "nearly feasible",
            (0, 1),
            (),
        ),
    ],
)
def test_each_kind_of_cause(system, kind, rows, variables):
    cause = condition(system).cause
    assert (cause.kind, tuple(sorted(cause.rows)), cause.variables) == (kind, rows, variables)
    after = condition(system, presolve=True)
    assert after.upper < 100 if kind in ("recession", "units") else after.lower > 1e6


def test_a_small_number_has_no_cause():
    assert condition(System([[1, 1]], 1), presolve=True).cause is None


def turned(A, seed=0):
    """The same equations on QXQᵀ, for matrices of order 3."""
    Q = np.linalg.qr(np.random.default_rng(seed).standard_normal((3, 3)))[0]
    return np.array([PSD.pack(Q @ np.array(each, float) @ Q.T) for each in A])


CORNER, TRACE = np.diag([0, 0, 1]), np.eye(3)
FACES = {
    "a singular matrix": System(turned([CORNER, TRACE]), [0, 1], PSD(3)),
    "a matrix that sums to zero": System([PSD.pack(np.ones((3, 3))), PSD.pack(TRACE)], [0, 1], PSD(3)),
    "a singular LMI": System(
        -turned([np.diag([1, -1, 0])]).T, turned([np.diag([1, 1, 0])])[0], Free(1), PSD(3)
    ),
    "a ray": System([[5, -3, -4], [1, 0, 0]], [0, 1], SecondOrder(3)),
    "a ray of rows": System([[-5], [-3], [-4]], 0, Free(1), SecondOrder(3)),
    "an apex": System([[1, 0, 0, 0], [0, 0, 0, 1]], [0, 1], Product(SecondOrder(3), Orthant(1))),
    "a matrix that can grow": System(turned([CORNER]), -1, PSD(3)),
    "a ray that can grow": System([[5, -3, -4]], -1, SecondOrder(3)),
    "an LMI that can grow": System(-PSD.pack(np.ones((3, 3)))[:, None], -PSD.pack(TRACE), Free(1), PSD(3)),
    "a row that can be met": System([[1, 0, 0], [1, -1, -2]], [-1, 0], rows=Orthant(2)),
    "beside a barrier": System(
        [[1, 0, 0, 0], [0, 0, 1, 0]], [0, 1], Product(Orthant(1), conic.Exponential())
    ),
    "beside an oracle": System([[1, 0, 0], [0, 1, 1]], [0, 1], Product(Orthant(1), Hidden(Orthant(2)))),
}


@pytest.mark.parametrize("name", FACES)
def test_presolve_gives_other_cones_and_infeasible_systems_an_interior(name):
    system = FACES[name]
    result = solve_presolved(system, "auto", reliable=True, time_limit=math.inf)
    found = audit(system, result, presolve=True)
    assert (found.holds, found.condition.given.upper) == (True, math.inf)
    assert found.condition.upper < 1e3
    assert found.condition.feasible == (solve(system).verdict == "feasible")
    assert found.condition.cause.kind == ("no interior" if found.condition.feasible else "recession")


def test_presolve_says_what_it_lacks_and_leaves_weak_infeasibility_ill_posed():
    known = condition(System([[1, 1, 0], [0, 0, 1]], [0, 1], Hidden(Orthant(3))), presolve=True)
    assert known.upper == math.inf
    assert "the faces of Hidden not searched" in known.steps
    assert known.cause.rows == (0,)
    assert condition(System([[1, 0, 0], [0, 1, 0]], [0, 1], PSD(2)), presolve=True).upper == math.inf


@pytest.mark.parametrize("feasible", [True, False])
def test_presolve_takes_the_units_out(feasible):
    rng = np.random.default_rng(0)
    A, b = standard(Orthant(9), 4, feasible, rng)
    left, right = (2.0 ** rng.integers(-30, 30, size) for size in A.shape)
    even, uneven = (
        condition(System(*d), presolve=True) for d in ((A, b), (left[:, None] * A * right, left * b))
    )
    assert uneven.given.lower > 1e6
    assert even.lower / 3 < uneven.lower <= uneven.upper < 3 * even.upper


@pytest.mark.parametrize("feasible", [True, False])
def test_presolve_takes_the_units_out_of_a_matrix(feasible):
    A, b = standard(PSD(3), 3, feasible, np.random.default_rng(0))
    units = np.array([1e-5, 1, 1e5])
    system = System(A * PSD.pack(np.outer(units, units)) / PSD.pack(np.ones((3, 3))), b, PSD(3))
    result = solve_presolved(system, "auto", reliable=True, time_limit=math.inf)
    found = audit(system, result, presolve=True)
    assert (found.holds, found.condition.cause.kind) == (True, "units")
    assert found.condition.upper < 1e3


def test_a_hull_cone_with_an_interior_is_measured():
    system = System(np.eye(3)[:2], [1, 0.5], HullCone(oracles.ball, 2))
    found = audit(system, solve(system, reliable=True))
    assert (found.holds, found.condition.steps) == (True, ())
    assert found.condition.upper == condition(system).upper < 100
    assert audit(system, x=[1, 0.5, 0.75**0.5 - 1e-7]).holds is False


@pytest.mark.parametrize("as_rows", [False, True])
def test_a_hull_cone_with_no_interior_is_measured_within_its_span(as_rows):
    cone, middle = HullCone(oracles.assignment, 9), np.append(1, np.full(9, 1 / 3))
    A, b = np.vstack([np.eye(10)[0], [0, 1, 1, 1, 0, 0, 0, 0, 0, 0], np.eye(10)[1]]), np.array([1, 1, 1 / 3])
    if as_rows:
        system = System(
            np.vstack([A, -np.eye(10)]), np.append(b, np.zeros(10)), Free(10), Product(Zero(3), cone)
        )
    else:
        system = System(A, b, cone)
    found = audit(system, x=middle)
    assert found.condition.steps == (f"{cone!r} taken within its 5 dimensions", "1 dependent row dropped")
    assert found.holds is True
    assert audit(system, x=np.append(1, np.array([1, 2, 0, 2, 1, 0, 0, 0, 3]) / 3)).holds is not True


@pytest.mark.parametrize("measure", [condition, lambda system: audit(system, x=[1, 0, 0])])
def test_cones_that_lack_what_a_measure_needs_say_so(measure):
    with pytest.raises(ValueError, match="has only `separate`"):
        measure(System(np.eye(3)[:1], 1, oracles.Round(3)))
    with pytest.raises(ValueError, match="is a heuristic"):
        measure(System(np.eye(3)[:1], 1, HullCone(oracles.ball, 2, exact=False)))


def test_presolve_is_a_flag():
    with pytest.raises(TypeError, match="presolve"):
        condition(NAMED, presolve="no")


def test_netlib(data, capsys):
    lotfi = condition(conic.read(data / "netlib/lotfi.mps.gz"), presolve=True)
    assert (lotfi.cause.kind, lotfi.given.lower > 1e8, lotfi.upper < 2e4) == ("units", True, True)
    assert main(["audit", str(data / "netlib/adlittle.mps.gz"), "--presolve", "--json"]) == 0
    known = json.loads(capsys.readouterr().out)["audit"]["condition"]
    assert (known["cause"]["variable_names"], known["cause"]["rows"]) == (["...195"], [])
    assert (known["given"]["upper"], known["upper"] < 1e4) == (None, True)


def test_units_that_are_already_even_take_no_step():
    assert condition(System([[1, 1]], 1), presolve=True).steps == ()
