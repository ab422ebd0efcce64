"""One standard for every solver: the right verdict, and a point within `ACCURACY`."""

import math
from dataclasses import dataclass, replace

import numpy as np

import conic
from conic.cones._arrays import Array

ACCURACY = 1e-6


@dataclass(frozen=True)
class Outcome:
    """`status` is "feasible", "infeasible", "inaccurate", "undecided" or "timeout".

    `peak` is the most bytes that the process held in the first run, with the interpreter and the data.
    """

    status: str
    seconds: float = math.inf
    peak: float = math.nan


Row = dict[str, Outcome]


def violation(system: conic.System, x: Array) -> float:
    """The most by which x misses its cone, or a block of rows misses its own over ‖aᵢ‖∞ + |bᵢ|."""
    if not np.isfinite(x).all():
        return math.inf
    largest = abs(system.A).max(axis=1)
    scale = (largest if isinstance(largest, np.ndarray) else largest.toarray().ravel()) + np.abs(system.b)
    scale[scale == 0] = scale.min(initial=1, where=scale > 0)
    # Extended precision, so that the judge's own round-off does not fail a large point.
    slack = (system.b - system.A @ x.astype(np.longdouble)).astype(float)
    worst = 0.0
    for cone, vector, sizes in (
        (system.cone, x, np.ones(x.size)),
        (system.rows, slack, scale),
    ):
        start = 0
        for block in cone._blocks:
            part, size = vector[start : start + block.dim], sizes[start : start + block.dim]
            start += block.dim
            if isinstance(block, conic.Zero):
                worst = max(worst, np.abs(part / size).max(initial=0))
            else:
                worst = max(
                    worst, -block.depth(part / (size if isinstance(block, conic.Orthant) else size.max()))
                )
    return worst


def graded(outcomes: Row, answer: str | None) -> Row:
    """Call each verdict right or wrong. With no stated answer, a point that passes settles it."""
    truth = answer or ("feasible" if any(o.status == "feasible" for o in outcomes.values()) else "infeasible")
    grades = {"feasible": "wrong", "infeasible": "wrong", truth: "right"}
    if truth == "infeasible":
        grades["inaccurate"] = "wrong"
    return {name: replace(o, status=grades.get(o.status, o.status)) for name, o in outcomes.items()}
