"""GVNA, the generalised von Neumann algorithm, and its stopping rules."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from conic.algorithms._outcome import Outcome
from conic.cones import Cone
from conic.cones._arrays import Array, count, frozen

from .inputs import section_of, section_point, sized
from .searches import LIMIT
from .walk import Walk, walk_on


@dataclass(frozen=True, kw_only=True, eq=False)
class Iterate:
    """GVNA's state just after a call of the oracle. The arrays are read-only, and may be kept.

    Attributes:
        iterations: how many are complete, from 0.
        x: the point.
        residual: v = g − Mx.
        oracle_point: p, where vᵀ(g − Mp) is least on the section.
        oracle_residual: w = g − Mp.
    """

    iterations: int
    x: Array
    residual: Array
    oracle_point: Array
    oracle_residual: Array

    @staticmethod
    def _of(walk: Walk) -> "Iterate":
        x, v, p, w = map(frozen, (walk.x, walk.v, *walk.look()))
        return Iterate(iterations=walk.iterations, x=x, residual=v, oracle_point=p, oracle_residual=w)


@dataclass(frozen=True)
class Rule:
    """Stop when vᵀw > `share`·‖v‖², or when `iterations` are done."""

    share: float
    iterations: float = math.inf

    def __repr__(self) -> str:
        return (
            "stop2" if self.share else "stop1" if self.iterations == math.inf else f"stop3({self.iterations})"
        )

    def __call__(self, iterate: Iterate) -> bool:
        v, w = iterate.residual, iterate.oracle_residual
        return bool(v @ w > self.share * (v @ v) or iterate.iterations >= self.iterations)


stop1 = Rule(0.0)
"""STOP1: vᵀw > 0, which shows that there is no solution."""

stop2 = Rule(0.5)
"""STOP2: vᵀw > ‖v‖²/2, which shows it with a margin."""


def stop3(iterations: int) -> Rule:
    """STOP3: STOP1, or this many iterations are done."""
    return Rule(0.0, count(iterations, "iterations"))


def gvna(
    M: Any,
    g: ArrayLike,
    cone: Cone | None = None,
    *,
    stop: Callable[[Iterate], object] = stop1,
    start: ArrayLike | None = None,
    max_iterations: int = LIMIT,
) -> Outcome:
    """The generalised von Neumann algorithm, for Mx = g with x in the cone and ūᵀx = 1.

    With L = ‖M − gūᵀ‖/β, the residual after k iterations is at most L/√k under `stop1` or `stop3`
    (Lemma 1), and 4L/√k under `stop2` (Lemma 3). It falls by exp(−r²/2L²) each time if the section's
    image holds the ball of radius r about g (Lemma 2).

    `x` is the last iterate. If `s` is set, Mᵀs − (gᵀs)ū is inside the dual cone, so there is no solution.
    The run also counts as decided once the residual is round-off, since x is then a solution.

    Args:
        stop: `stop1`, `stop2`, `stop3(iterations)`, or your own function of an `Iterate`.
        start: a point of the section; by default, the one on the centre's ray.
    """
    if not callable(stop):
        raise TypeError(f"stop must be a rule such as stop1, not {type(stop).__name__}")
    section, limit = section_of(M, cone, "M"), count(max_iterations, "max_iterations")
    g = sized(g, "g", section.M, "M")
    if (largest := np.abs(g).max(initial=section.scale)) and not 1e-130 < largest < 1e130:
        raise ValueError("g is too large or too small to square; scale it and M to within 1e±100")
    walk = walk_on(section, g, section_point(section, start))
    floor = section.noise + 1e-14 * float(np.linalg.norm(g))
    if isinstance(stop, Rule):
        end = min(limit, stop.iterations)
        while batch := int(min(section.longest, end - walk.iterations)):
            if walk.advance(batch, share=stop.share, floor=floor):
                break
        met = walk.size > floor and bool(stop(Iterate._of(walk)))
    else:
        while not (met := bool(stop(Iterate._of(walk)))) and walk.size > floor and walk.iterations < limit:
            walk.advance(1, share=math.inf)
    proof = walk.size > floor and walk.v @ walk.look()[1] > floor * walk.size
    return Outcome(
        stop="decided" if met or walk.size <= floor else "iteration_limit",
        x=walk.x,
        s=walk.v / -walk.size if proof else None,
        iterations=walk.iterations,
    )
