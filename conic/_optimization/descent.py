"""One run of Newton's method with the objective, whose last iterates give the ends.

An iterate's projection meets the equations, but may lie outside the cone by about the gap. On a linear system
the optimal face is guessed, and projected onto. Otherwise the projection is mixed with an *anchor*, a vector
from well inside, by as much as the gap that was asked for allows.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from conic._checker import Check
from conic.algorithms._interface import Clock, Step
from conic.algorithms._newton import Descent, Objective
from conic.cones._arrays import Array

from .ends import Ends

_FACE_GAP = 1e-4  # From here on, a linear system's optimal face is tried once it shows.
_POLISHED_GAP = 1e-5  # From here on, the projections that are kept are polished first.
_TRIES = 4  # Iterations past the goal, in which better ends are sought.
_SHALLOW = 1e-12  # A point with no larger residual that fails is too near the boundary, and will stay so.
_RETREAT = 8
_MOST_MIXED = 0.9


class _Kept(NamedTuple):
    gap: float
    vector: Array


class Approach:
    """Its pairs are for the multipliers and for the point.

    Attributes:
        guess: the best estimate of the optimum, and its error.
    """

    def __init__(self, ends: Ends, goal: float, clock: Clock) -> None:
        self._ends, self._goal, self._is_linear = ends, goal, ends.system._is_linear
        self._descent = Descent(ends.system._task(), ends.c, clock)
        self._iterates, self._tries = self._descent.iterates(), 0
        self._kept: tuple[list[_Kept], list[_Kept]] = [], []
        self._is_open = [True, True]
        self.guess = math.nan, math.inf

    def steps(self) -> Iterator[Step | None]:
        """Until the ends are near enough or precision is spent. None asks for a ray, or for its refutation."""
        ends = self._ends
        for iterate in self._iterates:
            if isinstance(iterate, Step):
                yield iterate
                continue
            value = (iterate.primal + iterate.dual) / 2 + self._descent.constant
            error = max(iterate.gap, abs(iterate.primal - iterate.dual))
            if error < self.guess[1]:
                self.guess = value, error
            if iterate.is_running_away:
                yield None
            gap = error / ends.size(value)
            is_late = gap < self._goal / 4 or iterate.gap / ends.size(value) < self._goal / 300
            for is_point in True, False:
                if self._is_open[is_point]:
                    yield from self._try(iterate, is_point, gap, is_late)
            self._tries += is_late
            if ends.gap <= self._goal or self._tries >= _TRIES or not any(self._is_open):
                return

    def _try(self, iterate: Objective, is_point: bool, gap: float, is_late: bool) -> Iterator[None]:
        ends, back, goal = self._ends, self._descent.back, self._goal
        if self._is_linear and (is_late or (gap < _FACE_GAP and iterate.is_settled)):
            if (vector := iterate.polished(is_point, True)) is not None:
                ends.take(back(vector, is_point), is_point, may_repair=is_late or is_point)
            if self._has_closed(is_point):
                return
        is_polished = is_late or (gap < _POLISHED_GAP and not self._is_linear)
        vector = iterate.polished(is_point, False) if is_polished else None
        if vector is None:
            vector = iterate.estimate()[
                (2, 0)[is_point] if is_polished or self._is_linear else (5, 4)[is_point]
            ]
        self._kept[is_point].append(_Kept(gap, vector))
        if not is_late:
            return
        found = self._take(vector, is_point, goal / 4)
        if not (found or is_point or self._is_linear or ends.anchors[False] is not None):
            yield None
            found = self._take(vector, is_point, goal / 4)
        if not found and is_point and not self._is_linear and found.residual < _SHALLOW:
            self._is_open[is_point] = False
        self._has_closed(is_point)

    def _has_closed(self, is_point: bool) -> bool:
        ends, (value, error) = self._ends, self.guess
        end, other = (ends.upper, ends.lower) if is_point else (ends.lower, ends.upper)
        if min(abs(end - other), abs(end - value) + error / 2) <= self._goal / 2 * ends.size(value):
            self._is_open[is_point] = False
        return not self._is_open[is_point]

    def _take(self, vector: Array, is_point: bool, loss: float, may_repair: bool = True) -> Check:
        """Mixed with its anchor, at the cost of so much of the gap."""
        ends, vector = self._ends, self._descent.back(vector, is_point)
        if (anchor := ends.anchors[is_point]) is not None and (loss > self._goal or not self._is_linear):
            distance = abs(ends.value(anchor, is_point) - ends.value(vector, is_point))
            vector = vector + min(_MOST_MIXED, loss * ends.size(self.guess[0]) / (distance or math.inf)) * (
                anchor - vector
            )
        return ends.take(vector, is_point, may_repair)

    def look_back(self, may_repair: bool) -> None:
        """For an end that is still far: more of the anchor, and earlier iterates, which have more digits."""
        ends, (value, error) = self._ends, self.guess
        for is_point, kept in zip((False, True), self._kept, strict=True):
            loss = max(2 * self._goal, error / ends.size(value))
            while (
                kept and loss * ends.size(value) < abs((ends.upper if is_point else ends.lower) - value) / 2
            ):
                best = min(kept, key=lambda each: each.gap)
                earlier = next((each for each in kept if each.gap < loss), best)
                tried = [best] if earlier is best else [best, earlier]
                if (
                    any(self._take(each.vector, is_point, loss, may_repair) for each in tried)
                    or earlier is kept[0]
                ):
                    break
                loss *= _RETREAT if loss < 1e-4 else _RETREAT**2
