"""What the plain functions return."""

from dataclasses import dataclass
from typing import Literal

from conic.cones._arrays import Array


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome:
    """What an algorithm found. Only `conic.solve` passes an answer through the checker.

    Attributes:
        stop: "decided" if the algorithm's own test was met, else "iteration_limit" or "precision".
        x: the point, or None.
        s: the certificate, of unit norm, or None.
        iterations: the iterations of GVNA, or the steps of a basic procedure, in all.
        rounds: how many values of δ HCE tried.
        rescalings: how many times a rescaling method rescaled.
    """

    stop: Literal["decided", "iteration_limit", "precision"]
    x: Array | None = None
    s: Array | None = None
    iterations: int
    rounds: int = 0
    rescalings: int = 0
