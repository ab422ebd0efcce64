"""A table of linear constraints: a header of variable names, then a row for each constraint."""

import math
import re
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from conic._linear import Cutoff, LinearModel, assemble
from conic._objective import Objective
from conic._strictness import chosen
from conic._system import System
from conic.cones._arrays import frozen
from conic.cones._layout import FREE, Layout, cone_of, layout_of

from ..errors import LineError, quoted
from ..numbers import as_typed
from ..source import Source
from .cells import is_numeric, name_in, numbers
from .frame import RELATIONS, Frame, Record, locate, lost_signs, records, role, spelled

_NO_BOUND = {
    "lower": re.compile(r"free|none|[-−](inf|infinity|∞)"),
    "upper": re.compile(r"free|none|\+?(inf|infinity|∞)|"),
}
_SIGNS = re.compile("[<>=≤≥]")


class _Bounds(NamedTuple):
    """Cells, with None for no bound, and which of them are strict."""

    cells: list[str | None]
    strict: list[bool]


class _Table:
    """The cells of the rows. They become numbers at the end, when the decimal mark is known."""

    def __init__(self, frame: Frame) -> None:
        self._frame, n = frame, len(frame.variable_names)
        self.lines: dict[str, int] = {"0": 0}
        self.names: list[str | None] = []
        self.relations: list[str] = []
        self.sides: list[str] = []
        self.cells: list[str] = []
        self.columns: list[int] = []
        self.starts = [0]
        self.bounds = {"lower": _Bounds(["0"] * n, [False] * n), "upper": _Bounds([None] * n, [False] * n)}
        self.cost: list[str] | None = None
        self.constant, self.maximize = "0", False
        self._roles: dict[str, int] = {}

    def add(self, record: Record) -> None:
        first, relation, cells = self._frame.first, self._frame.relation, record.cells
        if any(cells[: max(first - 1, 0)]) and any(cells[first - 1 :]):
            raise LineError(f"{quoted(next(filter(None, cells)))} is to the left of the table")
        if kind := role(record, first, relation):
            self._add_role(kind, record)
            return
        if spelled(record.at(relation)) == "constant":
            self._add_constant(record)
            return
        if not any(cells[first:]) and not _SIGNS.search("".join(cells)):  # A heading or a remark.
            return
        if spelled(record.at(relation)) not in RELATIONS:
            raise LineError(self._no_relation(record))
        if len(cells) < relation + 2:
            raise LineError("the row ends before its right-hand side; is the file cut off?")
        self._require_end(record, relation + 2)
        self.names.append(name_in(record.raw[first - 1]) if cells[first - 1] else None)
        self.relations.append(RELATIONS[spelled(cells[relation])])
        self.sides.append(self._number(cells[relation + 1], record))
        coefficients = cells[first:relation]
        for column in compress(range(relation - first), coefficients):
            if coefficients[column] != "0":
                self.cells.append(self._number(coefficients[column], record))
                self.columns.append(column)
        self.starts.append(len(self.cells))

    def _number(self, cell: str, record: Record) -> str:
        self.lines.setdefault(cell or "0", record.line)
        return cell or "0"

    def _no_relation(self, record: Record) -> str:
        relation = self._frame.relation
        for column, cell in enumerate(record.cells):
            if cell in RELATIONS:
                hint = "; does a number or a name hold a comma?" * (column > relation and self._has_commas)
                return f"the relation is in column {column + 1}, but in other rows in {relation + 1}{hint}"
        found = quoted(record.at(relation)) if record.at(relation) else "nothing"
        hint = lost_signs([record]) or "; delete a row of units or totals" * (not record.at(relation))
        return f"expected a relation (<=, =, >=) in column {relation + 1}, but found {found}{hint}"

    @property
    def _has_commas(self) -> bool:
        return self._frame.delimiter == ","

    def _require_end(self, record: Record, end: int) -> None:
        for column, extra in enumerate(record.cells[end:], end):
            if not extra or (column in self._frame.remarks and not is_numeric(extra)):
                continue
            hint = "; a decimal comma needs quotes, or semicolons between the cells"
            hint *= self._has_commas and extra.isdigit()
            raise LineError(f"{quoted(extra)} comes after the row's last column, which is {end}{hint}")

    def _require_once(self, what: str, record: Record) -> None:
        if (line := self._roles.setdefault(what, record.line)) != record.line:
            raise LineError(f"{what} given twice, first on line {line}")

    def _add_constant(self, record: Record) -> None:
        relation = self._frame.relation
        self._require_once("the objective's constant is", record)
        self._require_end(record, relation + 2)
        if any(record.cells[self._frame.first : relation]) or not record.at(relation + 1):
            raise LineError("the objective's constant has no coefficients, and its value is the side")
        self.constant = self._number(record.at(relation + 1), record)

    def _add_role(self, kind: str, record: Record) -> None:
        first, relation = self._frame.first, self._frame.relation
        self._require_once(f"the {kind} bounds are" if kind in self.bounds else "the objective is", record)
        self._require_end(record, relation + 1)
        cells = [record.at(column) for column in range(first, relation)]
        if kind not in self.bounds:
            self.cost, self.maximize = [self._number(cell, record) for cell in cells], kind == "max"
            return
        sign, bounds = ">" if kind == "lower" else "<", self.bounds[kind]
        for column, cell in enumerate(cells):
            is_absent = _NO_BOUND[kind].fullmatch(spelled(cell))
            bounds.strict[column] = cell.startswith(sign) and cell != sign
            number = cell[bounds.strict[column] :].strip()
            bounds.cells[column] = None if is_absent else self._number(number, record)


