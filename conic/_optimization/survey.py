"""Settle a list of ends: by pivots on a linear system, and by `optimize` where those do not serve."""

import math
from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from conic._checker import ROUND_OFF, check
from conic._cuts import Cuts
from conic._result import Stop
from conic._system import System
from conic.algorithms._interface import Candidate, Clock, OutOfTimeError
from conic.algorithms._presolve import repair
from conic.cones._arrays import Array

from .box import Box
from .findings import Findings
from .optimum import Status
from .search import optimize
from .vertices import Start, Walk

_MARGINS = 2 * ROUND_OFF, 100 * ROUND_OFF  # Between a certificate's value and its cutoff, over its terms.


@dataclass
class Survey:
    """A feasible system with no strict parts. It can be sent to a worker.

    Attributes:
        start: where a walk in the `box` may begin, as a checked point and a basis.
    """

    system: System
    tolerance: float
    found: Findings
    box: Box | None = None
    start: Start | None = None

    def prepare(self, box: Box, x: Array, clock: Clock) -> None:
        """Find a first vertex from the point x."""
        self.box, self.start = box, Start.at(box, x)
        with suppress(FloatingPointError, OutOfTimeError):
            walk = Walk(box, self.start, clock)
            walk.to_vertex()
            self._take_point(walk, clock)

    def settle(self, ends: list[int], clock: Clock) -> Generator[None, None, None]:
        """It yields after each end that needed work, and returns early if the time is up."""
        walk = None
        for end in ends:
            if self.found.is_settled(end):
                continue
            if self.box and self.start:
                try:
                    walk = walk or Walk(self.box, self.start, clock)
                    self._by_pivots(walk, end, clock)
                except FloatingPointError:
                    walk = None
                except OutOfTimeError:
                    self.found.stop = Stop.TIME_LIMIT
                    return
            if not self.found.is_settled(end):
                if clock.left <= 0:
                    self.found.stop = Stop.TIME_LIMIT
                    return
                walk = None
                self._by_newton(end, clock)
            yield

    def _objective(self, end: int) -> tuple[int, int, Array]:
        n = self.system.shape[1]
        j, sign = end % n, 1 if end < n else -1
        return j, sign, sign * np.eye(1, n, j)[0]

    def _by_pivots(self, walk: Walk, end: int, clock: Clock) -> None:
        found, (j, sign, c) = self.found, self._objective(end)
        cuts = Cuts(self.system, c)
        if (ray := walk.descend(j, sign)) is not None:
            if check(cuts.recession(), ray * (2 / abs(ray[j])), is_point=True, tolerance=self.tolerance):
                found.inner[end] = -math.inf
            return
        terms = (
            0.0 if walk.is_on_bound(j, sign) else self._take_multipliers(walk.multipliers(j, sign), cuts, end)
        )
        if not found.is_settled(end):
            self._take_point(walk, clock)
        found.close(end, 2 * _MARGINS[-1] * terms)

    def _take_multipliers(self, tries: Iterator[Array], cuts: Cuts, end: int) -> float:
        """The first that refute a cutoff just past their value. Returns the size of that value's terms."""
        for s in tries:
            value, terms = -float(self.system.b @ s), float(np.abs(self.system.b) @ np.abs(s))
            for margin in _MARGINS:
                level = value - margin * (terms + abs(value) or 1)
                if check(cuts.at(level), np.append(s, 1), is_point=False, tolerance=self.tolerance):
                    # With no terms, every cutoff below 0 is refuted alike.
                    self.found.outer[end] = max(self.found.outer[end], level if terms else 0)
                    return terms
        return 0

    def _take_point(self, walk: Walk, clock: Clock) -> None:
        if any(map(self._is_point, walk.points())):
            self.start = walk.here()
        elif repaired := repair(self.system._task(), Candidate(next(walk.points()), True), clock):
            self._is_point(repaired.vector)

    def _is_point(self, x: Array) -> bool:
        if ok := check(self.system, x, is_point=True, tolerance=self.tolerance).ok:
            self.found.add_point(x)
        return ok

    def _by_newton(self, end: int, clock: Clock) -> None:
        found, left = self.found, max(clock.left, 0) if clock.left < math.inf else None
        c = self._objective(end)[2]
        best = optimize(self.system, c, tolerance=self.tolerance, denoise=False, time_limit=left)
        if best.stop in (Stop.HEURISTIC, Stop.TIME_LIMIT):
            found.stop = best.stop
        if best.x is None:
            return
        found.add_point(best.x)
        if best.status is Status.UNBOUNDED:
            found.inner[end] = -math.inf
        found.outer[end] = max(found.outer[end], best.lower)
        found.close(end, math.inf if best.status is Status.OPTIMAL else 0)
