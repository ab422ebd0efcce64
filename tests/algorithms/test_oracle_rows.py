"""Row blocks of an oracle that only restate free variables."""

import numpy as np
import pytest
from scipy import sparse

import conic
from conic import Free, HullCone, Orthant, Product, System, Zero, solve, verify
from conic.algorithms._presolve import OracleRows
from tests.support.oracles import Round, assignment, ball


def balls(reach, others):
    """Σy ≥ reach over four balls: one of variables, then rows that are mixed, moved, and moved or cut."""
    rng, cone = np.random.default_rng(0), HullCone(ball, 3)
    maps = [np.linalg.qr(rng.standard_normal((3, 3)))[0], np.diag([2, -1, 2])[::-1], np.eye(3)]
    blocks = [np.vstack([np.zeros(3), each]) for each in maps]
    A = sparse.block_diag([np.eye(1, 4), *blocks]).toarray()
    b = [1, 1, 0, 0, 0, 1, 2, 0, 0, 1, 0, 0, 0, -reach]
    rows = Product(Zero(1), cone, cone, others, Orthant(1))
    return System(np.vstack([A, -1.0 * (np.arange(13) > 0)]), b, Product(cone, Free(9)), rows)


@pytest.mark.parametrize(("share", "verdict"), [(0.99, "feasible"), (1.01, "infeasible")])
@pytest.mark.parametrize(
    ("method", "others", "rows"), [("oracle", HullCone(ball, 3), 8), ("newton", Round(4), 11)], ids=repr
)
def test_answers_and_witnesses_come_back(share, verdict, method, others, rows):
    system = balls(share * (3 * 3**0.5 + 1 + 1.5**0.5), others)
    assert OracleRows(system._task()).task.A.shape[0] == rows
    result = solve(system, method)
    assert result.verdict == verdict
    assert verify(system, result).ok
    if verdict == "feasible":
        slack = system.b - system.A @ result.x
        for part, v in zip(result.witness[:3], (result.x[:4], slack[1:5], slack[5:9]), strict=True):
            assert part.weights @ part.points + part.center_weight * system.cone.cones[
                0
            ].center == pytest.approx(v, abs=0.1)


@pytest.mark.parametrize(("level", "verdict"), [(0.57, "feasible"), (0.58, "infeasible")])
def test_a_variable_in_two_rows_goes_with_one(level, verdict):
    # (x, x, y, z) is in the unit ball, with y = x and z = 0.
    A = [[0, 0, 0], [-1, 0, 0], [-1, 0, 0], [0, -1, 0], [0, 0, -1], [1, 0, 0], [0, 1, 0]]
    system = System(A, [1, 0, 0, 0, 0, level, level], Free(3), Product(conic.HullCone(ball, 4), Zero(2)))
    assert OracleRows(system._task()).task.A.shape == (4, 5)
    assert solve(system).verdict == verdict


@pytest.mark.parametrize("method", ["oracle", "newton"])
@pytest.mark.parametrize(("level", "verdict"), [(1.29, "feasible"), (1.31, "infeasible")])
def test_bounds_come_back_when_they_bind(method, level, verdict):
    # In the doubly stochastic matrices with entries up to 0.26, the trace is at most 1.3.
    A = np.vstack([np.zeros(25), -np.eye(25), -np.eye(25), np.eye(25), -np.eye(5).ravel()])
    b = [1, *np.zeros(50), *np.full(25, 0.26), -level]
    system = System(A, b, Free(25), Product(HullCone(assignment, 25), Orthant(51)))
    assert OracleRows(system._task()).task.A.shape == (2, 26)
    assert solve(system, method).verdict == verdict
