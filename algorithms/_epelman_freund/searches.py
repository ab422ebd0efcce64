"""HCI and HCE as searches that can be paused, so that CLS can let them take turns."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from conic.algorithms._interface.clock import Clock
from conic.algorithms._linalg.null_space import FactoredNullSpace, IterativeNullSpace, null_space
from conic.cones._arrays.arguments import Array

from .trail import Trail
from .walk import Section, Threshold, Walk

_SMALLEST_DELTA = 1e-12  # A point with less depth cannot be told from one on the boundary.


class Inequalities:
    """HCI: GVNA towards 0 under STOP2."""

    def __init__(self, section: Section) -> None:
        self.walk = Walk(section, np.zeros(section.M.shape[0]), section.start)
        self.is_spent = False

    def advance(self, count: int) -> Array | None:
        """An s with Mᵀs inside the dual cone. A residual of round-off can meet STOP2, but is no answer."""
        walk, floor = self.walk, 10 * self.walk.section.noise
        self.is_spent = walk.advance(Threshold(share=0.5, floor=floor), count)
        return walk.v / -walk.size if self.is_spent and walk.size > floor else None


class Equations:
    """HCE: for δ = 1, 1/2, 1/4, …, GVNA towards −δMu, then a projection of x + δu.

    Off the exact schedule, a round starts where the last ended, and the projection is tried as soon as it
    could pass. A round also ends once vᵀw > −vᵀg. That shows δ to be over half of the largest δ that can
    be reached, and so over 1/(2κ), and Theorem 2 relies on no such round.
    """

    def __init__(self, section: Section, clock: Clock, exact: bool, trail: Trail | None = None) -> None:
        self._section, self._clock, self._exact = section, clock, exact
        self._drift = -(section.M @ section.cone.center)
        self.walk = Walk(section, self._drift, section.start, trail)
        self.delta, self.rounds, self.is_spent = 1.0, 1, False
        self._end = self._allowance()
        self._gain = 1 / (section.scale or 1.0)  # The size of a projection's step, over the residual's.

    @cached_property
    def _null_space(self) -> FactoredNullSpace | IterativeNullSpace:
        return null_space(self._section.M, self._clock)

    def _allowance(self) -> int:
        """I(δ)."""
        beta, tau, delta = self._section.cone.linearity, self._section.cone.width, self.delta
        return max(
            math.ceil(4.5 / (beta * delta) ** 2 * math.log((1 + 1 / (beta * delta)) / (2 * tau * delta**2))),
            0,
        )

    def advance(self, count: int) -> Array | None:
        """A w inside the cone with Mw = 0."""
        walk, noise, end = self.walk, self._section.noise, self.walk.iterations + count
        while not self.is_spent:
            self._clock.tick()
            radius = self._section.cone.width * self.delta / 2
            floor = noise if self._exact else max(noise, 0.95 * radius / self._gain)
            rule = Threshold(pull=0.0 if self._exact else 1.0, floor=floor)
            stopped = walk.advance(rule, min(end, self._end) - walk.iterations)
            size, timed_out = walk.size, walk.iterations == self._end
            if not (stopped or timed_out):
                break
            if (self._exact or timed_out or size <= floor) and (w := self._projection(radius)) is not None:
                return w
            if timed_out or not noise < size <= floor:
                self.next_round()
        return None

    def _projection(self, radius: float) -> Array | None:
        section, walk = self._section, self.walk
        shifted = walk.x + self.delta * section.cone.center
        w = self._null_space.project(shifted)
        step = section.cone.norm(w - shifted)
        if step <= radius and np.linalg.norm(section.M @ w) <= 10 * section.noise:
            return w
        self._gain = max(step, radius) / max(walk.size, section.noise, 1e-300) * (1 if step > radius else 10)
        return None

    def next_round(self) -> None:
        self.delta, self.rounds = self.delta / 2, self.rounds + 1
        self.is_spent = self.delta < _SMALLEST_DELTA
        self._end = self.walk.iterations + self._allowance()
        if self._exact and self.walk.trail:
            self.walk.trail.clear()
        self.walk.restart(self.delta * self._drift, self._section.start if self._exact else self.walk.x)


Search = Inequalities | Equations


def iterations(searches: Sequence[Search]) -> int:
    return sum(search.walk.iterations for search in searches)


def turns(searches: Sequence[Search], limit: float) -> Iterator[tuple[Search, int]]:
    """Whose turn it is and for how many iterations, until all are spent or the limit is reached.

    A turn is one iteration. For the compiled loop it grows to 1/32 of the iterations that each has done.
    ICLS goes first, so only FCLS can be kept waiting, and by less than the slack in Theorem 2's count.
    """
    while active := [search for search in searches if not search.is_spent]:
        count = min(
            1 + min(search.walk.iterations for search in active) // 32, active[0].walk.section.longest
        )
        for search in active:
            if (left := limit - iterations(searches)) <= 0:
                return
            yield search, int(min(count, left))
