"""GVNA's stopping rules, and what a rule sees."""

import math
from dataclasses import dataclass

from conic.cones._arrays.arguments import Array, count, frozen

from .walk import Walk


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
        atom, w = walk.look()
        x, v, p, w = (frozen(vector.view()) for vector in (walk.x, walk.v, atom.point, w))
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
