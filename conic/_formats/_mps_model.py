"""The meaning of the data lines of an MPS file."""

import math
from collections.abc import Callable, Container, Iterator
from typing import Any

import numpy as np
from scipy import sparse

from conic._linear import Cutoff, LinearModel, assemble
from conic._system import System
from conic.cones._arrays.arguments import Array, Indices

from ._errors import LineError, quoted
from ._numbers import as_typed
from ._source import Source

_INFINITY = 1e20  # Sides and bounds this large mean "none", as in CPLEX and HiGHS.
_VALUED_BOUNDS = ("LO", "UP", "FX", "LI", "UI", "SC", "SI")
_PLAIN_BOUNDS = ("FR", "MI", "PL", "BV")


class Model:
    """A linear program, built up from the fields of one line at a time."""

    def __init__(self, real: Callable[..., float]) -> None:
        self.line, self._real = 0, real
        self.objective: str | None = None
        self._maximize = False
        self._rows: dict[str, int] = {}
        self._senses: list[str] = []
        self._columns: dict[str, int] = {}
        self._entries: tuple[list[float], list[int], list[int]] = ([], [], [])
        self._sides: dict[int, float] = {}
        self._ranges: dict[int, float] = {}
        self._lower: dict[int, float] = {}
        self._upper: dict[int, float] = {}
        self._integers: set[int] = set()
        self._in_integers = False
        self._semicontinuous: dict[int, tuple[int, str]] = {}
        self._sets: dict[str, dict[str, None]] = {"RHS": {}, "RANGES": {}, "BOUNDS": {}}

    def set_sense(self, fields: list[str]) -> None:
        sense = fields[0].upper()
        if sense not in ("MIN", "MINIMIZE", "MINIMISE", "MAX", "MAXIMIZE", "MAXIMISE"):
            raise LineError(f"the objective's sense must be MIN or MAX, not {quoted(fields[0])}")
        self._maximize = sense.startswith("MAX")

    def name_objective(self, fields: list[str]) -> None:
        self.objective = fields[0]

    def add_row(self, fields: list[str]) -> None:
        if len(before_comment(fields, fields[:2])) != 2:
            raise LineError("a line of ROWS has a type and a name")
        sense, name = fields[0].upper(), fields[1]
        if sense not in ("N", "E", "L", "G"):
            raise LineError(f"a row's type must be N, E, L or G, not {quoted(fields[0])}")
        if name in self._rows:
            raise LineError(f"row {quoted(name)} is declared twice")
        if sense == "N" and self.objective is None:
            self.objective = name
        self._rows[name] = len(self._senses)
        self._senses.append(sense)

    def add_entries(self, fields: list[str]) -> None:
        if len(fields) > 2 and (fields[1].upper() == "'MARKER'" or fields[2].upper() == "'MARKER'"):
            self._mark(" ".join(fields).upper())
            return
        column = self._columns.setdefault(fields[0], len(self._columns))
        if self._in_integers:
            self._integers.add(column)
        values, rows, columns = self._entries
        for row, token in self._pairs(fields, 1):
            values.append(self._real(token))
            rows.append(row)
            columns.append(column)

    def _mark(self, text: str) -> None:
        if "'SOSORG'" in text:
            raise LineError("SOSORG starts a special ordered set (SOS), which is not convex")
        if "'INTORG'" not in text and "'INTEND'" not in text:
            raise LineError("a MARKER must be 'INTORG' or 'INTEND'")
        self._in_integers = "'INTORG'" in text

    def _pairs(self, fields: list[str], start: int) -> Iterator[tuple[int, str]]:
        """The rows and their values from `start` on, up to any comment."""
        if len(fields) <= start:
            raise LineError(f"{quoted(fields[0])} is not followed by a row and a value")
        for at in range(start, len(fields), 2):
            row = self._rows.get(fields[at])
            if row is None:
                if at > start and fields[at][0] in "$*":
                    return
                raise LineError(f"row {quoted(fields[at])} is not in ROWS")
            if at + 1 == len(fields):
                raise LineError(f"row {quoted(fields[at])} has no value")
            yield row, fields[at + 1]

    def _in_first_set(self, section: str, name: str) -> bool:
        """Whether a line counts. One with no set name always does."""
        if not name:
            return True
        self._sets[section][name] = None
        return name == next(iter(self._sets[section]))

    def add_sides(self, fields: list[str]) -> None:
        self._add_row_values("RHS", self._sides, fields)

    def add_ranges(self, fields: list[str]) -> None:
        self._add_row_values("RANGES", self._ranges, fields)

    def _add_row_values(self, section: str, values: dict[int, float], fields: list[str]) -> None:
        fields = before_comment(fields, self._rows)
        # The set's name is optional. An even count means that it is absent, or that a value is.
        named = len(fields) % 2 == 1 or (fields[0] not in self._rows and fields[1] in self._rows)
        pairs = [(row, self._extended(token)) for row, token in self._pairs(fields, int(named))]
        if not self._in_first_set(section, fields[0] if named else ""):
            return
        for row, value in pairs:
            if values.setdefault(row, value) != value:
                raise LineError(f"row {quoted(list(self._rows)[row])} has two different values in {section}")
            if section == "RHS" and math.isinf(value) and self._senses[row] != ("L" if value > 0 else "G"):
                raise LineError(f"row {quoted(list(self._rows)[row])} cannot have the side {value}")

    def _extended(self, token: str) -> float:
        value = self._real(token, finite=False)
        return value if abs(value) < _INFINITY else math.copysign(math.inf, value)

    def add_bound(self, fields: list[str]) -> None:
        kind, *rest = fields
        kind = kind.upper()
        if kind not in _VALUED_BOUNDS and kind not in _PLAIN_BOUNDS:
            raise LineError(f"{quoted(fields[0])} is not a type of bound")
        rest = before_comment(rest, self._columns)
        valued = kind in _VALUED_BOUNDS
        if not 1 + valued <= len(rest) <= 3:
            raise LineError(f"a bound of type {kind} has a set, a column{' and a value' if valued else ''}")
        # With two fields, either the set's name or the value is absent.
        named = len(rest) == 3 or (
            len(rest) == 2 and not (rest[0] in self._columns and (valued or rest[1] not in self._columns))
        )
        if named and valued and len(rest) == 2:
            raise LineError(f"{quoted(' '.join(rest))} is not a column in COLUMNS followed by a value")
        name = rest[named]
        if name not in self._columns:
            raise LineError(f"column {quoted(name)} is not in COLUMNS")
        value = self._extended(rest[-1]) if len(rest) > named + 1 else 0.0
        if self._in_first_set("BOUNDS", rest[0] if named else ""):
            self._bound(kind, name, value)

    def _bound(self, kind: str, name: str, value: float) -> None:
        column = self._columns[name]
        lower = {"LO": value, "LI": value, "FX": value, "FR": -math.inf, "MI": -math.inf, "BV": 0.0}.get(kind)
        upper = {"FR": math.inf, "PL": math.inf, "BV": 1.0, "LO": None, "LI": None, "MI": None}.get(
            kind, value
        )
        if lower == math.inf or upper == -math.inf:
            raise LineError(f"column {quoted(name)} cannot have the {kind} bound {value}")
        if kind in ("SC", "SI"):
            self._semicontinuous[column] = (self.line, f"column {quoted(name)} is semi-continuous ({kind})")
            upper = value or math.inf
        if lower is not None:
            self._lower[column] = lower
        if upper is not None:
            self._upper[column] = upper
        if kind in ("LI", "UI", "BV", "SI"):
            self._integers.add(column)

    def system(self, source: Source, cutoff: float | None) -> System:
        values, rows, columns = self._entries
        shape = (len(self._rows), len(self._columns))
        A = sparse.csr_array((np.array(values), (np.array(rows, int), np.array(columns, int))), shape=shape)
        A.eliminate_zeros()
        if not np.isfinite(A.data).all():
            raise source.error(None, "repeated entries in COLUMNS add up to infinity")
        senses = np.array(self._senses, dtype="U1")
        sides = _filled(self._sides, len(senses), 0.0)
        row_lower = np.where(senses == "L", -np.inf, sides)
        row_upper = np.where(senses == "G", np.inf, sides)
        greater = senses == "G"
        for row, width in self._ranges.items():
            if math.isinf(sides[row]):
                raise source.error(
                    None, f"row {quoted(list(self._rows)[row])} has a range but no finite side"
                )
            if senses[row] == "G" or (senses[row] == "E" and width > 0):
                row_upper[row], greater[row] = sides[row] + abs(width), True
            else:
                row_lower[row] = sides[row] - abs(width)

        limit = None
        if cutoff is not None:
            if self.objective not in self._rows:
                raise source.error(None, "a cutoff needs an objective, and ROWS has no such N row")
            row = self._rows[self.objective]
            # The side of the objective row is minus its constant term.
            limit = Cutoff(A[[row]].toarray()[0], cutoff + sides[row], self._maximize)
        source.warn_of_integers(len(self._integers))
        for section, names in self._sets.items():
            if len(names) > 1:
                source.warn(
                    f"{section} has {len(names)} sets; only the first, {quoted(next(iter(names)))}, is read"
                )
        kept = np.flatnonzero(senses != "N")
        row_names = tuple(name for name, row in self._rows.items() if self._senses[row] != "N")
        sides_of_rows = (row_lower[kept], row_upper[kept], greater[kept])
        model = LinearModel(A[kept], *sides_of_rows, *self._bounds(source), tuple(self._columns), row_names)
        fields = assemble(model, limit)
        if source.exact:
            try:
                fields["_given"] = (*self._exact(model, fields["row_origin"], kept, cutoff), False)
            except ValueError as error:
                raise source.error(None, str(error)) from None
        return System._assembled(**fields)

    def _exact(
        self, model: LinearModel, origins: Any, kept: Indices, cutoff: float | None
    ) -> tuple[Any, Any]:
        """A and b from the numbers as they were written."""
        from conic import _written

        def listed(values: dict[int, float], defaults: Any) -> Any:
            return _written.vector([values.get(i, other) for i, other in enumerate(defaults)], len(defaults))

        (values, rows, columns), m, n = self._entries, len(self._rows), len(self._columns)
        A = _written.Sparse.of(
            (m, n), (np.array(rows), np.array(columns), _written.vector(values, len(values)))
        )
        sides, widths = listed(self._sides, [0] * m), np.abs(listed(self._ranges, [0] * m))[kept]
        if (widths != 0)[model.row_lower == model.row_upper].any():
            raise ValueError("a range is too narrow for floats to tell its sides apart")
        lower = np.where(model.greater, sides[kept], sides[kept] - widths)
        limit = None
        if cutoff is not None and self.objective is not None:
            row = np.array([self._rows[self.objective]])
            value = _written.vector(as_typed(cutoff), 1) + sides[row]
            limit = _written.Sides(A.take(row, np.arange(n)), value, value)
        constraints = _written.Sides(A.take(kept, np.arange(n)), lower, lower + widths)
        bounds = listed(self._lower, model.lower), listed(self._upper, model.upper)
        return _written.linear(origins, constraints, *bounds, limit)

    def _bounds(self, source: Source) -> tuple[Array, Array]:
        n = len(self._columns)
        lower, upper = _filled(self._lower, n, 0.0), _filled(self._upper, n, np.inf)
        upper[list(self._integers - self._lower.keys() - self._upper.keys())] = 1.0
        for column, (line, problem) in self._semicontinuous.items():
            if not lower[column] <= 0 <= upper[column]:
                raise source.error(line, f"{problem}: zero or within its bounds, which is not convex")
        if negative := [j for j, value in self._upper.items() if value < 0 and j not in self._lower]:
            lower[negative] = -np.inf
            others = f" and {len(negative) - 1} more" if len(negative) > 1 else ""
            source.warn(
                "a negative upper bound with no lower bound makes the lower bound -infinity: "
                f"column {quoted(list(self._columns)[negative[0]])}{others}"
            )
        return lower, upper


def before_comment(fields: list[str], names: Container[str] = ()) -> list[str]:
    """The fields up to one after the first that starts with $ or * and is not among `names`."""
    for at in range(1, len(fields)):
        if fields[at][0] in "$*" and fields[at] not in names:
            return fields[:at]
    return fields


def _filled(values: dict[int, float], size: int, default: float) -> Array:
    array = np.full(size, default)
    array[list(values)] = list(values.values())
    return array
