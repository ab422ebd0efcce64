"""The two ends of the bracket on the least cᵀx. Each is an answer, by the one checker, for a cutoff."""

import math

import numpy as np

from conic._checker import ROUND_OFF, check
from conic._result import Witness
from conic._system import System
from conic.algorithms._interface import Candidate, Clock
from conic.algorithms._presolve import repair, with_row
from conic.cones import Orthant, Product
from conic.cones._arrays import Array
from conic.cones._layout import joined, layout_of

_ROW = Orthant(1)
_MARGINS = 2 * ROUND_OFF * np.array([1, 300, 1e5])  # Between a vector's value and its end, over its terms.
_CANCELLING = 1e-3  # The share of its terms below which a value is no measure of size.


class Ends:
    """`x` solves the system with cᵀx ≤ `upper`, and (`s`, 1) refutes it with cᵀx ≤ `lower`."""

    def __init__(self, system: System, c: Array, constant: float, tolerance: float, clock: Clock) -> None:
        self.system, self.c, self.constant, self._tolerance, self._clock = (
            system,
            c,
            constant,
            tolerance,
            clock,
        )
        self.lower, self.upper, self.unit = -math.inf, math.inf, 1.0
        self.x: Array | None = None
        self.s: Array | None = None
        self.witnesses: list[Witness | None] = [None, None]
        self._terms, self._sizes = [0.0, 0.0], np.abs(c)
        self._fields = {
            "A": with_row(system.A, c),
            "cone": system.cone,
            "rows": Product(system.rows, _ROW),
            "_layouts": (system._layouts[0], joined(system._layouts[1], layout_of(_ROW))),
            "strict_variables": system.strict_variables,
            "strict_rows": system.strict_rows,
        }
        if system._has_oracle:  # The guards remember what their oracles have said.
            self._fields["_cones"] = system._cones[0], Product(system._cones[1], _ROW)

    def cut(self, level: float) -> System:
        """The system with the last row cᵀx ≤ level."""
        return System._assembled(**self._fields, b=np.concatenate([self.system.b, [level]]))

    def recession(self) -> System:
        """Its points are the rays along which cᵀx falls."""
        fields = {name: value for name, value in self._fields.items() if not name.startswith("strict")}
        side = -float(self._sizes.max())
        return System._assembled(**fields, b=np.concatenate([np.zeros(self.system.b.size), [side]]))

    def size(self, value: float) -> float:
        """What a gap near this value is relative to. Near 0 that is the `unit`, or a share of the terms."""
        return max(abs(value + self.constant), self.unit, _CANCELLING * max(self._terms))

    @property
    def gap(self) -> float:
        width = self.upper - self.lower
        return width / self.size(self.upper) if 0 < width < math.inf else max(width, 0)

    def take_point(self, x: Array, witness: Witness | None = None) -> bool:
        """Returns whether x passed, or could not have improved on the end."""
        terms = float(self._sizes @ np.abs(x))
        level = float(self.c @ x) + _MARGINS[0] * terms
        if level >= self.upper:
            return True
        if not check(self.cut(level), x, is_point=True, witness=witness, tolerance=self._tolerance):
            return False
        self.upper, self.x, self.witnesses[0], self._terms[0] = level, x, witness, terms
        return True

    def take_multipliers(self, s: Array, witness: Witness | None = None) -> bool:
        """Likewise. A certificate that is nearly singular must have more to spare."""
        b, whole = self.system.b, np.concatenate([s, [1.0]])
        value, terms = -float(b @ s), float(np.abs(b) @ np.abs(s))
        for margin in _MARGINS.tolist():
            level = value - margin * (terms + abs(value) or self.unit)
            if level <= self.lower:
                return True
            found = check(self.cut(level), whole, is_point=False, witness=witness, tolerance=self._tolerance)
            if found:
                self.lower, self.s, self.witnesses[1], self._terms[1] = level, s, witness, terms
            if found or not found.reason.startswith("bᵀs"):
                return found.ok
        return False

    def take(self, vector: Array, is_point: bool, may_repair: bool = True) -> bool:
        """As it is, or else after a repair."""
        take = self.take_point if is_point else self.take_multipliers
        if not np.isfinite(vector).all():
            return False
        if take(vector):
            return True
        if not may_repair:
            return False
        if is_point:
            repaired = repair(self.system._task(), Candidate(vector, True), self._clock)
            return repaired is not None and take(repaired.vector)
        level = -float(self.system.b @ vector) - self.unit
        repaired = repair(self.cut(level)._task(), Candidate(np.append(vector, 1), False), self._clock)
        return (
            repaired is not None
            and repaired.vector[-1] > 0
            and take(repaired.vector[:-1] / repaired.vector[-1])
        )
