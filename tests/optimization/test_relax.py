import math
import pickle

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import conic
from conic import PSD, Exponential, Free, HullCone, Orthant, Product, SecondOrder, System, Zero
from conic.cones._layout import FREE, ORTHANT, ZERO
from tests.support.oracles import Round, ball

NORMS = 1, 2, math.inf
PLAN = """\
name,bread,cake,relation,side
oven,1,1,<=,40
orders,1,0,>=,20
flour,1,2,<=,500
,0,23.5,lower,
"""
RANGED = """\
ROWS
 L  MIX
COLUMNS
 X MIX 1
RHS
 RHS MIX 10
RANGES
 RNG MIX 2
BOUNDS
 UP BND X 5
ENDATA
"""


def shifted(system, shift):
    strict = {"strict_variables": system.strict_variables, "strict_rows": system.strict_rows}
    return System(system.A, system.b + shift, system.cone, system.rows, **strict)


def relaxed(system, weights=None, norm=1):
    """With all that holds of any optimal relaxation asserted."""
    found = conic.relax(system, weights, norm)
    assert found.status == "optimal"
    assert conic.verify(shifted(system, found.shift), x=found.x)
    assert found.rows.tolist() == found.shift.nonzero()[0].tolist()
    if not isinstance(weights, dict):
        own = np.broadcast_to(1 if weights is None else weights, system.b.size)[found.rows]
        assert found.upper == pytest.approx(np.linalg.norm(np.append(own * found.shift[found.rows], 0), norm))
    assert 0 <= found.lower <= found.upper
    return found


@pytest.fixture
def plan(write):
    return conic.read(write("plan.csv", PLAN))


@pytest.mark.parametrize(
    ("norm", "least", "count"), [(1, 3.5, 1), (2, 3.5 / 3**0.5, 3), (math.inf, 3.5 / 3, 3)]
)
def test_each_norm_moves_only_the_rows_that_it_must(plan, norm, least, count):
    found = relaxed(plan, norm=norm)
    assert found.lower <= least <= found.upper * (1 + 1e-12) <= found.lower * (1 + 1e-6)
    assert found.rows.size == count
    assert "flour" not in found.row_names


@pytest.mark.parametrize(
    ("weights", "line"),
    [
        ({"oven": 0.5}, "raise `oven` from 40 to 43.5"),
        ({1: 0.5}, "lower `orders` from 20 to 16.5"),
        ([math.inf, math.inf, 1, 9], "lower the lower bound of `cake` from 23.5 to 20"),
    ],
)
def test_it_prints_the_change_as_the_source_has_it(plan, weights, line):
    assert str(relaxed(plan, weights)).splitlines()[1:] == [f"  {line}"]


def test_ranges_and_upper_bounds_are_named(write):
    system = conic.read(write("ranged.mps", RANGED))
    assert str(relaxed(system, [1, 1, 2])).endswith("lower the lower side of `MIX` from 8 to 5")
    assert str(relaxed(system, [1, 2, 1])).endswith("raise the upper bound of `X` from 5 to 8")


@pytest.mark.parametrize("norm", NORMS)
def test_fixed_rows_that_conflict_are_named(plan, norm):
    found = conic.relax(plan, [math.inf, math.inf, 1, math.inf], norm)
    assert (found.status, found.shift, found.x, found.lower) == ("infeasible", None, None, math.inf)
    assert conic.verify(plan, s=found.s)
    assert found.s[2] == 0
    assert "held fixed conflict" in str(found)
    assert "`oven`\n  `orders`\n  the lower bound of `cake`" in str(found)
    assert conic.relax(plan, math.inf, norm).status == "infeasible"


def test_a_feasible_system_needs_no_change():
    found = relaxed(System([[1, 1]], [1]))
    assert (found.lower, found.upper, found.shift.tolist()) == (0, 0, [0])
    assert str(found) == "optimal: the system is feasible as it is"


@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize("size", [1e-9, 1, 1e9])
def test_equations_move_either_way_in_any_units(norm, size):
    found = relaxed(
        System([[1, 0], [0, -1], [1, 1]], [-size, 2 * size, 0], rows=Product(Zero(2), Free(1))), norm=norm
    )
    assert found.shift / size == pytest.approx([1, -2, 0], rel=1e-4)
    assert found.lower == pytest.approx(size * np.linalg.norm([1, 2], norm), rel=1e-6)


@pytest.mark.parametrize("norm", NORMS)
def test_dependent_equations_agree_once_their_sides_are_rounded(norm):
    """Their sides cancel, so b + shift has few digits left."""
    system = System([[1, 1], [3, 3], [0, 0], [7, 7]], [-0.7, -0.3, 0.9, -0.1])
    found = relaxed(system, norm=norm)
    assert found.upper == pytest.approx(np.linalg.norm(system.b, norm), rel=1e-6)


def test_a_small_move_that_is_needed_is_not_taken_for_dust():
    found = relaxed(System(np.eye(3), [-1e3, -1e-5, 4], rows=Orthant(3)))
    assert found.shift == pytest.approx([1e3, 1e-5, 0], rel=1e-3)


