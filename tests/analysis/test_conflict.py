"""Irreducible infeasible sets."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from benchmarks import highs
from conic import PSD, Free, Orthant, Product, SecondOrder, System, Verdict, conflict, solve, verify
from conic._analysis import ALWAYS, Search
from conic.algorithms._interface import OutOfTimeError
from tests.support.planted import degenerate_program, generators, planted


@settings(max_examples=30)
@given(generators)
def test_highs_confirms_linear_conflicts(rng):
    system = degenerate_program(8, 14, False, rng)
    if rng.random() < 0.5:
        system = planted(Product(Orthant(4), Free(3)), Orthant(20), False, rng, density=0.4)
    found = conflict(system)
    assert found.irreducible
    assert highs.disagreements(system, found) == []
    assert verify(system, s=found.s)
    assert found.s.nonzero()[0].tolist() == found.rows.tolist()
    assert found.variable_multipliers.nonzero()[0].tolist() == found.variables.tolist()


def test_names_and_multipliers():
    system = System(
        [[1, 2, 0], [0, 0, 1], [0, -1, 0]],
        [1, 5, -1],
        rows=Orthant(3),
        variable_names=["a", "b", "c"],
        row_names=["cap", "idle", "need"],
    )
    found = conflict(system)
    assert (found.row_names, found.variable_names) == (("cap", "need"), ("a",))
    assert found.s / found.s[0] == pytest.approx([1, 0, 2])
    assert "cap: a + 2 b <= 1" in str(found)


def test_a_conic_block_is_one_member():
    # Three unit discs, of which only the first and the last are apart.
    A, b = np.vstack([[0, 0], -np.eye(2)] * 3), [1, 0, 0, 1, -1.5, 0, 1, -3, 0]
    found = conflict(System(A, b, Free(2), Product(*[SecondOrder(3)] * 3)))
    assert (found.rows.tolist(), found.irreducible) == ([0, 1, 2, 6, 7, 8], True)
    assert "these 2" in str(found)


def test_a_weak_conflict_has_a_chain():
    found = conflict(
        System([[0, 1, 0, 0], [1, 0, 0, 0], [0, 0, 1, 0]], [0, 3, 1], Product(Orthant(1), PSD(2)))
    )
    assert (found.rows.tolist(), found.variables.tolist()) == ([0, 2], [1, 2, 3])
    assert (found.s, found.irreducible, len(found.witness.steps)) == (None, True, 1)


def test_a_strict_conflict():
    found = conflict(System([[1, 1, 0], [0, 0, 1]], [0, 1], rows=Orthant(2), strict_variables=[0, 2]))
    assert (found.rows.tolist(), found.variables.tolist()) == ([0], [0, 1])
    assert "x[0] > 0" in str(found)


def test_a_feasible_system_has_none():
    found = conflict(System([[1, 1]], 1))
    assert (found.verdict, found.rows.size, found.irreducible) == ("feasible", 0, False)


def test_when_time_runs_out_the_set_so_far_is_returned(monkeypatch):
    def late(*_):
        raise OutOfTimeError

    monkeypatch.setattr(Search, "attempt", late)
    system = degenerate_program(8, 14, False, np.random.default_rng(0))
    found = conflict(system)
    assert (found.verdict, found.stop, found.irreducible) == ("infeasible", "time_limit", False)
    assert highs.verdict(system, found.rows, found.variables) == "infeasible"
    assert "may not be irreducible" in str(found)


def test_a_member_that_left_the_rest_undecided_is_tried_again_in_a_smaller_set():
    # x ≥ 1 against both x ≤ 0 and x ≤ −1, with a certificate that uses all three.
    system = System([[-1], [1], [1]], [-1, 0, -1], Free(1), Orthant(3))
    first = replace(solve(system), s=np.array([3.0, 1.0, 2.0]))

    def decided(part):
        result = solve(part)
        return replace(result, verdict=Verdict.UNKNOWN) if part.b.tolist() == [-1, -1] else result

    search = Search(system, first, decided, np.array([ALWAYS, 0, 1, 2]), np.ones(3, dtype=bool))
    search.shrink()
    assert (search.held.tolist(), search.stop) == ([True, True, False], "decided")
