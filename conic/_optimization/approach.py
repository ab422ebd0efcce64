"""One run of Newton's method with the objective, whose last iterates give the ends.

An iterate's projection meets the equations, but may lie outside the cone by about the gap. On a linear system
the optimal face is guessed, and projected onto. Otherwise the projection is mixed with an *anchor*, a vector
from well inside, by as much as the gap that was asked for allows.
"""

import math
from typing import NamedTuple

from conic._checker import Check
from conic.algorithms._interface import Problem, Step
from conic.algorithms._newton import Descent, Objective
from conic.cones._arrays import Array

from .effort import Effort

_FACE_GAP = 1e-4  # From here on, a linear system's optimal face is tried once it shows.
_TRIES = 4  # Iterations past the goal, in which better ends are sought.
_SHALLOW = 1e-12  # A point with no larger residual that fails is too near the boundary, and will stay so.
_RETREAT = 8
_MOST_MIXED = 0.9


class _Kept(NamedTuple):
    gap: float
    vector: Array


class Approach:
    """The `problem` may lack some rows. Pairs here are for the multipliers and for the point.

    Attributes:
        guess: the best estimate of the optimum, and its error.
    """

    def __init__(self, effort: Effort, problem: Problem, goal: float) -> None:
        self._effort, self._ends, self._goal = effort, effort.ends, goal
        self._is_linear = effort.ends.system._is_linear
        self._descent = Descent(problem, effort.ends.c, effort.clock)
        self._kept: tuple[list[_Kept], list[_Kept]] = [], []
        self._is_open = [True, True]
        self.guess = math.nan, math.inf

    def run(self, may_run_away: bool) -> Array | None:
        """Until the ends are near enough or precision is spent. Returns the last point, unless they are.

        If it `may_run_away`, it ends at the first sign of a ray that the whole system does not have.
        """
        ends, tries = self._ends, 0
        for iterate in self._descent.iterates():
            if isinstance(iterate, Step):
                self._effort.count(iterate)
                continue
            value = (iterate.primal + iterate.dual) / 2 + self._descent.constant
            error = max(iterate.gap, abs(iterate.primal - iterate.dual))
            if error < self.guess[1]:
                self.guess = value, error
            if iterate.is_running_away:
                self._effort.seek_ray()
                if may_run_away:
                    return self._descent.back(1e100 * iterate.rough(True, False), True)
            size = ends.size(value)
            is_late = error < self._goal / 4 * size or iterate.gap < self._goal / 300 * size
            for is_point in True, False:
                if self._is_open[is_point]:
                    self._try(iterate, is_point, error / size, is_late)
            if ends.gap <= self._goal:
                return None
            if (tries := tries + is_late) >= _TRIES or not any(self._is_open):
                break
        last = min(self._kept[True], key=lambda each: each.gap, default=None)
        return None if last is None else self._descent.back(last.vector, True)

    def _try(self, iterate: Objective, is_point: bool, gap: float, is_late: bool) -> None:
        ends, loss = self._ends, self._goal / 4
        if self._is_linear and (is_late or (gap < _FACE_GAP and iterate.is_settled)):
            if (vector := iterate.polished(is_point, True)) is not None:
                ends.take(self._descent.back(vector, is_point), is_point, may_repair=is_late or is_point)
            if self._has_closed(is_point):
                return
        if not is_late or (vector := iterate.polished(is_point, False)) is None:
            vector = iterate.rough(is_point, is_projected=not is_late)
        self._kept[is_point].append(_Kept(gap, vector))
        if not is_late:
            return
        found = self._take(vector, is_point, loss)
        if not (found or is_point or self._is_linear) and self._effort.seek_ray():
            found = self._take(vector, is_point, loss)
        if not found and is_point and not self._is_linear and found.residual < _SHALLOW:
            self._is_open[is_point] = False
            if (vector := iterate.polished(True, True)) is not None:  # It may be a block near its tip.
                ends.take(self._descent.back(vector, True), True, may_repair=False)
        self._has_closed(is_point)

    def _distance(self, is_point: bool) -> float:
        """From an end to the guess, relative to its size."""
        ends, value = self._ends, self.guess[0]
        return abs((ends.upper if is_point else ends.lower) - value) / ends.size(value)

    def _has_closed(self, is_point: bool) -> bool:
        doubt = self.guess[1] / 2 / self._ends.size(self.guess[0])
        if min(self._ends.gap, self._distance(is_point) + doubt) <= self._goal / 2:
            self._is_open[is_point] = False
        return not self._is_open[is_point]

    def _take(self, vector: Array, is_point: bool, loss: float) -> Check:
        """Mixed with its anchor, at the cost of so much of the gap."""
        ends, vector = self._ends, self._descent.back(vector, is_point)
        anchor = self._effort.anchors[is_point]
        if anchor is not None and (loss > self._goal or not self._is_linear):
            distance = abs(ends.value(anchor, is_point) - ends.value(vector, is_point)) or math.inf
            vector = vector + min(_MOST_MIXED, loss * ends.size(self.guess[0]) / distance) * (anchor - vector)
        return ends.take(vector, is_point, may_repair=True)

    def look_back(self) -> None:
        """For an end that is still far: more of the anchor, and earlier iterates, which have more digits."""
        for is_point, kept in zip((False, True), self._kept, strict=True):
            loss = max(2 * self._goal, self.guess[1] / self._ends.size(self.guess[0]))
            while kept and loss < self._distance(is_point) / 2:
                best = min(kept, key=lambda each: each.gap)
                earlier = next((each for each in kept if each.gap < loss), best)
                tried = [best] if earlier is best else [best, earlier]
                if any(self._take(each.vector, is_point, loss) for each in tried):
                    break
                loss = math.inf if earlier is kept[0] else loss * _RETREAT ** (1 if loss < 1e-4 else 2)
