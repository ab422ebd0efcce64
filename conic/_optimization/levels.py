"""Narrow the bracket by cuts on the objective, as Epelman and Freund propose.

This serves cones that have only an oracle, and finishes what the run with the objective leaves open.
"""

import math
from collections.abc import Callable

from conic._result import Result, Stop, Verdict
from conic._system import System

from .ends import Ends

_MOST_UNDECIDED = 5
_MOST_CUTS = 120
_RETREAT = 10  # How much further from the optimum a cut goes, after one that was not decided.
_STRIDE = 8  # How much longer each step down is than the last, until a cut is refuted.


def narrow(ends: Ends, goal: float, guess: tuple[float, float], decide: Callable[[System], Result]) -> Stop:
    """`guess` is an estimate of the optimum with its error. With none, or a wrong one, this is bisection."""
    (middle, error), undecided = guess, 0
    away = [max(error, goal / 3 * ends.size(middle))] * 2  # Below the middle, and above it.
    stride = max(abs(ends.upper), ends.unit)
    for _ in range(_MOST_CUTS):
        if ends.gap <= goal or undecided >= _MOST_UNDECIDED:
            break
        rooms = middle - 1.5 * away[0] - ends.lower, ends.upper - middle - 1.5 * away[1]
        if is_beside := ends.lower < middle < ends.upper:
            if not max(rooms) > 0:
                break
            side = int(rooms[1] > rooms[0] if min(rooms) <= 0 else away[1] < away[0])
            level = middle + away[1] if side else middle - away[0]
        elif ends.lower > -math.inf:
            level = (ends.lower + ends.upper) / 2
        else:
            level, stride = ends.upper - stride, stride * _STRIDE
        result = decide(ends.cut(level))
        if result.stop not in (Stop.DECIDED, Stop.PRECISION, Stop.HEURISTIC):
            return result.stop
        if result.stop is Stop.DECIDED:
            _take(ends, level, result)
            continue
        undecided += 1
        if is_beside:
            away[side] *= _RETREAT
        else:
            middle, away = level, [min(ends.upper - level, level - ends.lower) / 1e3] * 2
    return Stop.PRECISION


def _take(ends: Ends, level: float, result: Result) -> None:
    """The answer holds at its own level, and usually at a better one."""
    if result.verdict is Verdict.FEASIBLE:
        assert result.x is not None
        ends.upper, ends.x, ends.witnesses[0] = level, result.x, result.witness
        ends.take_point(result.x, result.witness)
        return
    ends.lower, ends.s, ends.witnesses[1] = level, None, result.witness
    if result.s is not None and result.s[-1] > 0:
        ends.s = result.s[:-1] / result.s[-1]
        if result.witness is None:
            ends.take_multipliers(ends.s)
