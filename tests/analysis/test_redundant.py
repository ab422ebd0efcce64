"""Rows that can be dropped together."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import sparse
from scipy.optimize import linprog
from scipy.spatial import ConvexHull

from conic import PSD, Free, Orthant, Product, SecondOrder, System, Zero, read, redundant, verify
from conic._analysis import implication
from conic._analysis.implication import Implications
from conic.algorithms._interface import OutOfTimeError
from conic.cones._layout import ORTHANT, ZERO
from tests.support import EXAMPLES
from tests.support.planted import generators


def assert_multipliers(system, found):
    """With the weight 1 on a side's reverse, they are a certificate for `verify`."""
    A, m = sparse.csr_array(system.A), system.shape[0]
    assert found.multipliers.shape == found.reverse_multipliers.shape == (found.rows.size, m)
    for at, row in enumerate(found.rows):
        kind, is_strict = system._layouts[1].kind[row], row in system.strict_rows
        for sign, matrix in ((1, found.multipliers), (-1, found.reverse_multipliers)):
            y = matrix[[at]].toarray()[0]
            assert not y[found.rows].any()
            if kind == ZERO or (kind, sign) == (ORTHANT, 1):
                opposed = System(
                    sparse.vstack([A, -sign * A[[row]]]),
                    np.append(system.b, -sign * system.b[row]),
                    system.cone,
                    Product(system.rows, Orthant(1)),
                    strict_variables=system.strict_variables,
                    strict_rows=[*system.strict_rows, *[m] * (not is_strict)],
                )
                assert verify(opposed, s=np.append(y, 1))
            else:
                assert not y.any()


def dropped(system):
    found = redundant(system)
    assert (found.verdict, found.stop, found.maximal, found.undecided.size) == (
        "feasible",
        "decided",
        True,
        0,
    )
    assert_multipliers(system, found)
    return found.rows.tolist()


def implied_by_highs(system, stays):
    """The rows that follow from the others that stay."""
    A, b, (variables, rows) = sparse.csr_array(system.A), system.b, (each.kind for each in system._layouts)
    bounds = [(0 if kind == ORTHANT else None, None) for kind in variables]

    def holds(row, sign):
        others = stays & (np.arange(b.size) != row)
        less, equal, a, side = (
            others & (rows == ORTHANT),
            others & (rows == ZERO),
            sign * A[[row]],
            sign * b[row],
        )
        capped = sparse.vstack([A[less], a]), np.append(b[less], side + 1 + abs(side))
        return -linprog(-a.toarray()[0], *capped, A[equal], b[equal], bounds).fun <= side + 1e-7 * (
            1 + abs(side)
        )

    return [row for row in range(b.size) if holds(row, 1) and (rows[row] == ORTHANT or holds(row, -1))]


@pytest.fixture
def solves(monkeypatch):
    sizes, decide = [], Implications.decide

    def counted(known, rows, *side):
        sizes.append(rows.sum())
        return decide(known, rows, *side)

    monkeypatch.setattr(Implications, "decide", counted)
    return sizes


def test_of_equal_rows_the_first_stays_and_of_parallel_ones_the_tightest(solves):
    A = [[1, 3], [1, 3], [0.1, 0.3], [2, -1], [4, -2]]
    assert dropped(System(A, [1, 1, 0.1, 5, 6], Free(2), Orthant(5))) == [1, 2, 3]
    assert solves == []


def test_bounds_imply_rows_and_rows_imply_bounds():
    assert dropped(System.linear([[1, 1]], [5], bounds=(1, 2))) == [0]
    assert dropped(System.linear([[1, 1]], [1], bounds=(0, 1))) == [1, 2]


def test_multipliers_skip_a_row_that_goes_later():
    # The bounds imply row 1, and row 0 implies the bounds.
    found = redundant(system := System.linear([[1, 1], [1, 2]], [1, 9], bounds=(0, 2)))
    assert found.rows.tolist() == [1, 2, 3]
    assert_multipliers(system, found)


def test_dependent_equations_take_no_solve(solves):
    # Each of 12 sources and sinks has its total, and any one total follows from the others.
    A = np.vstack([np.kron(np.eye(5), np.ones(7)), np.kron(np.ones(5), np.eye(7))])
    assert dropped(System(A, [7] * 5 + [5] * 7)) == [11]
    assert solves == []


def test_an_equation_needs_both_of_its_sides():
    assert dropped(System([[1, 1], [1, 0]], [0, 0])) == [1]
    assert dropped(System([[1, 0], [1, 1]], [0, 1])) == []
    assert dropped(System([[1], [-1], [1]], [1, -1, 1], Free(1), Product(Orthant(2), Zero(1)))) == [0, 1]


def test_empty_and_free_rows_go():
    assert dropped(
        System([[0], [0], [1], [1]], [0, 1, -5, 1], rows=Product(Zero(1), Orthant(1), Free(1), Zero(1)))
    ) == [0, 1, 2]


@pytest.mark.parametrize(("strict", "rows"), [([], [2]), ([2], []), ([0, 2], [2])])
def test_a_strict_row_that_cuts_off_a_corner_is_needed(strict, rows):
    assert (
        dropped(System([[1, 0], [0, 1], [1, 1]], [1, 1, 2], Free(2), Orthant(3), strict_rows=strict)) == rows
    )


