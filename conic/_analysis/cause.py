"""Why a condition number is infinite or large, in the user's names."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from conic.cones._arrays import Array, Indices
from conic.cones._layout import ORTHANT

from .bracket import Bracket
from .geometry import Geometry
from .presolve import Faults
from .restatement import Restatement
from .wording import counted, described

CauseKind = Literal["no interior", "recession", "units", "nearly infeasible", "nearly feasible"]
_MOST_SHOWN = 6  # Of the rows, and of the variables.
_HEAVY = 0.1  # A row or a variable is named if it has this share of the heaviest one's weight.
_PRESSED = 1e3  # A coefficient of so many times ρ keeps its variable under the inverse of that, of the whole.
_NONE = np.zeros(0, np.intp)


@dataclass(frozen=True, kw_only=True, repr=False)
class Cause:
    """The rows and variables at fault. It prints as a sentence, with the first few of them.

    Attributes:
        kind: "no interior", "recession", "units", "nearly infeasible" or "nearly feasible".
        rows, variables: their indices in the user's system. A block is given by its first index.
        row_names, variable_names: their names, or None if the system has none.
    """

    kind: CauseKind
    rows: tuple[int, ...]
    variables: tuple[int, ...]
    row_names: tuple[str, ...] | None
    variable_names: tuple[str, ...] | None
    _text: str = field(compare=False)

    def __repr__(self) -> str:
        return self._text


def _cause(stated: Restatement, kind: CauseKind, summary: str, rows: Indices, variables: Indices) -> Cause:
    user, lines = stated.user, [summary]
    rows, variables = stated.users(rows, is_row=True), stated.users(variables, is_row=False)
    for indices, is_row in ((variables, False), (rows, True)):
        for index in indices[:_MOST_SHOWN].tolist():
            is_plain = not is_row and user._layouts[0].kind[index] <= ORTHANT
            text = described(user, index, is_row)
            lines.append(f"variable {text.rsplit(' ', 2)[0]}" if is_plain else text)
        if indices.size > _MOST_SHOWN:
            lines.append(
                f"and {counted(indices.size - _MOST_SHOWN, 'more row' if is_row else 'more variable')}"
            )
    return Cause(
        kind=kind,
        rows=tuple(rows.tolist()),
        variables=tuple(variables.tolist()),
        row_names=user.row_names and tuple(user.row_names[i] for i in rows),
        variable_names=user.variable_names and tuple(user.variable_names[j] for j in variables),
        _text="\n  ".join(lines),
    )


def of_faults(faults: Faults, feasible: bool | None) -> Cause | None:
    """What makes the data ill-posed exactly, if anything does."""
    variables, rows = faults.indices(is_row=False), faults.indices(is_row=True)
    layouts = faults.stated.system._layouts
    signs, inequalities = (
        int((layouts[i].kind[each] == ORTHANT).sum()) for i, each in enumerate((variables, rows))
    )
    counts = (
        (signs, "variable"),
        (inequalities, "row"),
        (variables.size + rows.size - signs - inequalities, "block"),
    )
    states = ("always zero", "always tight", "always on the boundary")
    if not (variables.size or rows.size):
        return None
    if feasible:
        parts = [
            f"{counted(number, noun)} {'is' if number == 1 else 'are'} {state}"
            for (number, noun), state in zip(counts, states, strict=True)
            if number
        ]
        summary = f"the solutions have no interior, since {' and '.join(parts)}"
        return _cause(faults.stated, "no interior", summary, rows, variables)
    nouns = ("variable", "row's slack" if inequalities == 1 else "rows' slack", "block")
    parts = [counted(number, noun) for (number, _), noun in zip(counts, nouns, strict=True) if number]
    summary = (
        f"the certificates have no interior, since {' and '.join(parts)} can grow without breaking a row"
    )
    return _cause(faults.stated, "recession", summary, rows, variables)


def of_units(stated: Restatement, geometry: Geometry, y: Array, even: Bracket) -> Cause:
    """Names where the largest number is, which sets ‖d‖, and the rows that the least change falls on."""
    form = geometry.form
    sizes = abs(form.B[:, : 1 + form.regular.size])
    row, column = np.unravel_index(sizes.argmax(), sizes.shape)
    summary = (
        f"the units, since C is {even} in even ones. The first row below has the largest number, "
        f"{sizes[row, column]:.3g}, and any others are the most sensitive"
    )
    rows = form.rows[np.append(row, _heavy(np.abs(y)))]
    return _cause(stated, "units", summary, rows, form.regular[max(column - 1, 0) : column])


def of_plane(stated: Restatement, geometry: Geometry, y: Array, rho: float) -> Cause:
    """For feasible data: y combines the rows into one that nearly has the sign of a certificate."""
    form, pressure = geometry.form, np.abs(geometry.form.B.T @ y)
    pressure[pressure < _PRESSED * rho] = 0
    pressed = _heavy(pressure)
    variables = form.regular[pressed[(pressed > 0) & (pressed <= form.regular.size)] - 1]
    if not pressed.size:
        reason = "these rows are nearly dependent, or leave one another next to no room"
    elif pressed[0] == 0:
        reason = "these rows can be met only by a very large point"
    else:
        reason = "these rows leave next to no room" + " to these variables" * bool(variables.size)
    summary = f"the system is nearly infeasible, since {reason}"
    return _cause(stated, "nearly infeasible", summary, form.rows[_heavy(np.abs(y))], variables)


def of_point(stated: Restatement, geometry: Geometry, y: Array, w: Array) -> Cause:
    """For infeasible data: w nearly solves the system, and misses it along y."""
    form, variables = geometry.form, _NONE
    reason = "these rows conflict only just"
    if w[0] < 1e-3 * np.abs(w).max():
        heavy = _heavy(np.abs(w[1:]))
        variables = form.regular[heavy[heavy < form.regular.size]]
        reason = "a small change of these rows admits a large point" + " in these variables" * bool(
            variables.size
        )
    summary = f"the system is nearly feasible, since {reason}"
    return _cause(stated, "nearly feasible", summary, form.rows[_heavy(np.abs(y))], variables)


def _heavy(weights: Array) -> Indices:
    """The heaviest first."""
    order = np.argsort(-weights, kind="stable")
    return order[weights[order] > _HEAVY * weights.max(initial=0)]
