"""Answers that meet Theorem 3's bounds, each held against a guess from the other side that bounds C."""

from collections.abc import Iterator

import numpy as np

from conic.algorithms._interface import Candidate, Clock, Event, NearMiss, Step, Task
from conic.algorithms._linalg import squared
from conic.algorithms._presolve import StandardForm
from conic.cones._blocks import Kind

from .base import NOISE, Deep
from .choice import extremes_of

CREDIBLE = 1e8
"""Beyond this, a C that may be infinite does not excuse an answer: its bounds would let round-off pass."""

_HOPELESS = 1e12  # The checker cannot tell a depth much below the inverse of this from none.
_MOST_IDLE = 12  # Iterations in which a bound on C that is beyond credit must double.
_MARGIN = 0.51


class Reliable:
    """`condition` is the largest lower bound on C that the run has seen."""

    def __init__(self, task: Task, clock: Clock) -> None:
        self._task, self._clock, self.condition = task, clock, 1.0

    def events(self, first: Candidate) -> Iterator[Event]:
        """The answer at hand is offered again if it turns out to be good enough."""
        self._form = form = StandardForm.of(self._task, self._clock)
        if not form.is_in_range:
            yield NearMiss([], [])
        self._extremes = extremes_of(form)
        longest = np.eye(1, form.cone.dim, int(squared(form.B).sum(axis=0).argmax()))[0]
        self._norm = float(np.linalg.norm(form.project(form.B @ longest))) / form.cone.norm(longest)
        self._mark, self._idle = 0.0, 0
        yield Step(1.0, rescaled=False)
        yield from self._points(first) if first.is_point else self._certificates(first)
        yield NearMiss([], [])

    def _is_hopeless(self, bound: float) -> bool:
        """Given each new lower bound on C."""
        self._mark, self._idle = (bound, 0) if bound > 2 * self._mark else (self._mark, self._idle + 1)
        return bound > _HOPELESS or (self._idle > _MOST_IDLE and self.condition > CREDIBLE)

    def _points(self, first: Candidate) -> Iterator[Event]:
        """A size of at most 10C gives ‖w‖/depth ≤ 10C/(βτ) over ℝ₊ × K, and Theorem 3 needs 11.

        Dependent rows make C infinite, but leave κ as it is. So a C beyond credit is only a last resort.
        """
        extremes, kappa, least, deepest = self._extremes, 1.0, self._size(first), None
        for deep in extremes.deepen():
            if deep:
                along, high = extremes.cut(deep.y)
                kappa = max(kappa, along / high)
                self.condition = max(self.condition, kappa, self._norm / high)
                allowed = 10 * (self.condition if self.condition < CREDIBLE else min(kappa, _HOPELESS / 100))
                if (size := extremes.size(deep.w, deep.depth)) < least and size <= allowed:
                    yield from self._offers(deep, allowed)
                if least <= allowed:
                    yield first
                deepest = deep if deep.depth > 0 else deepest
                if self._is_hopeless(kappa):
                    break
            yield Step(1 / kappa, rescaled=deep is not None)
        allowed = 10 * min(self.condition, CREDIBLE)
        yield from self._offers(deepest, min(allowed, least)) if deepest else ()
        if least <= allowed:
            yield first

    def _offers(self, deep: Deep, allowed: float) -> Iterator[Candidate]:
        return (c for c in self._form.points(deep.w, deep.witness) if self._size(c) <= allowed)

    def _size(self, candidate: Candidate) -> float:
        """That of a point as the user gets it, since lifting rounds and repairs."""
        form, task, x = self._form, self._task, candidate.vector
        # The checker lets a point absorb a residual, but that could take all its depth.
        terms = abs(task.A) @ np.full(x.size, np.abs(x).max(initial=0)) + np.abs(task.b)
        if (np.abs(task.A @ x - task.b) > 10 * NOISE * terms)[task.rows.kind == Kind.ZERO].any():
            return np.inf
        w = form.lifted(x)
        depths = [b._depths(w[places]).min() for b, places in form.cone._groups if b._kind != Kind.ORACLE]
        for (block, span), part in zip(form.oracle_spans, candidate.witness or (), strict=True):
            missed = w[span] - part.weights @ part.points - part.center_weight * block.center
            depths.append(part.center_weight * block.width - block.norm(missed))
        return self._extremes.size(w, min(depths))

    def _certificates(self, first: Candidate) -> Iterator[Event]:
        """With r = ‖Mx‖ at an x of unit mass, ρ ≤ r/β. So a margin over r/2 is enough, as in STOP2."""
        extremes, form, r = self._extremes, self._form, np.inf
        first_margin = extremes.margin(first.vector[form.rows])
        for short in extremes.shorten():
            if short and (mass := float(extremes.mass @ short.x)) > 0:
                r = min(
                    r, float(np.linalg.norm(form.project(form.B @ short.x))) / mass + NOISE * extremes.scale
                )
                self.condition = max(self.condition, form.cone.linearity * self._norm / r)
                if extremes.margin(short.s) >= max(_MARGIN * r, first_margin):
                    offers = form.certificates(short.s)
                    yield from (c for c in offers if extremes.margin(c.vector[form.rows]) >= _MARGIN * r)
                if first_margin >= _MARGIN * r:
                    yield first
                if self._is_hopeless(self.condition):
                    return
            yield Step(1 / self.condition, rescaled=short is not None)
