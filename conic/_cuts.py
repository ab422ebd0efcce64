"""The systems whose answers show the ends of an optimum."""

import math
import sys
from fractions import Fraction
from typing import Any, Protocol, runtime_checkable

import numpy as np
from scipy import sparse

from conic._objective import Objective
from conic._result import Result, Witness
from conic._system import System
from conic.cones import Orthant, Product
from conic.cones._arrays import Array, Indices, checked_matrix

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


def cut(system: System, c: Array, level: float, **fields: Any) -> System:
    """The system with the last row cᵀx ≤ level."""
    A = system.A
    whole = np.vstack([A, c]) if isinstance(A, np.ndarray) else sparse.vstack([A, sparse.csr_array(c[None])])
    own = {
        "A": checked_matrix(whole, "A"),
        "b": np.append(system.b, level),
        "cone": system.cone,
        "rows": Product(system.rows, Orthant(1)),
        "strict_variables": system.strict_variables,
        "strict_rows": system.strict_rows,
        "variable_names": system.variable_names,
        "row_names": system.row_names and (*system.row_names, "objective"),
    }
    return System._assembled(**own | fields)


def recession(system: System, c: Array, side: float, **fields: Any) -> System:
    """Its points are the rays along which cᵀx falls to the negative `side`."""
    b, none = np.append(np.zeros(system.b.size), side), np.zeros(0, dtype=np.intp)
    return cut(system, c, side, b=b, strict_variables=none, strict_rows=none, **fields)
