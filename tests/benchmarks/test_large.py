"""The large families have the verdicts that they state, and the harness reports on each kind of model."""

import sys

import cvxpy as cp
import numpy as np
import pytest

from benchmarks.judge import violation
from benchmarks.large.grids import plate
from benchmarks.large.networks import cover, flows
from conic import PSD, Product, SecondOrder, System, solve


@pytest.mark.parametrize("is_feasible", [True, False])
@pytest.mark.parametrize(
    ("build", "sizes"), [(flows, (3, 12, 4, 0.4)), (cover, (200, 900, 5)), (plate, (9,))]
)
def test_the_stated_verdict_is_true(build, sizes, is_feasible):
    assert solve(build(*sizes, is_feasible)).verdict == ("feasible" if is_feasible else "infeasible")


@pytest.mark.parametrize("peer", ["SCS", "Clarabel"])
def test_peers_get_second_order_blocks_beside_matrices(peer):
    pytest.importorskip("qics")
    from benchmarks.cases import Case
    from benchmarks.solvers import SOLVERS

    cone = Product(SecondOrder(4), PSD(2))
    A = np.random.default_rng(0).standard_normal((5, cone.dim))
    system = System(A, A @ cone.center, cone)
    verdict, x = list(SOLVERS[peer](Case("", lambda: system, None), 1))[-1]()
    assert verdict == "feasible"
    assert violation(system, x) < 1e-6


def ball(is_feasible):
    x = cp.Variable(3)
    return cp.Problem(cp.Minimize(0), [cp.norm(x) <= 1, x[0] == (0.5 if is_feasible else 2)])


@pytest.mark.skipif(sys.platform != "linux", reason="it forks, and limits the address space")
@pytest.mark.parametrize("build", [ball, lambda is_feasible: plate(4, is_feasible)])
def test_each_solver_is_graded_and_has_a_peak(monkeypatch, build):
    pytest.importorskip("qics")
    from benchmarks.large import case, runs

    monkeypatch.setattr(runs, "listed", lambda family, scale: case.pair(family, build))
    settings = runs.Settings(["conic", "Clarabel", "HiGHS"], 1, None, 60, -1)
    for number in range(2):
        row = runs.row("any", number, settings)
        assert {name: outcome.status for name, outcome in row.items()} == {
            "conic": "right",
            "Clarabel": "right",
        }
        assert row["conic"].peak > 1e7
