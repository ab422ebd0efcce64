"""FCLS, for a feasible conic linear system."""

from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from conic.algorithms._outcome import Outcome
from conic.cones import Cone

from ._hce import hce
from .inputs import homogeneous
from .searches import LIMIT


def fcls(
    A: Any,
    b: ArrayLike,
    cone: Cone | None = None,
    *,
    exact_schedule: bool = False,
    max_iterations: int = LIMIT,
) -> Outcome:
    """Find a reliable x in the cone with Ax = b: HCE on [−b A] (Lemma 5)."""
    M, lifted = homogeneous(A, b, cone)
    outcome = hce(M, lifted, exact_schedule=exact_schedule, max_iterations=max_iterations)  # Step 1.
    return divided(outcome)  # Step 2.


def divided(outcome: Outcome) -> Outcome:
    """(θ, x) becomes x/θ."""
    return outcome if outcome.x is None else replace(outcome, x=outcome.x[1:] / outcome.x[0])
