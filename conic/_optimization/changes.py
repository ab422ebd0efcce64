"""What `relax` reports, and its changes in the source's own words."""

import math
from dataclasses import dataclass

import numpy as np

from conic._result import Stop
from conic._system import System
from conic.cones._arrays import Array, Indices, refreeze
from conic.cones._layout import ORTHANT, leaders

from .optimum import _CAUSES, Status

_MOST_SHOWN = 20
_DIGITS = 6  # Of a change, as it is printed.
_MEASURES = {1.0: "in total", 2.0: "in the ℓ2 norm", math.inf: "at its largest"}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Relaxation:
    """The least change to b that makes a system feasible. It is 0 for a feasible one.

    Attributes:
        status: "optimal"; "infeasible" if no change to the rows that may move is enough; or "unknown", with
            the best change so far if there is one.
        stop: why the run ended. After a limit, even an optimal change may move more rows than it must.
        shift: what to add to b, or None. A row that the source wrote with ≥ is held negated.
        x: a point that the checker has passed for b + `shift`, or None.
        rows: the indices of the rows that move. `shift` is exactly 0 at the others.
        row_names: their names, or None if the system has none.
        lower, upper: the least weighted norm lies between them. `upper` is that of `shift`.
        s: if infeasible, the certificate of that, where one vector can show it. Otherwise None.
        denoised: the rows whose noise was set aside, as in a `Result`.
        iterations, seconds: the work of all the runs, and of the checks.
    """

    status: Status
    stop: Stop
    shift: Array | None = None
    x: Array | None = None
    rows: Indices
    row_names: tuple[str, ...] | None
    lower: float
    upper: float
    s: Array | None = None
    denoised: Indices
    iterations: int
    seconds: float
    _norm: float
    _changes: tuple[str, ...]

    __setstate__ = refreeze

    def __repr__(self) -> str:
        return self._text(_MOST_SHOWN)

    def _text(self, most: int | None) -> str:
        lines = list(self._changes[:most])
        if rest := len(self._changes) - len(lines):
            lines.append(f"and {rest} more")
        if self.denoised.size:
            lines.append(f"denoised rows = {np.array2string(self.denoised, 200, threshold=12)}")
        return "\n  ".join([f"{self.status}: {self._summary()}", *lines])

    def _summary(self) -> str:
        if self.status is Status.INFEASIBLE:
            held = "the rows that are held fixed conflict, among themselves or with the variables' cone"
            return f"no change is enough, since {held}"
        if self.shift is None:
            return f"no change was found; {_CAUSES[self.stop]}"
        if not self.rows.size:
            return "the system is feasible as it is"
        if self.status is Status.OPTIMAL:
            return f"the least change that makes it feasible is {self.upper:.6g} {_MEASURES[self._norm]}"
        between = f"between {self.lower:.6g} and {self.upper:.6g} {_MEASURES[self._norm]}"
        return f"this change makes it feasible, and the least is {between}; {_CAUSES[self.stop]}"


def changes(system: System, shift: Array | None, s: Array | None) -> tuple[str, ...]:
    """A line for each row or block that the shift moves, or else that the certificate s uses."""
    leader = leaders(system.rows, system._layouts[1])
    if shift is None:
        return () if s is None else tuple(_side(system, i) for i in np.unique(leader[s != 0]).tolist())
    is_block = system._layouts[1].kind > ORTHANT
    blocks = {span.start: (block, span) for block, span in system.rows._spans()} if is_block.any() else {}
    lines = []
    for i in np.unique(leader[shift != 0]).tolist():
        if not is_block[i]:
            lines.append(_change(system, i, float(shift[i])))
            continue
        block, span = blocks[i]
        at = int(np.abs(shift[span]).argmax())
        unit, name = (
            (1, "the identity") if system._layouts[1].in_matrix[i] else (block.center[at], "its centre")
        )
        move = f"{_rounded(system, shift[i + at] / unit):.{_DIGITS}g} times {name}"
        if np.count_nonzero(shift[span]) == 1:
            lines.append(f"{_change(system, i + at, float(shift[i + at]))}, in {block!r}")
        else:
            lines.append(f"add {move} to the {block!r} block that starts at {_side(system, i)}")
    return tuple(lines)


def _side(system: System, row: int) -> str:
    origin = system.row_origin[row]
    if origin.kind in ("lower", "upper"):
        j = origin.index
        variable = f"`{system.variable_names[j]}`" if system.variable_names else f"x[{j}]"
        return f"the {origin.kind} bound of {variable}"
    if origin.kind == "cutoff":
        return "the cutoff"
    own = origin.index if origin.kind == "range" else row
    name = f"`{system.row_names[own]}`" if system.row_names else f"row {own}"
    if origin.kind == "range":
        return f"the {'lower' if origin.negated else 'upper'} side of {name}"
    return name


def _change(system: System, row: int, shift: float) -> str:
    sign = -1 if system.row_origin[row].negated else 1
    old, change = sign * system.b[row] + 0.0, sign * _rounded(system, shift)
    new = float(f"{old + change:.15g}")
    if abs(new) < abs(change) / 10 and new:  # What cancels leaves its rounding.
        new = round(new, 14 - math.floor(math.log10(abs(change)))) + 0.0
    return f"{'raise' if change > 0 else 'lower'} {_side(system, row)} from {old:.15g} to {new:.15g}"


def _rounded(system: System, change: float) -> float:
    """Away from 0, so that the printed change is enough.

    The run's last digits do not count, unless strictness makes the least change itself too little.
    """
    slack = -0.05 if system._is_strict else 0.05
    step = 10.0 ** max(math.floor(math.log10(abs(change))) + 1 - _DIGITS, -300)
    return float(f"{math.copysign(math.ceil(abs(change) / step - slack) * step, change):.{_DIGITS}g}")
