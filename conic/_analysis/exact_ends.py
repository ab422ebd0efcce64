"""The search for exact ends next to those of a computed optimum."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np
from flint import fmpq

from conic._checker import point_fault, refutation_fault
from conic._cuts import Bracketed, End, levels
from conic._exact_cuts import ExactCuts
from conic._reduction import system_of
from conic._result import Result, Stop, Verdict
from conic._solve import decide
from conic._system import System
from conic._written import Exact
from conic.algorithms._faces import TooLargeError, solutions_near
from conic.algorithms._interface import Clock
from conic.cones._arrays import Array, Mask
from conic.cones._layout import ORTHANT, ZERO, Layout, joined
from conic.cones._rational import Rationals, Sparse, fraction, full

from .rounding import Vectors, witness

_RETREATS = 1e-8, 1e-6, 1e-3  # From a computed end to the cutoffs that are tried, over the optimum's size.
_FAILURES = TooLargeError, OverflowError, np.linalg.LinAlgError


class ExactEnds:
    """`point` has the value `high` of the least ±cᵀx, and `bound` refutes any value under `low`."""

    def __init__(self, cuts: ExactCuts, optimum: Bracketed, clock: Clock) -> None:
        self._cuts, self._optimum, self._clock, self._system = cuts, optimum, clock, cuts.system
        self.low: End = -math.inf
        self.high: End = math.inf
        self.point: Vectors = ()
        self.bound: Vectors = ()
        self.ray: Vectors = ()
        self.fault = ""

    def seek(self) -> None:
        optimum, system = self._optimum, self._system
        assert optimum.x is not None
        if optimum.ray is not None:
            self._seek_ray(optimum.x, optimum.ray)
            return
        self._round(system._exact, self._dual, optimum.x, optimum.s)
        if system._is_linear and optimum.s is not None and self.low < self.high:
            self._round(*self._faces(optimum.x, optimum.s), optimum.x, optimum.s)
        if system._is_linear and optimum.s is not None and self.low < self.high:
            self._solve_both()
        low, high = map(float, levels(optimum.objective, optimum.lower, optimum.upper, self._cuts.constant))
        size = max(abs(end) for end in (low, high, 1.0) if math.isfinite(end))
        for retreat in _RETREATS:
            if not self.point:
                self._take_point(self._witness(self._cuts.at_most(high + retreat * size), Verdict.FEASIBLE))
            if not self.bound and low > -math.inf:
                level = Fraction(low - retreat * size)
                self._take_bound(self._witness(self._cuts.at_most(level), Verdict.INFEASIBLE), level)

    def _seek_ray(self, x: Array, ray: Array) -> None:
        self._take_point(self._witness(self._system, Verdict.FEASIBLE, x))
        fall = abs(float(self._optimum.objective.c @ ray)) or 1.0
        if self.point and (found := self._witness(self._cuts.rays(), Verdict.FEASIBLE, 2 * ray / fall)):
            self.ray, self.high = found, -math.inf

    def _witness(self, system: System, verdict: Verdict, x: Array | None = None) -> Vectors:
        """The system is solved, unless its point x is given."""
        result: Result = (
            decide(system, self._clock) if x is None else replace(self._optimum._feasibility, x=x)
        )
        self._clock.tick()
        if result.verdict is not verdict or result.stop is not Stop.DECIDED:
            self.fault = f'the system with a cutoff beside it is "{result.verdict}"'
        elif isinstance(found := witness(system, result, self._clock), str):
            self.fault = found
        else:
            return found
        return ()

    def _take_point(self, vectors: Vectors) -> None:
        for x in vectors:
            value = fraction(fmpq((self._cuts.c * x).sum()))
            if value < self.high and point_fault(self._system, self._system._exact, x) is None:
                self.high, self.point = value, (x,)

    def _take_bound(self, vectors: Vectors, level: End = -math.inf) -> None:
        """Steps, then multipliers that end with the objective's. They hold at `level`, or at their own."""
        if vectors and (last := vectors[-1])[-1] > 0:
            vectors = (*vectors[:-1], last := last / last[-1])
            own = -fraction(fmpq((self._system._exact.b * last[:-1]).sum()))
            if own > self.low and self._holds(vectors, own):
                self.low, self.bound = own, vectors
        if vectors and level > self.low and self._holds(vectors, level):
            self.low, self.bound = level, vectors

    def _holds(self, vectors: Vectors, level: End) -> bool:
        return refutation_fault(below := self._cuts.below(level), below._exact, vectors) is None

    @property
    def _dual(self) -> Exact:
        """The multipliers: s in the dual of the rows, with Aᵀs + c in the dual of the variables."""
        data = self._system._exact
        (m, n), (of_image, of_s) = data.A.shape, data.doubling
        _, row, column, value = data.A.T
        A = Sparse((n, m), row, column, -value * of_s[column] / of_image[row])
        none = np.zeros(m, dtype=bool), np.zeros(n, dtype=bool)
        return Exact(A, self._cuts.c / of_image, data.rows.dual(), data.variables.dual(), none, data.packed)

    def _round(self, primal: Exact, dual: Exact, x: Array, s: Array | None) -> None:
        for exact in self._near(primal, x):
            self._take_point((exact,))
        for exact in self._near(dual, s):
            self._take_bound((np.append(exact * self._system._exact.doubling[1], full(1, 1)),))

    def _near(self, problem: Exact, vector: Array | None) -> Iterator[Rationals]:
        with suppress(*_FAILURES):
            if vector is not None:
                yield from solutions_near(problem, vector * (problem.variables.kind != ZERO), self._clock)

    def _faces(self, x: Array, s: Array) -> tuple[Exact, Exact]:
        """Of each complementary pair of a linear program, the smaller in its own units is held at 0."""
        data, dual = self._system._exact, self._dual
        A, b, c = data.floats.A, data.floats.b, dual.floats.b
        row_terms, column_terms = abs(A) @ np.abs(x) + np.abs(b), abs(A).T @ np.abs(s) + np.abs(c)
        # Both sides of a pair are measured as shares of the objective's terms, or of their own.
        size = float(np.abs(c) @ np.abs(x) + np.abs(b) @ np.abs(s)) or 1.0
        rests = np.abs(x) * column_terms**2 < (A.T @ s + c) * size
        binds = (b - A @ x) * size <= np.abs(s) * row_terms**2

        def held(layout: Layout, where: Mask) -> Layout:
            return layout.replaced(where & (layout.kind == ORTHANT), ZERO)

        return (
            replace(data, variables=held(data.variables, rests), rows=held(data.rows, binds)),
            replace(dual, variables=held(dual.variables, ~binds), rows=held(dual.rows, ~rests)),
        )

    def _solve_both(self) -> None:
        """A linear program's optimal pairs are the points of one system, in which cᵀx + bᵀs ≤ 0."""
        data, dual = self._system._exact, self._dual
        m, n = data.A.shape
        last = np.full(n + m, m + n), np.arange(n + m), np.append(self._cuts.c, data.b)
        shifted = dual.A.row + m, dual.A.column + n, dual.A.value
        both = Exact(
            Sparse.of((m + n + 1, n + m), data.A.entries, shifted, last),
            np.concatenate([data.b, dual.b, full(1)]),
            joined(data.variables, dual.variables),
            joined(data.rows, dual.rows, Layout(np.array([ORTHANT], dtype=np.int8))),
            (
                np.append(data.strict[0], dual.strict[0]),
                np.concatenate([data.strict[1], np.zeros(n + 1, bool)]),
            ),
        )
        system = System._assembled(**vars(system_of(both)) | {"_given": (both.A, both.b, False)})
        for pair in self._witness(system, Verdict.FEASIBLE):
            self._take_point((pair[:n],))
            self._take_bound((np.append(pair[n:], full(1, 1)),))
