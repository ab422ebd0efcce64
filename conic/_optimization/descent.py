"""One run of Newton's method with the objective, whose last iterates give the ends."""

import math
from collections.abc import Iterator

from conic.algorithms._interface import Clock, Step
from conic.algorithms._newton import Descent, Objective
from conic.cones._arrays import Array

from .ends import Ends

_FACE_GAP = 1e-4  # From here on, a linear system's optimal face is tried once it shows.
_WORTH_KEEPING = 1e-4
_TRIES = 3  # Iterations past the goal, in which better ends are sought.
_LOOKS_BACK = 8


class Approach:
    """Attributes:
    guess: the last sound estimate of the optimum, and its error.
    is_running_away: whether the iterates point to a ray.
    """

    def __init__(self, ends: Ends, goal: float, clock: Clock) -> None:
        self._ends, self._goal, self._clock = ends, goal, clock
        self._kept: tuple[list[Array], list[Array]] = [], []
        self._descent = Descent(ends.system._task(), ends.c, clock)
        self._iterates, self._anchor = self._descent.iterates(), ends.x
        self.guess, self.is_running_away, self._has_run_away, self._tries = (
            (math.nan, math.inf),
            False,
            False,
            0,
        )

    def steps(self) -> Iterator[Step]:
        """Until the ends are near enough or precision is spent. It pauses the first time that it runs away."""
        ends, descent, is_linear = self._ends, self._descent, self._ends.system._is_linear
        self.is_running_away = False
        for iterate in self._iterates:
            if isinstance(iterate, Step):
                yield iterate
                continue
            value, error = (iterate.primal + iterate.dual) / 2 + descent.constant, iterate.gap
            error = max(error, abs(iterate.primal - iterate.dual))
            gap = error / ends.size(value)
            if error < self.guess[1]:
                self.guess = value, error
            if iterate.is_running_away and not self._has_run_away:
                self.is_running_away = self._has_run_away = True
                return
            is_late = gap < self._goal / 2
            if is_linear and (is_late or (gap < _FACE_GAP and iterate.is_settled)):
                self._try(iterate, value, True, is_late)
            if ends.gap > self._goal and is_late:
                self._try(iterate, value, False, True)
            else:
                self._keep(iterate, gap < _WORTH_KEEPING and not is_linear)
            self._tries += is_late
            if ends.gap <= self._goal or self._tries >= _TRIES:
                return

    def _is_far(self, is_point: bool, value: float) -> bool:
        ends = self._ends
        return abs((ends.upper if is_point else ends.lower) - value) > self._goal / 2 * ends.size(value)

    def _try(self, iterate: Objective, value: float, on_face: bool, may_repair: bool) -> None:
        for is_point in True, False:
            if self._is_far(is_point, value) and (vector := iterate.polished(is_point, on_face)) is not None:
                self._take(self._descent.back(vector, is_point), is_point, may_repair)

    def _take(self, vector: Array, is_point: bool, may_repair: bool) -> bool:
        return self._ends.take(vector, is_point, may_repair)

    def _keep(self, iterate: Objective, is_polished: bool) -> None:
        for is_point, raw in zip((True, False), iterate.estimate()[4:], strict=True):
            vector = iterate.polished(is_point, False) if is_polished else raw
            if vector is not None:
                self._kept[is_point].append(vector)

    def look_back(self, may_repair: bool) -> None:
        """An earlier iterate is deeper inside the cones, and may pass where the last did not."""
        for is_point in True, False:
            kept = self._kept[is_point]
            for back in range(_LOOKS_BACK):
                if (at := len(kept) - 1 - max(back, back * back // 2)) < 0:
                    break
                ok = self._take(self._descent.back(kept[at], is_point), is_point, may_repair)
                if ok:
                    break