def test_of_a_strict_row_and_its_closure_the_strict_one_stays():
    assert dropped(System([[1], [1]], 1, rows=Orthant(2), strict_rows=[1])) == [0]


def test_nonlinear_blocks_imply_rows_and_stay():
    disc = [[0, 0], [-1, 0], [0, -1]]
    rows = Product(SecondOrder(3), SecondOrder(3), Orthant(2))
    system = System([*disc, *disc, [1, 0], [1, 1]], [1, 0, 0, 9, 0, 0, 2, 1], Free(2), rows)
    assert dropped(system) == [6]
    assert "the block at row 0" in str(redundant(system))
    # A unit diagonal bounds the entry beside it, and gives the trace.
    A = [[1, 0, 0], [0, 0, 1], [1, 0, 1], [0, 1, 0]]
    assert dropped(System(A, [1, 1, 2, 2], PSD(2), Product(Zero(3), Orthant(1)))) == [2, 3]


def test_a_row_that_is_implied_with_no_multipliers_is_undecided():
    found = redundant(System([[1, 0, 0], [0, 1, 0]], 0, PSD(2)))  # X₁₁ = 0 forces X₁₂ = 0.
    assert (found.rows.size, found.undecided.tolist(), found.stop, found.maximal) == (
        0,
        [1],
        "precision",
        False,
    )
    assert "More may be redundant" in str(found)


def test_a_polytope_keeps_the_vertices_of_its_polar_and_solves_only_small_systems(solves):
    A = np.random.default_rng(0).normal(size=(200, 3))
    facets = ConvexHull(A).vertices
    assert dropped(System(A, 1, Free(3), Orthant(200))) == np.setdiff1d(np.arange(200), facets).tolist()
    assert max(solves) <= 2 * facets.size


@settings(max_examples=25)
@given(generators)
def test_highs_agrees_on_degenerate_systems_in_any_units(rng):
    A = rng.integers(-2, 3, (10, 4)) * (rng.random((10, 4)) < 0.6)
    b = A @ rng.integers(0, 3, 4) + np.append(rng.integers(0, 2, 8), [0, 0])
    plain = System(A, b, Product(Orthant(2), Free(2)), Product(Orthant(8), Zero(2)))
    left, right = 2.0 ** rng.integers(-10, 10, 10), 2.0 ** rng.integers(-10, 10, 4)
    rows = dropped(System(sparse.csr_array(A * left[:, None] * right), b * left, plain.cone, plain.rows))
    assert implied_by_highs(plain, ~np.isin(np.arange(10), rows)) == rows


@pytest.mark.parametrize("name", ["afiro", "kb2", "share2b", "recipe"])
def test_highs_agrees_on_netlib(data, name):
    system = read(data / "netlib" / f"{name}.mps.gz")
    rows = dropped(system)
    assert implied_by_highs(system, ~np.isin(np.arange(system.shape[0]), rows)) == rows


def test_it_prints_the_users_names():
    found = pickle.loads(pickle.dumps(redundant(read(EXAMPLES / "bakery.mps", cutoff=700))))
    assert found.row_names == ("ORDERS",)
    assert str(found).startswith("feasible: 1 row can be dropped\n  ORDERS: LOAVES + 2 BUNS >= 120  (by ")


def test_an_infeasible_system_has_none():
    found = redundant(System([[1], [1]], -1))
    assert (found.verdict, found.stop, found.rows.size, found.maximal) == ("infeasible", "decided", 0, False)
    assert "conic.conflicts" in str(found)


def test_noise_is_set_aside_and_reported():
    system = System([[1, 1], [0, 0]], [1, 1e-17])
    found = redundant(system)
    assert (found.rows.tolist(), found.denoised.tolist()) == ([1], [1])
    assert redundant(system, denoise=False).verdict == "infeasible"


def test_when_time_runs_out_the_set_so_far_is_valid(monkeypatch):
    def late(*_):
        raise OutOfTimeError

    system = System.linear([[1, 1], [1, 1]], [1, 1], bounds=(0, 2))
    assert redundant(system, time_limit=0).verdict == "unknown"
    monkeypatch.setattr(Implications, "decide", late)
    found = redundant(system)
    assert (found.rows.tolist(), found.undecided.tolist(), found.stop) == ([1], [2, 3], "time_limit")
    assert_multipliers(system, found)


def test_no_row_goes_unless_the_checker_agrees(monkeypatch):
    check = implication.check
    monkeypatch.setattr(
        implication, "check", lambda *given, **named: replace(check(*given, **named), ok=False)
    )
    found = redundant(System.linear([[1, 1], [1, 1]], [1, 1], bounds=(0, 2)))
    assert (found.rows.size, found.stop) == (0, "precision")


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"tolerance": 0}, ValueError, "tolerance"),
        ({"time_limit": "soon"}, TypeError, "time_limit"),
        ({"denoise": "no"}, TypeError, "denoise"),
        ({"system": "model.mps"}, TypeError, "expected a System"),
    ],
)
def test_bad_arguments(options, error, message):
    with pytest.raises(error, match=message):
        redundant(**{"system": System([[1]], 1)} | options)
