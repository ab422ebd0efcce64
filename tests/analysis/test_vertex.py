"""Irreducibility from one factorisation."""

import numpy as np
import pytest
from scipy import sparse

from benchmarks import highs
from conic import Free, Orthant, Product, SecondOrder, System, Zero, conflict, verify
from conic._analysis import Search, vertex
from conic._analysis.saddle import Saddle
from conic._checker import solvable_without
from conic.algorithms._interface import Clock


def chain(n, links=Orthant, last=0.5, **strictness):
    """1 ≤ x₁ ≤ … ≤ xₙ ≤ `last`."""
    A = sparse.eye_array(n + 1, n, k=-1) - sparse.eye_array(n + 1, n)
    rows = Product(Orthant(1), links(n - 1), Orthant(1))
    return System(A, [-1, *[0] * (n - 1), last], Free(n), rows, **strictness)


@pytest.fixture
def solves(monkeypatch):
    calls, attempt = [], Search.attempt
    monkeypatch.setattr(Search, "attempt", lambda *given: calls.append(1) or attempt(*given))
    return calls


@pytest.mark.parametrize("system", [chain(600), chain(600, Zero), chain(600, last=1, strict_rows=[7])])
def test_a_long_conflict_takes_no_solve_for_each_member(system, solves):
    found = conflict(system)
    assert (found.rows.size, found.irreducible) == (601, True)
    assert len(solves) <= 3


def test_a_long_conflict_of_signs(solves):
    found = conflict(System(np.ones((1, 500)), -1))
    assert (found.variables.size, found.irreducible, solves) == (500, True, [])


def test_a_long_linear_conflict_beside_a_nonlinear_block(solves):
    links = chain(200)
    A = sparse.vstack([links.A, -sparse.eye_array(3, 200, k=-1)])
    found = conflict(System(A, [*links.b, 50, 0, 0], Free(200), Product(Orthant(201), SecondOrder(3))))
    assert (found.rows.tolist(), found.irreducible) == (list(range(201)), True)
    assert len(solves) <= 8


def test_a_chain_with_doubled_links_is_brought_to_a_vertex(solves):
    single = chain(60)
    system = System(sparse.vstack([single.A] * 2), np.tile(single.b, 2), Free(60), Orthant(122))
    found = conflict(system)
    assert (np.sort(found.rows % 61).tolist(), found.irreducible) == (list(range(61)), True)
    assert len(solves) <= 4
    assert verify(system, s=found.s)
    assert highs.disagreements(system, found) == []


def test_the_exact_test_serves_where_no_point_passes(monkeypatch, solves):
    monkeypatch.setattr(vertex, "check", lambda *_, **__: False)
    assert conflict(chain(40)).irreducible
    assert len(solves) <= 3


def test_a_certificate_that_is_no_vertex_shows_nothing():
    system = System([[-1], [1], [1]], [-1, 0, 0], Free(1), Orthant(3))
    with pytest.raises(np.linalg.LinAlgError):
        list(vertex.needed_members(system, np.array([2.0, 1, 1]), np.ones(4, dtype=bool), Clock(), 1e-8))


@pytest.mark.parametrize(
    ("A", "cone", "solvable"),
    [
        ([[0.375, 0], [-3e10, 0], [0, 1]], Free(2), [0, 0, 1, 1, 0]),
        ([[1, 1, 0.25], [-4, 0, -1]], Product(Free(1), Orthant(2)), [0, 1, 0, 1, 1]),
        ([[1], [1], [-1]], Free(1), [0, 0, 0, 0]),
        ([[1, 1], [1, 1 + 2**-52]], Free(2), [1, 1, 1, 1]),
    ],
)
def test_exact_independence(A, cone, solvable):
    assert solvable_without(System(A, -1, cone, Orthant(len(A)))).tolist() == solvable


@pytest.mark.parametrize(("m", "n", "rank"), [(30, 40, 30), (30, 40, 7), (90, 5, 5), (4, 0, 0)])
def test_dependencies_of_any_number(m, n, rank):
    rng = np.random.default_rng(0)
    E = rng.normal(size=(m, rank)) @ rng.normal(size=(rank, n)) / 10
    N = Saddle(sparse.csr_array(E), Clock()).dependencies(most=m)
    assert np.allclose(N.T @ N, np.eye(m - rank), atol=1e-2)
    assert np.abs(E.T @ N).max(initial=0) < 1e-13
