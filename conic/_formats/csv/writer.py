"""A linear system as the text of a CSV table."""

import re
from collections import Counter

import numpy as np
from scipy import sparse

from conic._origin import Origins
from conic._system import System
from conic.cones import Cone, Free, Orthant, Zero
from conic.cones._arrays import Mask
from conic.cones._layout import FREE, ORTHANT, ZERO

from ..errors import quoted
from ..limits import MOST_ENTRIES
from .cells import as_text
from .frame import MOST_IN_CELL

_NEEDS_QUOTES = re.compile(r'[,;\t|"\r\n]')  # A spreadsheet may split at any of the usual delimiters.
_UNFIT = re.compile("[\0\ud800-\udfff]")


def csv_text(system: System) -> str:
    _require_table(system)
    n, A, (variables, rows) = system.shape[1], sparse.csr_array(system.A), system._layouts
    names = system.variable_names or [f"x{j}" for j in range(n)]
    lines = [",".join(("name", *map(_cell, names), "relation", "side"))]
    negated = _negated(system) & (rows.kind == ORTHANT)
    for i, (kind, is_strict) in enumerate(zip(rows.kind.tolist(), system._strict[1].tolist(), strict=True)):
        sign, cells, span = -1 if negated[i] else 1, [""] * n, slice(A.indptr[i], A.indptr[i + 1])
        for j, value in zip(A.indices[span].tolist(), A.data[span].tolist(), strict=True):
            cells[j] = _number(sign * value)
        relation = {ZERO: "=", FREE: "free"}.get(kind) or "<>"[sign < 0] + "=" * (not is_strict)
        name = _cell(system.row_names[i]) if system.row_names else ""
        lines.append(",".join((name, *cells, relation, _number(sign * system.b[i]))))
    lower = np.where(variables.kind == FREE, "free", np.where(system._strict[0], ">0", "0"))
    lines.append(",".join(("", *lower.tolist(), "lower", "")))
    if objective := system.objective:
        costs = (_number(value) if value else "" for value in objective.c.tolist())
        lines.append(",".join(("", *costs, "max" if objective.maximize else "min", "")))
        if objective.constant:
            lines.append(",".join(("", *[""] * n, "constant", _number(objective.constant))))
    text = "\n".join(lines) + "\n"
    # Excel takes UTF-8 for a code page unless it is marked.
    return text if text.isascii() else f"\ufeff{text}"


def _require_table(system: System) -> None:
    def holds(block: Cone, *others: type) -> bool:
        return not block._is_users and (
            isinstance(block, others) or (isinstance(block, Orthant) and block.p == 1)
        )

    for what, cone, others in (("variables", system.cone, (Free,)), ("rows", system.rows, (Free, Zero))):
        for block in cone._blocks:
            if not holds(block, *others):
                advice = "" if block._is_users else "; write a .cbf file instead"
                raise ValueError(f"a CSV table cannot state {what} in {block!r}{advice}")
    m, n = system.shape
    if not 0 < m * n <= MOST_ENTRIES:
        raise ValueError(
            f"a CSV table has 1 to {MOST_ENTRIES} coefficients, not {m}×{n}; write a .cbf file instead"
        )
    for name, count in Counter(system.variable_names or ()).most_common(1):
        if count > 1:
            raise ValueError(
                f"{count} variables are called {quoted(name)}, and a CSV header cannot tell them apart"
            )


def _negated(system: System) -> Mask:
    """The rows that their source gave as ≥."""
    assert isinstance(system.row_origin, Origins)
    return np.concatenate([np.broadcast_to(flags, rows.size) for _, rows, flags in system.row_origin.groups])


def _number(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")


def _cell(name: str) -> str:
    if len(name) >= MOST_IN_CELL or _UNFIT.search(name):
        raise ValueError(
            f"the name {quoted(name)} is too long for a cell, or is not text; write a .cbf file instead"
        )
    text = as_text(name)
    return '"{}"'.format(text.replace('"', '""')) if _NEEDS_QUOTES.search(text) else text
