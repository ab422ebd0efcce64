"""HCE, for homogeneous conic equations."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from conic.algorithms._interface import Clock
from conic.algorithms._linalg import FactoredNullSpace, IterativeNullSpace, null_space
from conic.algorithms._outcome import Outcome
from conic.cones import Cone
from conic.cones._arrays import Array, flag

from .inputs import section_of
from .searches import LIMIT, Search, first_answer
from .section import Section
from .trail import Trail
from .walk import walk_on

_SMALLEST_DELTA = 1e-12  # A point with less depth cannot be told from one on the boundary.


def hce(
    M: Any, cone: Cone | None = None, *, exact_schedule: bool = False, max_iterations: int = LIMIT
) -> Outcome:
    """Find an x inside the cone with Mx = 0: GVNA towards −δMu for δ = 1, 1/2, …, and a projection.

    With κ = ‖M‖/ρ(M) it takes at most ⌈log₂ κ⌉ + 2 rounds. The depth of x is at least τ/(8κ), its norm
    at most 5/(2β), and their ratio at most 11κ/(βτ) (Theorem 2).

    Args:
        exact_schedule: run every round as the paper does, without the speed-ups that keep its bounds.
    """
    exact = flag(exact_schedule, "exact_schedule")
    return first_answer([Equations(section_of(M, cone, "M"), Clock(), exact)], max_iterations)


class Equations(Search):
    """HCE: for δ = 1, 1/2, 1/4, …, GVNA towards −δMu, then a projection of x + δu.

    Off the exact schedule, a round starts where the last ended, and the projection is tried as soon as it
    could pass. A round also ends once vᵀw > −vᵀg. That shows δ to be over half of the largest δ that can
    be reached, and so over 1/(2κ), and Theorem 2 relies on no such round.
    """

    finds = "x"

    def __init__(self, section: Section, clock: Clock, exact: bool, trail: Trail | None = None) -> None:
        self._section, self._clock, self._exact = section, clock, exact
        self._drift = -(section.M @ section.cone.center)
        self.walk = walk_on(section, self._drift, section.start, trail)
        self.delta, self.rounds = 1.0, 1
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
            stopped = walk.advance(min(end, self._end) - walk.iterations, pull=not self._exact, floor=floor)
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
