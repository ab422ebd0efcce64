"""The benchmark's bookkeeping. Nothing here is timed."""

import numpy as np
import pytest

from benchmarks.judge import Outcome, graded, violation
from benchmarks.report import summary
from conic import PSD, System, solve
from conic.algorithms import controlled_instance


def test_the_controlled_family_is_feasible():
    A = controlled_instance(20, 40, seed=0).A
    system = System.linear(A_eq=A, b_eq=0, bounds=(1, None))
    assert violation(system, solve(system).x) < 1e-8
    assert violation(system, np.ones(40)) > 1e-3


def test_the_judge_sees_cones_and_rows():
    system = System([[4, 0, 0]], 4, PSD(2))
    assert violation(system, PSD.pack([[1, 2], [2, 1]])) == pytest.approx(1)
    assert violation(system, PSD.pack([[2, 0], [0, 1]])) == pytest.approx(0.5)


def test_only_right_answers_enter_the_ratios():
    rows = [
        graded({"conic": Outcome("feasible", 1), "peer": Outcome("feasible", 8)}, None),
        graded({"conic": Outcome("infeasible", 2), "peer": Outcome("infeasible", 1)}, None),
        graded({"conic": Outcome("feasible", 9), "peer": Outcome("infeasible", 1)}, None),
    ]
    assert "| peer | 2 | 1 | 0 | 0 | 0 | 2.00 | 1 |" in summary(rows)
