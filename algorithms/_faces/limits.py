"""What the limit of an undecided run shows: an answer on a face, or an exact step to one."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from conic.algorithms._interface import Candidate, Clock, NearMiss
from conic.algorithms._presolve import variants
from conic.cones._arrays import Array
from conic.cones._layout import ORTHANT

from .equations import solutions_near
from .exact import Exact
from .lattice import rational_span
from .restriction import Face, restricted
from .sharpen import Sharp, Side
from .stage import Exposure

_ON_FACE = 1e-14
_NEAR_FACE = 1e-9
_LEAST_MARGIN = 1e-9


class Limits:
    """The nearest that a run came to a point, and to a certificate."""

    def __init__(self, problem: Exact, miss: NearMiss, clock: Clock) -> None:
        self._problem, self._miss, self._clock = problem, miss, clock
        self._dual = Side(problem.dual.floats, clock)
        self._s = self._dual.nearest(miss.certificates)
        strict_variables, strict_rows = problem.homogeneous.strict
        self._strict = np.concatenate((strict_rows, strict_variables))

    @cached_property
    def primal(self) -> Side:
        return Side(self._problem.homogeneous.floats, self._clock)

    def leads(self) -> Iterator[Candidate | Exposure]:
        """Certificates that lie on faces, and exact steps."""
        if self._s is None:
            return
        for ranks in self._dual.cuts(self._s):
            sharp = self._dual.sharpened(self._s, ranks)
            if not (sharp.error < _NEAR_FACE and sharp.margin > 100 * sharp.error):
                continue
            if ranks[self._strict].any() and sharp.error < _ON_FACE and sharp.margin > _LEAST_MARGIN:
                yield from variants(
                    self._problem.floats, Candidate(self._dual.vector(sharp), False), self._clock
                )
            if step := self._exact(sharp):
                yield step

    def _exact(self, sharp: Sharp) -> Exposure | None:
        problem, m, bases = self._problem, self._dual.size, {}
        for start, Q in sharp.spectrum.ranges(sharp.ranks):
            self._clock.tick()
            if (basis := rational_span(Q)) is None:
                return None
            bases[start] = basis
        zero = (self._dual.layout.kind == ORTHANT) & (sharp.ranks == 0)
        face = Face(zero[:m], {start: basis for start, basis in bases.items() if start < m})
        row_face = Face(zero[m:], {start - m: basis for start, basis in bases.items() if start >= m})
        inner = restricted(problem.dual, face, row_face)
        s = np.where(np.abs(sharp.v) > min(1e-9, sharp.margin / 1e3), sharp.v, 0) * self._dual.units[:m]
        for exact in solutions_near(inner.problem, s[inner.pivots], self._clock):
            if step := Exposure.of(problem, inner.columns.dot(exact) * problem.doubling[1]):
                return step
        return None

    def pairs(self) -> Iterator[tuple[Array, Sharp]]:
        """Points on faces, each with multipliers that are positive on all the rest and so expose that face.

        No weakly infeasible system has such a pair.
        """
        primal, dual, m = self.primal, self._dual, self._dual.size
        v = primal.nearest([np.append(x, 1.0) for x in self._miss.points])
        if v is None or self._s is None:
            return
        for ranks in primal.cuts(v):
            if not ranks[primal.size - 1]:
                continue
            point = primal.sharpened(v, ranks)
            if not (point.error < _ON_FACE and point.margin > _LEAST_MARGIN):
                continue
            other = dual.sharpened(self._s, np.roll(point.spectrum.ranks() - ranks, m))
            # How far the multipliers reach into the point's face.
            z = np.roll(dual.G @ other.v * dual.units, -m) * primal.units
            z /= np.linalg.norm(z)
            overlap = np.linalg.norm(
                (z - point.spectrum.vanishing(ranks, z[None])[0])[primal.layout.kind >= ORTHANT]
            )
            if other.error < _ON_FACE and min(point.margin, other.margin) > 1e3 * overlap + _LEAST_MARGIN:
                x = primal.vector(point)
                yield x[:-1] / x[-1], point