def test_a_strict_row_moves_past_its_boundary():
    found = relaxed(System([[1]], [-2], rows=Orthant(1), strict_rows=True))
    assert 2 < found.shift[0] < 2 + 1e-6
    assert str(found).endswith("raise row 0 from -2 to 1e-05")
    assert 0 < relaxed(System([[1]], [0], rows=Orthant(1), strict_rows=True)).upper < 1e-7


@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize(
    "cone", [SecondOrder(3), Exponential(), PSD(2), HullCone(ball, 2), Round(3)], ids=repr
)
def test_a_block_moves_along_its_centre(cone, norm):
    """The block must hold a constant, which is twice its centre short of the apex."""
    b = np.append(-2 * np.asarray(cone.center), 5)
    system = System([[0], [0], [0], [1]], b, rows=Product(cone, Orthant(1)))
    found = conic.relax(system, norm=norm)
    assert found.shift == pytest.approx([*-b[:3], 0], abs=1e-6)
    assert found.lower == pytest.approx(np.linalg.norm(b[:3], norm), rel=1e-5)
    assert conic.relax(system, [math.inf] * 3 + [1]).status == "infeasible"


def test_blocks_are_printed_as_they_move():
    matrix = System([[1], [0], [-1]], [-1, 0, -1], Free(1), PSD(2))
    assert str(relaxed(matrix)).endswith("add 1 times the identity to the PSD(2) block that starts at row 0")
    disc = System([[0], [-1], [-1]], [1, 0, -3], Free(1), Product(SecondOrder(2), Orthant(1)))
    assert str(relaxed(disc, [1, 1, 2])).endswith("raise row 0 from 1 to 3, in SecondOrder(2)")


def test_limits_end_the_run_with_what_it_has(plan):
    assert str(conic.relax(plan, time_limit=0)).startswith("unknown: no change was found; the time limit")
    for limit in range(12):
        found = conic.relax(plan, max_iterations=limit)
        assert found.iterations <= limit
        assert found.lower <= 3.5 <= found.upper * (1 + 1e-12)
        assert found.shift is None or conic.verify(shifted(plan, found.shift), x=found.x)
    assert conic.relax(plan, callback=lambda _: True).stop == "interrupted"


def test_it_survives_pickling(plan):
    found = relaxed(plan)
    copy = pickle.loads(pickle.dumps(found))
    assert (str(copy), copy.shift.flags.writeable) == (str(found), False)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"weights": [1, 2]}, "A has 4 rows"),
        ({"weights": [1, 0, 1, 1]}, "positive, but that of row 'orders' is 0"),
        ({"weights": math.nan}, "positive|NaN"),
        ({"weights": {"stove": 2}}, "no such row"),
        ({"weights": {4: 2}}, "no such row"),
        ({"weights": {"oven": "2"}}, "must be a real number"),
        ({"norm": 3}, "norm must be 1, 2 or math.inf"),
        ({"norm": "inf"}, "norm must be 1, 2 or math.inf"),
        ({"gap": 0}, "gap must lie between"),
        ({"callback": 1}, "callback must be a function"),
    ],
)
def test_bad_arguments(plan, arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        conic.relax(plan, **arguments)


def inequalities(system):
    """G and h of Gx ≤ h, and which variables are free."""
    A, b, kind = sparse.csr_array(system.A), system.b, system._layouts[1].kind
    once, twice = (kind == ORTHANT) | (kind == ZERO), kind == ZERO
    return sparse.vstack([A[once], -A[twice]]), np.append(b[once], -b[twice]), system._layouts[0].kind == FREE


def by_highs(system, norm):
    G, h, free = inequalities(system)
    E = sparse.identity(h.size) if norm == 1 else np.ones((h.size, 1))
    bounds = [(None if each else 0, None) for each in free] + [(0, None)] * E.shape[1]
    c, options = np.append(np.zeros(free.size), np.ones(E.shape[1])), {"primal_feasibility_tolerance": 1e-10}
    return linprog(c, sparse.hstack([G, -E]), h, bounds=bounds, options=options).fun


def by_clarabel(system):
    cp, (G, h, free) = pytest.importorskip("cvxpy"), inequalities(system)
    x, t = cp.Variable(free.size), cp.Variable(h.size)
    return cp.Problem(cp.Minimize(cp.norm(t)), [G @ x - t <= h, x[~free] >= 0]).solve("CLARABEL")


# cplex2 is left out: it is within 1e-9 of feasible, which is about the other solvers' tolerance.
@pytest.mark.parametrize("norm", NORMS)
@pytest.mark.parametrize(
    "name", ["bgdbg1", "box1", "chemcom", "ex72a", "ex73a", "galenet", "itest2", "klein1", "klein3", "pang", "refinery", "woodinfe"]
)
def test_netlib_agrees_with_other_solvers(data, name, norm):
    system = conic.read(data / "netlib-infeasible" / f"{name}.mps.gz")
    found, least = relaxed(system, norm=norm), by_clarabel(system) if norm == 2 else by_highs(system, norm)
    assert (found.lower, found.upper) == pytest.approx((least, least), rel=1e-5)
