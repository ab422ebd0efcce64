"""ICLS, for an infeasible conic linear system."""

from typing import Any

from numpy.typing import ArrayLike

from conic.algorithms._outcome import Outcome
from conic.cones import Cone

from ._hci import hci
from .inputs import homogeneous
from .searches import LIMIT


def icls(A: Any, b: ArrayLike, cone: Cone | None = None, *, max_iterations: int = LIMIT) -> Outcome:
    """Find a reliable s with Aᵀs in the dual cone and bᵀs < 0: HCI on [−b A] (Lemma 6)."""
    return hci(*homogeneous(A, b, cone), max_iterations=max_iterations)
