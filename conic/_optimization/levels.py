"""Narrow the bracket by cuts on the objective, as Epelman and Freund propose.

This serves cones that have only an oracle, and finishes what the run with the objective leaves open.
"""

import math

from conic._result import Stop

from .effort import Effort, HaltError

_MOST_UNDECIDED = 6
_MOST_CUTS = 120
_RETREAT = 6  # How much further from the optimum a cut goes, after one that was not decided.
_STRIDE = 8  # How much longer each step down is than the last, until a cut is refuted.


def narrow(effort: Effort, goal: float, guess: tuple[float, float]) -> None:
    """`guess` is an estimate of the optimum with its error. With none, or a wrong one, this is bisection."""
    ends, (middle, error), undecided = effort.ends, guess, 0
    away = [max(error, goal / 3 * ends.size(middle))] * 2  # Below the middle, and above it.
    stride = max(abs(ends.upper), ends.unit)
    for _ in range(_MOST_CUTS):
        if ends.gap <= goal or undecided >= _MOST_UNDECIDED or ends.upper == math.inf:
            break
        rooms = middle - 1.5 * away[0] - ends.lower, ends.upper - middle - 1.5 * away[1]
        if is_beside := ends.lower - away[0] < middle < ends.upper + away[1]:
            if not max(rooms) > 0:
                break
            side = int(rooms[1] > rooms[0] if min(rooms) <= 0 else away[1] < away[0])
            level = middle + away[1] if side else middle - away[0]
        elif ends.lower > -math.inf:
            level = (ends.lower + ends.upper) / 2
        else:
            level, stride = ends.upper - stride, stride * _STRIDE
        result = effort.decide(ends.cut(level))
        if result.stop is Stop.HEURISTIC:
            raise HaltError(result.stop)
        if result.stop is Stop.DECIDED and ends.take_result(result, level):
            continue
        undecided += 1
        if is_beside:
            away[side] *= _RETREAT
        else:
            middle, away = level, [min(ends.upper - level, level - ends.lower) / 20] * 2