def read_csv(source: Source, cutoff: float | None, side: str | None) -> System:
    source.require_no_side(side, "a table")
    frame = locate(source)
    table = _Table(frame)
    for record in records(source, frame.delimiter):
        try:
            if record.line > frame.header:
                table.add(record)
        except LineError as error:
            raise source.error(record.line, str(error)) from None
    if table.cost is None and (cutoff is not None or table.constant != "0"):
        what = "a constant" if cutoff is None else "a cutoff"
        raise source.error(None, f'{what} needs an objective, and no row has the relation "min" or "max"')
    values = numbers(table.lines, frame.delimiter, source)
    entries, sides, cost = (
        [values[cell] for cell in cells] for cells in (table.cells, table.sides, table.cost or ())
    )
    lower, upper = (
        [absent if cell is None else values[cell] for cell in table.bounds[kind].cells]
        for kind, absent in (("lower", -math.inf), ("upper", math.inf))
    )
    m, n, relations, b = len(sides), len(lower), np.array(table.relations), np.array(sides)
    A = sparse.csr_array((np.array(entries), np.array(table.columns, dtype=int), table.starts), shape=(m, n))
    A.eliminate_zeros()
    greater = np.isin(relations, (">=", ">"))
    row_sides = np.where(greater | (relations == "="), b, -np.inf), np.where(greater, np.inf, b), greater
    model = LinearModel(
        A, *row_sides, np.array(lower), np.array(upper), frame.variable_names, _row_names(table)
    )
    c, constant, given = frozen(np.array(cost) + 0.0), values[table.constant], None
    fields = assemble(model, None if cutoff is None else Cutoff(c, cutoff - constant, table.maximize))
    fields |= _qualified(fields, table, relations)
    if source.exact:
        from conic import _written

        row = np.arange(m).repeat(np.diff(table.starts))
        terms = row, np.array(table.columns, dtype=int), _written.vector(entries, len(entries))
        rows = _written.Sides(_written.Sparse.of((m, n), terms), *[_written.vector(sides, m)] * 2)
        given, limit = _written.matrix([[*cost, constant]]), None
        if cutoff is not None:
            value = _written.vector(as_typed(cutoff), 1) - _written.vector(constant, 1)
            limit = _written.Sides(_written.matrix([cost]), value, value)
        bounds = _written.vector(lower, n), _written.vector(upper, n)
        fields["_given"] = (*_written.linear(fields["row_origin"], rows, *bounds, limit), False)
    if table.cost is not None:
        fields["objective"] = Objective(c=c, constant=float(constant), maximize=table.maximize, _given=given)
    return System._assembled(**fields)


def _row_names(table: _Table) -> tuple[str, ...] | None:
    if all(name is None for name in table.names):
        return None
    return tuple(f"row {index}" if name is None else name for index, name in enumerate(table.names))


def _qualified(fields: dict[str, Any], table: _Table, relations: Any) -> dict[str, Any]:
    """What the assembled inequalities do not say: which are strict, and which are free."""
    groups = {kind: indices for kind, indices, _ in fields["row_origin"].groups}
    lower, upper = (np.array(table.bounds[kind].strict) for kind in ("lower", "upper"))
    no_cutoff = np.zeros(groups["cutoff"].size, dtype=bool)
    strict = np.concatenate(
        (np.isin(relations, ("<", ">")), lower[groups["lower"]], upper[groups["upper"]], no_cutoff)
    )
    lower[groups["lower"]] = False
    kind = layout_of(fields["rows"]).kind
    kind[: relations.size][relations == "free"] = FREE
    rows = cone_of(Layout(kind))
    return {
        "rows": rows,
        "strict_rows": chosen(strict, "strict_rows", rows),
        "strict_variables": chosen(lower, "strict_variables", fields["cone"]),
    }
