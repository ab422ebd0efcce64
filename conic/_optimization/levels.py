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
    """`guess` is an estimate of the optimum with its error. With none, or a wrong one, this is bisection.

    A refutation that rests on a heuristic gives no end, but steers the search like one.
    """
    ends, (middle, error), undecided, doubted = effort.ends, guess, 0, -math.inf
    away = [max(error, goal / 3 * ends.size(middle))] * 2  # Below the middle, and above it.
    stride = max(abs(ends.upper), ends.unit)
    for _ in range(_MOST_CUTS):
        lower, upper = max(ends.lower, doubted), ends.upper
        if min(ends.gap, (upper - lower) / ends.size(upper)) <= goal or undecided >= _MOST_UNDECIDED:
            break
        rooms = middle - 1.5 * away[0] - lower, upper - middle - 1.5 * away[1]
        if is_beside := lower - away[0] < middle < upper + away[1]:
            if not max(rooms) > 0:
                break
            side = int(rooms[1] > rooms[0] if min(rooms) <= 0 else away[1] < away[0])
            level = middle + away[1] if side else middle - away[0]
        elif lower > -math.inf:
            level = (lower + upper) / 2
        else:
            level, stride = upper - stride, stride * _STRIDE
        if not math.isfinite(level):
            break
        result = effort.decide(ends.cut(level))
        if result.stop is Stop.HEURISTIC and result.x is None:
            doubted = level
        elif not (result.stop is Stop.DECIDED and ends.take_result(result, level)):
            undecided += 1
            if is_beside:
                away[side] *= _RETREAT
            else:
                middle, away = level, [min(upper - level, level - lower) / 20] * 2
    if doubted > ends.lower:
        raise HaltError(Stop.HEURISTIC)
