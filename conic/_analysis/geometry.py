"""What a vector proves about a standard form, with allowances for round-off."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property

import numpy as np
from scipy import sparse

from conic._checker import EPSILON
from conic._system import System
from conic.algorithms._extremes import Extremes, extremes_of
from conic.algorithms._interface import Clock
from conic.algorithms._linalg import squared
from conic.algorithms._presolve import StandardForm
from conic.cones import Cone
from conic.cones._arrays import Array, Indices, Matrix
from conic.cones._oracle import steepest

from .bracket import Bracket
from .gains import Gain, gain

_DENSE_ENTRIES = 1.2e7
SURELY = 1 + 1e-12


class Geometry:
    """The map M of a system's standard form, from the norm of ℝ₊ × K to ℓ2.

    Attributes:
        is_explicit: whether M is small enough to hold as a dense matrix.
        M: that matrix. Otherwise it is B, which stretches no vector less, since its rows are not projected.
        noise: a bound on the error in Mx at a unit x.
    """

    def __init__(self, system: System, clock: Clock) -> None:
        """Nothing here is cut short, so a near deadline on the `clock` rules the dense matrix out."""
        self.form = form = StandardForm.of(system._task(), Clock())
        if not form.is_in_range:
            raise ValueError("the data are too large or too small to measure; scale them to within 1e±100")
        self.cone, self._clock, (m, n) = form.cone, clock, form.B.shape
        self.is_explicit = m * max(m, n) <= _DENSE_ENTRIES and m * m * max(m, n) <= 1e9 * (clock.limit + 0.1)
        self.M: Matrix = form.explicit if self.is_explicit else form.B
        self._basis: Array | None = None
        error = 1e-12 if form.free.size else 0.0
        if self.is_explicit and form.free.size:
            self._basis, error = form.basis
        # Free variables can cancel most of B, and then its round-off remains.
        unprojected = max(each.ball for each in self.unprojected_gains)
        self.noise = ((50 + m) * EPSILON + error) * unprojected

    @contextmanager
    def timed(self) -> Iterator[None]:
        """Within this, the searches raise `OutOfTimeError` at the deadline."""
        self.form.clock.follow(self._clock)
        try:
            yield
        finally:
            self.form.clock.follow(Clock())

    @cached_property
    def extremes(self) -> Extremes:
        return extremes_of(self.form)

    @cached_property
    def blocks(self) -> list[tuple[Cone, slice]]:
        return list(self.cone._spans())

    @cached_property
    def gains(self) -> list[Gain]:
        """For each block. That of b, which comes first, is exact even if M is not explicit."""
        side = float(np.linalg.norm(self.image(np.eye(1, self.cone.dim)[0])))
        return [Gain(side, side), *self._gains(self.M)[1:]]

    @cached_property
    def unprojected_gains(self) -> list[Gain]:
        return self._gains(self.form.B) if self.form.free.size else self.gains

    def _gains(self, M: Matrix) -> list[Gain]:
        M = M.tocsc() if sparse.issparse(M) else M
        return [gain(block, M[:, span]) for block, span in self.blocks]

    def image(self, x: Array) -> Array:
        return self.M @ x if self.is_explicit else self.form.project(self.M @ x)

    def unit(self, y: Array) -> Array | None:
        """The direction of a vector over the kept rows, in the coordinates of M's rows."""
        if not self.is_explicit or not np.isfinite(y).all():
            return self.extremes.unit(y)
        s = y if self._basis is None else y @ self._basis
        return s / np.linalg.norm(s) if 0 < np.linalg.norm(s) < np.inf else None

    def over_rows(self, s: Array) -> Array:
        """The inverse of `unit`."""
        return s if self._basis is None else self._basis @ s

    def _extreme(self, pick: Callable[..., float], value: Callable[[Cone, Array], Array], c: Array) -> float:
        groups: tuple[tuple[Cone, Indices], ...] = self.cone._groups
        return float(pick(pick(value(block, c[places])) for block, places in groups))

    def support(self, s: Array) -> float:
        """At least sᵀMx at any x of the cone with ‖x‖ ≤ 1. For a unit s, no feasible system's ρ is more."""
        return self._extreme(max, lambda block, c: block._supports(c), self.M.T @ s) * SURELY + self.noise

    def margin(self, s: Array) -> float:
        """At most sᵀMx at any x of unit mass. If positive, the system is infeasible and ρ is no less."""
        least = self._extreme(min, lambda block, c: block.linearity * block._lows(c), self.M.T @ s)
        return least / SURELY - self.noise

    def stretch(self, x: Array) -> float:
        """At least ‖Mx‖/‖x‖. If x is in the cone, an infeasible system has no larger ρ."""
        size = self.cone.norm(x)
        return float(np.linalg.norm(self.image(x))) / size * SURELY + self.noise if size > 0 else math.inf

    @cached_property
    def norm(self) -> Bracket:
        """‖M‖, which is ‖d‖. The norm of a product is a sum, so the largest of the blocks' is M's."""
        lower = float(np.linalg.norm(self.image(self.cone.center)))
        for index in np.argsort([-each.ball for each in self.gains])[:10]:
            if self.gains[index].ball > lower * SURELY**2:
                lower = max(lower, self._attained(*self.blocks[index]))
        upper = max(each.ball for each in self.gains)
        return Bracket(float(max(lower / SURELY - self.noise, 0)), float(upper * SURELY + self.noise))

    def _attained(self, block: Cone, span: slice) -> float:
        """The power method within a block, from its longest column and from a random vector."""
        X, x, best = self.M[:, span], np.zeros(self.cone.dim), 0.0
        longest = np.eye(1, block.dim, int(squared(X).sum(axis=0).argmax()))[0]
        for y in (longest / block.norm(longest), steepest(block, np.cos(np.arange(block.dim)))):
            last = 0.0
            for _ in range(100):
                x[span] = y
                size = float(np.linalg.norm(image := self.image(x)))
                best = max(best, size)
                if not size > last * (1 + 1e-7):
                    break
                y, last = steepest(block, X.T @ image / size), size
        return best
