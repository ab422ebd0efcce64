"""The two ends of the bracket on the least cᵀx. Each is an answer, by the one checker, for a cutoff."""

import math

import numpy as np

from conic._checker import EPSILON, ROUND_OFF, Check, check
from conic._cuts import Cuts
from conic._result import Result, Witness
from conic._system import System
from conic.algorithms._interface import Candidate, Clock
from conic.algorithms._presolve import repair
from conic.cones._arrays import Array
from conic.cones._layout import ORTHANT

_MARGIN = 2 * ROUND_OFF  # Between a vector's value and its end, over its terms.
_MOST_MARGIN = 1e-4
_NO_BETTER = Check(ok=True, reason="it could not improve on the end")


class Ends:
    """`x` solves the system with cᵀx ≤ `upper`, and (`s`, 1) refutes it with cᵀx ≤ `lower`."""

    def __init__(self, system: System, c: Array, constant: float, tolerance: float, clock: Clock) -> None:
        self.system, self.c, self.constant = system, c, constant
        self._tolerance, self.clock = tolerance, clock
        self.lower, self.upper, self.unit = -math.inf, math.inf, 1.0
        self.x: Array | None = None
        self.s: Array | None = None
        self.witnesses: list[Witness | None] = [None, None]
        self._terms, self._sizes = [0.0, 0.0], np.abs(c)
        cuts = Cuts(system, c)
        self.cut, self.recession = cuts.at, cuts.recession

    def size(self, value: float) -> float:
        """What a gap near this value is relative to. Near 0 that is the `unit`."""
        return max(abs(value + self.constant), self.unit)

    @property
    def gap(self) -> float:
        """Beyond the round-off of the ends' terms, which no arithmetic can close."""
        width = self.upper - self.lower - 2 * _MARGIN * sum(self._terms)
        return max(width, 0) / self.size(self.upper) if width < math.inf else width

    def value(self, vector: Array, is_point: bool) -> float:
        return float(self.c @ vector) if is_point else -float(self.system.b @ vector)

    def take_point(self, x: Array, witness: Witness | None = None) -> Check:
        terms = float(self._sizes @ np.abs(x))
        if (level := self.value(x, True) + _MARGIN * terms) >= self.upper:
            return _NO_BETTER
        if found := check(self.cut(level), x, is_point=True, witness=witness, tolerance=self._tolerance):
            self.upper, self.x, self.witnesses[0], self._terms[0] = level, x, witness, terms
        return found

    def take_multipliers(self, s: Array, witness: Witness | None = None) -> Check:
        """A certificate that is nearly singular must have more to spare: a million times its residual."""
        value, terms = self.value(s, False), float(np.abs(self.system.b) @ np.abs(s))
        whole, margin = np.concatenate([s, [1.0]]), _MARGIN
        while (level := value - margin * (terms + abs(value) or self.unit)) > self.lower:
            found = check(self.cut(level), whole, is_point=False, witness=witness, tolerance=self._tolerance)
            if found:
                self.lower, self.s, self.witnesses[1], self._terms[1] = level, s, witness, terms
            if found or not found.reason.startswith("bᵀs") or margin > _MOST_MARGIN:
                return found
            margin = max(5 * margin, 1.2e6 * max(EPSILON, found.residual))
        return _NO_BETTER

    def take_result(self, result: Result, level: float = -math.inf) -> bool:
        """The answer for a cutoff at this level. It usually holds at a better one too."""
        if result.x is not None:
            self.upper, self.x, self.witnesses[0] = level, result.x, result.witness
            self.take_point(result.x, result.witness)
            return True
        if result.s is None:
            self.lower, self.s, self.witnesses[1] = level, None, result.witness
            return True
        s, witness = result.s / result.s[-1], result.witness
        if isinstance(witness, tuple):
            witness = tuple(each._scaled(1 / result.s[-1]) for each in witness)
        self.take_multipliers(s[:-1], witness)
        if self.lower < level and check(
            self.cut(level), s, is_point=False, witness=witness, tolerance=self._tolerance
        ):
            self.lower, self.s, self.witnesses[1] = level, s[:-1], witness
        return self.lower >= level

    def take(self, vector: Array, is_point: bool, may_repair: bool) -> Check:
        """As it is, or else after a repair. That mends only the residuals of linear rows."""
        if not np.isfinite(vector).all():
            return Check(ok=False, reason="it is not finite")
        signs = self.system._layouts[not is_point].kind == ORTHANT
        vector = np.where(signs & (vector < 0), 0, vector)
        found = (self.take_point if is_point else self.take_multipliers)(vector)
        if found or not (may_repair and found.residual > EPSILON * 100):
            return found
        if is_point:
            repaired = repair(self.system._task(), Candidate(vector, True), self.clock)
            return self.take_point(repaired.vector) if repaired else found
        cut = self.cut(self.value(vector, False) - self.size(self.upper))
        repaired = repair(cut._task(), Candidate(np.append(vector, 1), False), self.clock)
        if repaired and repaired.vector[-1] > 0:
            return self.take_multipliers(repaired.vector[:-1] / repaired.vector[-1])
        return found
