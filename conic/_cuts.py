"""The systems whose answers show the ends of an optimum."""

import math
import sys
from fractions import Fraction
from typing import Any, Protocol, runtime_checkable

import numpy as np

from conic._checker import ROUND_OFF
from conic._objective import Objective
from conic._result import Result, Witness
from conic._system import System
from conic.algorithms._linalg import with_row
from conic.cones import Orthant, Product
from conic.cones._arrays import Array, Indices
from conic.cones._layout import joined, layout_of

_ROW, _STRICT = Orthant(1), ("strict_variables", "strict_rows")
_DOUBT = 4 * ROUND_OFF
End = Fraction | float  # An exact end. Only an infinite one is a float.


@runtime_checkable
class Bracketed(Protocol):
    """An `Optimum`, as the layers below `optimize` see it."""

    @property
    def objective(self) -> Objective: ...
    @property
    def status(self) -> str: ...
    @property
    def lower(self) -> float: ...
    @property
    def upper(self) -> float: ...
    @property
    def x(self) -> Array | None: ...
    @property
    def s(self) -> Array | None: ...
    @property
    def ray(self) -> Array | None: ...
    @property
    def denoised(self) -> Indices: ...
    @property
    def _witnesses(self) -> tuple[Witness | None, Witness | None, Witness | None]: ...
    @property
    def _feasibility(self) -> Result: ...


def levels(objective: Objective, lower: End, upper: End, constant: Fraction) -> tuple[End, End]:
    """The ends of the least ±cᵀx, with no constant and no rounding."""
    ends = [end if abs(end) == math.inf else Fraction(end) - constant for end in (lower, upper)]
    return (-ends[1], -ends[0]) if objective.maximize else (ends[0], ends[1])


def rounded_end(end: End, direction: int = 0) -> float:
    """Up for the direction 1, down for −1, and otherwise to the nearest finite float."""
    near = float(max(min(end, sys.float_info.max), -sys.float_info.max))
    return math.nextafter(near, direction * math.inf) if direction * (Fraction(near) - end) < 0 else near


def widened(c: Array, x: Array, b: Array, s: Array | None, low: float, high: float) -> tuple[float, float]:
    """The ends of the least cᵀx, each moved out by what its round-off can do to the other end's terms.

    Multipliers that miss their cone by round-off bound cᵀx only up to that share of |c|ᵀ|x|, and x is huge
    where the optimum is not attained. Likewise s is huge where the last digits of b decide the optimum.
    """
    terms = np.abs(c) @ np.abs(x), 0 if s is None else np.abs(b) @ np.abs(s)
    return low - _DOUBT * float(terms[0]), high + _DOUBT * float(terms[1])


class Cuts:
    """A system with one more row, cᵀx ≤ level."""

    def __init__(self, system: System, c: Array) -> None:
        self._b, self._strict = system.b, {name: getattr(system, name) for name in _STRICT}
        self._largest = float(np.abs(c).max(initial=0)) or 1.0
        self._fields: dict[str, Any] = {
            "A": with_row(system.A, c),
            "cone": system.cone,
            "rows": Product(system.rows, _ROW),
            "_layouts": (system._layouts[0], joined(system._layouts[1], layout_of(_ROW))),
            "variable_names": system.variable_names,
            "row_names": system.row_names and (*system.row_names, "objective"),
        }
        if system._has_oracle:  # The guards remember what their oracles have said.
            self._fields["_cones"] = system._cones[0], Product(system._cones[1], _ROW)

    def at(self, level: float, **fields: Any) -> System:
        return System._assembled(**self._fields | self._strict | fields, b=np.concatenate([self._b, [level]]))

    def recession(self, side: float | None = None, **fields: Any) -> System:
        """Its points are the rays along which cᵀx falls to a negative `side`."""
        b = np.append(np.zeros(self._b.size), -self._largest if side is None else side)
        return System._assembled(**self._fields, b=b, **fields)
