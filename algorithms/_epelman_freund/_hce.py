"""HCE, for homogeneous conic equations."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from conic.algorithms._interface import Clock
from conic.algorithms._linalg import FactoredNullSpace, IterativeNullSpace, null_space
from conic.algorithms._outcome import Outcome
from conic.cones import Cone
from conic.cones._arrays import Array, flag

from .inputs import section_of
from .searches import LIMIT, Search, Turns
from .section import Section
from .trail import Trail
from .walk import walk_on

_ROUNDS = 40  # Then δ is under 1e-12, and a point of such depth cannot be told from one on the boundary.


def hce(
    M: Any, cone: Cone | None = None, *, exact_schedule: bool = False, max_iterations: int = LIMIT
) -> Outcome:
    """Find an x inside the cone with Mx = 0: GVNA towards −δMu for δ = 1, 1/2, …, and a projection.

    With κ = ‖M‖/ρ(M) it takes at most ⌈log₂ κ⌉ + 2 rounds. The depth of x is at least τ/(8κ), its norm
    at most 5/(2β), and their ratio at most 11κ/(βτ) (Theorem 2).

    Args:
        exact_schedule: run every round as the paper does, without the speed-ups that keep its bounds.
    """
    kind = schedule(exact_schedule)
    return Turns(kind(section_of(M, cone, "M"), Clock())).first_answer(max_iterations)


def schedule(exact: bool) -> type["Equations"]:
    return Equations if flag(exact, "exact_schedule") else EquationsWithShortcuts


class Equations(Search):
    """HCE's search, as the paper prints it. If an answer is refused, it goes on with the next round."""

    finds = "x"

    def __init__(self, section: Section, clock: Clock, trail: Trail | None = None) -> None:
        self._section, self._clock = section, clock
        self._drift = -(section.M @ section.cone.center)
        self.walk = walk_on(section, self._drift, section.start, trail)

    def steps(self) -> Iterator[Array | None]:
        walk, section, cone = self.walk, self._section, self._section.cone
        for self.rounds in range(1, _ROUNDS + 1):
            # Step 1. δ and I(δ).
            delta = self.delta
            end = walk.iterations + _allowance(cone, delta)
            # Step 2. GVNA with STOP3, on (M, −δMu, x⁰).
            if walk.trail:
                walk.trail.clear()
            walk.restart(delta * self._drift, section.start)
            yield from self.gvna(until=end, floor=section.noise)
            # Step 3. w is the projection of x + δu, and is the answer if it is near.
            w, distance = self._projection(walk.x + delta * cone.center)
            if distance <= cone.width * delta / 2 and self._is_null(w):
                yield w

    @property
    def delta(self) -> float:
        return 2.0 ** (1 - self.rounds)

    @cached_property
    def _null_space(self) -> FactoredNullSpace | IterativeNullSpace:
        return null_space(self._section.M, self._clock)

    def _projection(self, x: Array) -> tuple[Array, float]:
        """Onto M's null space, and how far that is from x."""
        self._clock.tick()
        w = self._null_space.project(x)
        return w, self._section.cone.norm(w - x)

    def _is_null(self, w: Array) -> bool:
        """A projection can miss the null space if M's rows are nearly dependent."""
        return bool(np.linalg.norm(self._section.M @ w) <= 10 * self._section.noise)


class EquationsWithShortcuts(Equations):
    """A round starts where the last ended, and Step 3 is tried as soon as it could pass.

    A round also ends once vᵀw > −vᵀg. That shows δ to be over half of the largest δ that can be reached, and
    so over 1/(2κ), and Theorem 2 relies on no such round.
    """

    def steps(self) -> Iterator[Array | None]:
        walk, cone, noise = self.walk, self._section.cone, self._section.noise
        gain = 1 / (self._section.scale or 1.0)  # The distance to the projection, over ‖v‖.
        for self.rounds in range(1, _ROUNDS + 1):
            # Step 1.
            delta = self.delta
            end, radius = walk.iterations + _allowance(cone, delta), cone.width * delta / 2
            walk.restart(delta * self._drift, walk.x)
            while True:
                # Step 2, until v is small enough for Step 3.
                floor = max(noise, 0.95 * radius / gain)
                yield from self.gvna(until=end, pull=1, floor=floor)
                if walk.size > floor and walk.iterations < end:
                    break  # δ is too large.
                # Step 3. If it fails, the gain was too low.
                w, distance = self._projection(walk.x + delta * cone.center)
                if distance <= radius and self._is_null(w):
                    yield w
                    break
                gain = (distance if distance > radius else 10 * radius) / max(walk.size, noise, 1e-300)
                if walk.iterations == end or walk.size <= noise:
                    break


def _allowance(cone: Cone, delta: float) -> int:
    """I(δ)."""
    beta, tau = cone.linearity, cone.width
    logarithm = math.log((1 + 1 / (beta * delta)) / (2 * tau * delta**2))
    return max(math.ceil(4.5 / (beta * delta) ** 2 * logarithm), 0)
