"""A row, a variable's sign or a conic block, as the user would write it."""

from conic._system import System
from conic.algorithms._linalg import Entries
from conic.cones._layout import ORTHANT, ZERO

_MOST_TERMS = 5


def described(system: System, index: int, is_row: bool) -> str:
    """A block is named by its first index."""
    kind, strict = system._layouts[is_row].kind[index], system._strict[is_row][index]
    names, cone = (system.row_names, system.rows) if is_row else (system.variable_names, system.cone)
    if kind > ORTHANT:
        block = next(block for block, span in cone._spans() if span.start == index)
        noun, where = "rows" if is_row else "variables", "inside" if strict else "in"
        return f"the {noun} from {names[index] if names else index} on, {where} {block!r}"
    sign = -1 if not is_row or system.row_origin[index].negated else 1
    relation = "=" if kind == ZERO else ("<" if sign > 0 else ">") + "=" * (not strict)
    if not is_row:
        return f"{_variable(system, index)} {relation} 0"
    name = names[index] if names else f"row {index}"
    return f"{name}: {_terms(system, index, sign)} {relation} {sign * system.b[index] + 0.0:.15g}"


def _variable(system: System, index: int) -> str:
    return system.variable_names[index] if system.variable_names else f"x[{index}]"


def _terms(system: System, row: int, sign: int) -> str:
    """The left side, cut short if it is long."""
    (_, columns, values), text = Entries.of(system.A[row : row + 1]), ""
    for j, value in zip(columns[:_MOST_TERMS].tolist(), sign * values, strict=False):
        factor = "" if abs(value) == 1 else f"{abs(value):.12g} "
        text += f" {'-' if value < 0 else '+'} {factor}{_variable(system, j)}"
    text += f" ... ({columns.size} terms)" * (columns.size > _MOST_TERMS)
    return ("-" * text.startswith(" -") + text[3:]) or "0"


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"
