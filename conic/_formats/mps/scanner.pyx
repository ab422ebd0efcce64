# cython: boundscheck=True
"""The syntax of MPS: sections, comments, and fields in free or fixed format.

To read another section, give `Scanner` a method that takes one of its lines, and list it in `_SECTIONS`.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, copysign, fabs, isfinite
from libc.stdint cimport int32_t

from conic._formats.mps.fields cimport Buffer, Line, Names, number_in

from itertools import takewhile

from ..errors import LineError, quoted

cdef Py_ssize_t _TURN = 2**16  # After so many lines, other threads may run.
cdef double _NO_LIMIT = 1e20  # Sides and bounds this large mean "none", as in CPLEX and HiGHS.
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_FIXED_GAPS = (0, 3, 12, 13, 22, 23, 36, 37, 38, 47, 48)
_NONLINEAR_OBJECTIVES = ("QUADOBJ", "QMATRIX", "QSECTION", "PWLOBJ")
_WITH_ARGUMENT = ("OBJSENSE", "OBJSENS", "OBJNAME")
_REFUSED = {
    "QCMATRIX": "a quadratic constraint",
    "CSECTION": "a cone in MOSEK's extension of MPS",
    "SOS": "a special ordered set, which is not convex",
    "SETS": "a special ordered set, which is not convex",
    "INDICATORS": "an indicator constraint, which is not convex",
    "GENCONS": "a general constraint, which is not linear",
    "PWLCON": "a piecewise linear constraint, which is not convex",
}


@cython.final
cdef class Scanner:
    """What a file states, gathered one line at a time. The stub describes the attributes."""

    cdef readonly Py_ssize_t line
    cdef readonly bint maximize
    cdef readonly str objective, nonlinear
    cdef readonly Names rows, columns
    cdef readonly list senses, written
    cdef readonly set integers
    cdef readonly dict sides, ranges, lower, upper, semicontinuous, sets
    cdef Buffer _entry_values, _entry_rows, _entry_columns
    cdef bint _exact, _has_cutoff, _in_integers
    cdef object _real, _read
    cdef str _section
    cdef set _seen

    def __cinit__(self, real, bint exact, bint has_cutoff):
        self._real, self._exact, self._has_cutoff = real, exact, has_cutoff
        self._section, self._read, self._seen = "NAME", _SECTIONS["NAME"], set()
        self.rows, self.senses, self.sides, self.ranges = Names(), [], {}, {}
        self.columns, self.lower, self.upper, self.integers, self.semicontinuous = Names(), {}, {}, set(), {}
        self._entry_values, self._entry_rows, self._entry_columns = Buffer(), Buffer(), Buffer()
        self.written, self.sets = [], {"RHS": {}, "RANGES": {}, "BOUNDS": {}}

    def scan(self, bytes file, bint fixed):
        cdef Line line = Line(file)
        while line.advance():
            self.line += 1
            PyErr_CheckSignals()
            if self.line % _TURN == 0:
                with nogil:
                    pass
            if line.first == b"*" or not line.count:
                if not self._seen and line.count == 1 and line.text(0).upper() == "*SENSE:MAXIMIZE":
                    self.maximize = True  # PuLP states the sense only in this comment.
                continue
            if self._read is None:  # Past ENDATA.
                if line.whole()[:8].upper() == "QCMATRIX":
                    raise _refusal("QCMATRIX", line.whole().split()[1:])
                if line.text(0).upper() in _NONLINEAR_OBJECTIVES:
                    self.nonlinear = line.text(0).upper()
            elif line.first in b" \t":
                if fixed and (fields := _fixed_fields(line.whole())):
                    line.assign(fields)
                self._read(self, line)
            elif not self._starts_section(line):
                self._read(self, line)
        if self._section != "ENDATA":
            raise LineError("the file ends before ENDATA: it is cut off")

    def take_entries(self):
        values = self._entry_values.take("float64")
        return values, (self._entry_rows.take("int32"), self._entry_columns.take("int32"))

    cdef bint _starts_section(self, Line line) except -1:
        """Free format lets data start in the first column too, and a set is often called RHS."""
        keyword = line.text(0).upper()
        rest = list(takewhile(lambda field: field[0] not in "$*", line.whole().split()[1:]))
        if keyword in _REFUSED:
            raise _refusal(keyword, rest)
        if keyword == "ENDATA":
            if "ROWS" not in self._seen:
                raise LineError("there is no ROWS section")
        elif keyword in _NONLINEAR_OBJECTIVES:
            if keyword == "QSECTION" and rest and rest[0] != self.objective:
                name = quoted(rest[0])
                raise LineError(f"QSECTION {name} states a quadratic constraint; it is not supported")
            if self._has_cutoff:
                raise LineError(
                    f"{keyword} makes the objective quadratic or piecewise, so it takes no cutoff"
                )
        elif keyword in _SECTIONS and (len(rest) < 2 or not self._seen):
            if keyword in _WITH_ARGUMENT and rest:
                line.assign(rest)
                _SECTIONS[keyword](self, line)
            if keyword != "NAME":
                self._seen.add(keyword)
        elif rest or self._section in _WITH_ARGUMENT:
            return False
        else:
            raise LineError(f"{quoted(line.text(0))} is not a section of an MPS file")
        self._section, self._read = keyword, _SECTIONS.get(keyword)
        return True

    def _outside(self, Line line):
        found = quoted(_joined(line, 0))
        raise LineError(f"expected a section such as ROWS in the first column, not {found}")

    def _ignore(self, Line line):
        """Pass over a line of a nonlinear objective, which has no bearing on feasibility."""
        self.nonlinear = self._section

    def _set_sense(self, Line line):
        sense = line.text(0).upper()
        if sense not in ("MIN", "MINIMIZE", "MINIMISE", "MAX", "MAXIMIZE", "MAXIMISE"):
            raise LineError(f"the objective's sense must be MIN or MAX, not {_shown(line, 0)}")
        self.maximize = sense.startswith("MAX")

    def _name_objective(self, Line line):
        self.objective = line.text(0)

    def _add_row(self, Line line):
        if line.count > 2 and _is_comment(line, 2) and line.text(2) not in (line.text(0), line.text(1)):
            line.count = 2
        if line.count != 2:
            raise LineError("a line of ROWS has a type and a name")
        cdef str sense = line.text(0).upper()
        if sense not in ("N", "E", "L", "G"):
            raise LineError(f"a row's type must be N, E, L or G, not {_shown(line, 0)}")
        if self.rows.add(line.field(1)) < len(self.senses):
            raise LineError(f"row {_shown(line, 1)} is declared twice")
        if sense == "N" and self.objective is None:
            self.objective = line.text(1)
        self.senses.append(sense)

    def _add_entries(self, Line line):
        cdef int32_t row, column
        cdef double value
        cdef Py_ssize_t at = 1
        if line.count > 2 and (_is_marker(line, 1) or _is_marker(line, 2)):
            return self._mark(_joined(line, 0).upper())
        column = self.columns.add(line.field(0))
        if self._in_integers:
            self.integers.add(column)
        while (row := self._row_at(line, at, 1)) >= 0:
            number = self._number(line, at + 1, True)
            value = number
            self._entry_values.append(&value, sizeof(value))
            self._entry_rows.append(&row, sizeof(row))
            self._entry_columns.append(&column, sizeof(column))
            if self._exact:
                self.written.append(number)
            at += 2

    cdef _mark(self, str text):
        if "'SOSORG'" in text:
            raise LineError("SOSORG starts a special ordered set (SOS), which is not convex")
        if "'INTORG'" not in text and "'INTEND'" not in text:
            raise LineError("a MARKER must be 'INTORG' or 'INTEND'")
        self._in_integers = "'INTORG'" in text

    def _add_row_values(self, Line line):
        cdef dict values = self.sides if self._section == "RHS" else self.ranges
        _drop_comment(line, 1, self.rows)
        # The set's name is optional. An even count means that it is absent, or that a value is.
        cdef bint named = line.count % 2 == 1 or (
            not _is_in(line, 0, self.rows) and _is_in(line, 1, self.rows)
        )
        cdef Py_ssize_t at = named
        pairs = []
        while (row := self._row_at(line, at, named)) >= 0:
            pairs.append((at, row, self._extended(line, at + 1)))
            at += 2
        if named and not self._is_first_set(line.text(0)):
            return
        for at, row, value in pairs:
            if values.setdefault(row, value) != value:
                raise LineError(f"row {_shown(line, at)} has two different values in {self._section}")
            if values is self.sides and not isfinite(value) and self.senses[row] != "GL"[value > 0]:
                raise LineError(f"row {_shown(line, at)} cannot have the side {value}")

    def _add_bound(self, Line line):
        cdef str kind = line.text(0).upper()
        cdef bint valued = kind in ("UP", "LO", "FX", "LI", "UI", "SC", "SI")
        if not valued and kind not in ("FR", "MI", "PL", "BV"):
            raise LineError(f"{_shown(line, 0)} is not a type of bound")
        _drop_comment(line, 2, self.columns)
        if not 2 + valued <= line.count <= 4:
            raise LineError(f"a bound of type {kind} has a set, a column{' and a value' if valued else ''}")
        cdef bint named = line.count == 4
        if line.count == 3:  # Either the set's name or the value is absent.
            named = not _is_in(line, 1, self.columns) or (not valued and _is_in(line, 2, self.columns))
            if named and valued:
                raise LineError(f"{quoted(_joined(line, 1))} is not a column in COLUMNS followed by a value")
        cdef Py_ssize_t at = 1 + named
        cdef object column = self.columns.find(line.field(at))
        if column < 0:
            raise LineError(f"column {_shown(line, at)} is not in COLUMNS")
        value = self._extended(line, at + 1) if at + 1 < line.count else 0.0
        if named and not self._is_first_set(line.text(1)):
            return
        if kind in ("LO", "LI", "FX", "FR", "MI", "BV"):
            self.lower[column] = value if valued else 0.0 if kind == "BV" else -INFINITY
        if kind in ("UP", "UI", "FX", "FR", "PL", "BV"):
            self.upper[column] = value if valued else 1.0 if kind == "BV" else INFINITY
        elif kind in ("SC", "SI"):
            self.upper[column] = value or INFINITY
            self.semicontinuous[column] = self.line, f"column {_shown(line, at)} is semi-continuous ({kind})"
        if kind in ("LI", "UI", "BV", "SI"):
            self.integers.add(column)
        if not isfinite(value) and INFINITY in (self.lower.get(column), -self.upper.get(column, 0)):
            raise LineError(f"column {_shown(line, at)} cannot have the {kind} bound {value}")

    cdef int32_t _row_at(self, Line line, Py_ssize_t at, Py_ssize_t first) except -2:
        """The row of a pair of a name and a value, or −1 where the line ends or a comment starts."""
        if at >= line.count:
            if at == first:
                raise LineError(f"{_shown(line, 0)} is not followed by a row and a value")
            return -1
        if at > 3:  # A line may hold any number of pairs.
            PyErr_CheckSignals()
        row = self.rows.find(line.field(at))
        if row < 0 and not (at > first and _is_comment(line, at)):
            raise LineError(f"row {_shown(line, at)} is not in ROWS")
        if row >= 0 and at + 1 == line.count:
            raise LineError(f"row {_shown(line, at)} has no value")
        return row

    cdef bint _is_first_set(self, str name) except -1:
        cdef dict names = self.sets[self._section]
        return names.setdefault(name, len(names)) == 0

    cdef _number(self, Line line, Py_ssize_t at, bint finite):
        """`real` takes all that is unusual, and words the faults."""
        if not self._exact and isfinite(value := number_in(line.field(at))):
            return value
        return self._real(line.text(at), finite=finite)

    cdef _extended(self, Line line, Py_ssize_t at):
        value = self._number(line, at, False)
        return value if fabs(value) < _NO_LIMIT else copysign(INFINITY, value)


cdef dict _SECTIONS = {
    "NAME": Scanner._outside,
    "OBJSENSE": Scanner._set_sense,
    "OBJSENS": Scanner._set_sense,
    "OBJNAME": Scanner._name_objective,
    "ROWS": Scanner._add_row,
    "LAZYCONS": Scanner._add_row,
    "USERCUTS": Scanner._add_row,
    "COLUMNS": Scanner._add_entries,
    "RHS": Scanner._add_row_values,
    "RANGES": Scanner._add_row_values,
    "BOUNDS": Scanner._add_bound,
} | dict.fromkeys(_NONLINEAR_OBJECTIVES, Scanner._ignore)


cdef list _fixed_fields(str text):
    """There are none if the line does not keep to the fixed columns."""
    cdef Py_ssize_t start, end
    for start in _FIXED_GAPS:
        if start < len(text) and not text[start].isspace():
            return []
    return [field for start, end in _FIXED_FIELDS if (field := text[start:end].strip())]


cdef int _drop_comment(Line line, Py_ssize_t at, Names names) except -1:
    """End the line at the first field from `at` on that starts a comment and is not among `names`."""
    while at < line.count and (not _is_comment(line, at) or _is_in(line, at, names)):
        at += 1
    line.count = min(at, line.count)
    return 0


cdef bint _is_in(Line line, Py_ssize_t at, Names names) except -1:
    return names.find(line.field(at)) >= 0


cdef bint _is_comment(Line line, Py_ssize_t at) except -1:
    return line.field(at).start[0] in b"$*"


cdef bint _is_marker(Line line, Py_ssize_t at) except -1:
    return line.field(at).start[0] == b"'" and line.text(at).upper() == "'MARKER'"


cdef str _shown(Line line, Py_ssize_t at):
    return quoted(line.text(at))


cdef str _joined(Line line, Py_ssize_t start):
    return " ".join([line.text(at) for at in range(start, line.count)])


cdef _refusal(str keyword, list rest):
    of = f" {quoted(rest[0])}" if rest else ""
    return LineError(f"{keyword}{of} states {_REFUSED[keyword]}; it is not supported")
