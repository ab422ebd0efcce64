"""Conflicts that share no row."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from benchmarks import highs
from conic import PSD, Free, Orthant, Product, SecondOrder, Stop, System, conflicts, verify
from conic._analysis import Search, disjoint
from conic.algorithms._interface import OutOfTimeError
from tests.support.planted import generators, planted

# Two mistakes that both rest on a ≥ 0, and a row that takes no part.
TWO = System(
    [[1, 2, 0], [0, -1, 0], [0, 1, 1], [1, 0, 1], [0, 0, -1]],
    [1, -1, 9, 2, -3],
    rows=Orthant(5),
    variable_names=["a", "b", "c"],
    row_names=["oven", "orders", "idle", "flour", "quota"],
)


def rows_of(found):
    return sorted(each.rows.tolist() for each in found)


def test_a_sign_is_shared_and_the_rest_has_a_point():
    found = conflicts(TWO)
    assert (found.verdict, found.rest, found.stop) == ("infeasible", "feasible", "decided")
    assert sorted(each.row_names for each in found) == [("flour", "quota"), ("oven", "orders")]
    assert [each.variable_names for each in found] == [("a",), ("a",)]
    assert all(each.irreducible and verify(TWO, s=each.s) for each in found)
    assert found.rows.tolist() == [0, 1, 3, 4]
    assert verify(System(TWO.A[[2]], 9, rows=Orthant(1)), x=found.x)
    text = str(pickle.loads(pickle.dumps(found)))
    assert text.startswith("infeasible: 2 conflicts that share no row\nconflict 1: these 3")
    assert "quota: -c <= -3" in text
    assert text.endswith("Without 4 rows above, the system is feasible.")


@settings(max_examples=15)
@given(generators)
def test_highs_confirms_each_conflict_and_the_rest(rng):
    system = planted(Product(Orthant(2), Free(2)), Orthant(30), False, rng, density=0.5)
    found = conflicts(system)
    assert found.stop == "decided"
    assert [highs.disagreements(system, each) for each in found] == [[]] * len(found)
    assert sum(each.rows.size for each in found) == np.unique(found.rows).size
    assert highs.verdict(system, np.setdiff1d(np.arange(30), found.rows), [0, 1]) == "feasible"


@pytest.mark.parametrize(
    ("limit", "rest", "stop"), [(1, "infeasible", "iteration_limit"), (2, "feasible", "decided")]
)
def test_at_the_limit_the_rest_is_still_decided(limit, rest, stop):
    found = conflicts(TWO, limit=limit)
    assert (len(found), found.rest, found.stop, found.x is None) == (limit, rest, stop, limit == 1)
    assert ("still infeasible" in str(found)) == (limit == 1)


def test_a_bound_that_is_a_row_is_set_aside():
    found = conflicts(System.linear([[-1], [-2]], [-2, -6], bounds=(0, 1)))
    assert (len(found), found.rest) == (1, "feasible")
    assert 2 in found.rows


def test_a_block_of_rows_goes_whole():
    # Two pairs of unit discs that are apart, each pair in a plane of its own.
    disc = np.vstack([[0, 0], -np.eye(2)] * 2)
    system = System(np.kron(np.eye(2), disc), [1, 0, 0, 1, 3, 0] * 2, Free(4), Product(*[SecondOrder(3)] * 4))
    assert rows_of(conflicts(system)) == [list(range(6)), list(range(6, 12))]


def test_a_cone_of_variables_holds_throughout():
    found = conflicts(System([[1, 0, 0], [0, 0, 1]], [-1, -1], PSD(2)))
    assert rows_of(found) == [[0], [1]]
    assert [each.variables.tolist() for each in found] == [[0, 1, 2]] * 2


def test_the_rest_stays_strict():
    system = System([[1, 0], [0, 1], [0, -1]], [-1, 2, -2], rows=Orthant(3), strict_rows=[2])
    assert rows_of(conflicts(system)) == [[0], [1, 2]]


def test_noise_is_no_conflict():
    system = System([[1, 1, 0], [0, 0, 0], [0, 0, 1]], [1, 1e-17, -1])
    assert rows_of(conflicts(system)) == [[2]]
    assert rows_of(conflicts(system, denoise=False)) == [[1], [2]]


def test_a_feasible_system_has_none():
    found = conflicts(System([[1, 1]], 1))
    assert (list(found), found.rest, str(found)) == ([], "feasible", "feasible: there is no conflict")


def test_when_time_runs_out_the_conflicts_so_far_are_returned(monkeypatch):
    def late(*_, **__):
        raise OutOfTimeError

    assert str(conflicts(TWO, time_limit=0)) == 'unknown: the run stopped on "time_limit"'
    monkeypatch.setattr(Search, "shrink", late)
    found = conflicts(TWO)
    assert (len(found), found.verdict, found.rest, found.stop) == (1, "infeasible", "unknown", "time_limit")


def test_a_conflict_that_may_be_reducible_does_not_end_the_search(monkeypatch):
    shrunk = disjoint.shrunk
    monkeypatch.setattr(disjoint, "shrunk", lambda *given: replace(shrunk(*given), stop=Stop.PRECISION))
    found = conflicts(TWO)
    assert (len(found), found.rest, found.stop) == (2, "feasible", "precision")


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"limit": 0}, ValueError, "limit must be at least 1"),
        ({"limit": 1.5}, TypeError, "limit must be an integer"),
        ({"tolerance": 2}, ValueError, "tolerance"),
        ({"time_limit": -1}, ValueError, "time_limit"),
        ({"denoise": "no"}, TypeError, "denoise"),
        ({"system": [[1]]}, TypeError, "expected a System"),
    ],
)
def test_bad_arguments(options, error, message):
    with pytest.raises(error, match=message):
        conflicts(**{"system": TWO} | options)
