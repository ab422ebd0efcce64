"""Where the table lies in a CSV file: its delimiter, its header and its columns."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from ..errors import FormatError, quoted
from ..source import Source
from .cells import is_numeric, name_in

RELATIONS = {
    **dict.fromkeys(("<=", "=<", "≤", "⩽", "≦"), "<="),
    **dict.fromkeys((">=", "=>", "≥", "⩾", "≧"), ">="),
    **dict.fromkeys(("=", "=="), "="),
    "<": "<",
    ">": ">",
    "free": "free",
}
ROLES = {
    "lower": "lower",
    "upper": "upper",
    **dict.fromkeys(("min", "minimize", "minimise"), "min"),
    **dict.fromkeys(("max", "maximize", "maximise"), "max"),
}
MOST_IN_CELL = csv.field_size_limit()
_DELIMITERS = ",;\t|"
# Excel's own line, or the start of a header as `write` spells it.
_DECLARED = re.compile(r'"?sep=([^\w\r\n" ])"?[,;\t ]*+[\r\n]|name(,)', re.IGNORECASE)
_SAMPLE = 1000
_NAME_LABEL = re.compile(r"(.*name|row|constraint|restriction|label|id|no|nr|number|#)s?\.?", re.IGNORECASE)
_RELATION_LABEL = re.compile(r"rel(ation)?|sense|sign|type|op(erator)?|dir(ection)?|", re.IGNORECASE)
_SIDE_LABEL = re.compile(r"rhs|(right[- _]hand[- _])?side", re.IGNORECASE)
_SHAPE = "a row has a name, the coefficients, a relation (<=, =, >=) and a right-hand side"


class Record(NamedTuple):
    line: int
    raw: list[str]
    cells: list[str]  # Without blanks around them.

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Frame(NamedTuple):
    """The coefficients are in the columns from `first` up to `relation`, and the names just before them."""

    delimiter: str
    header: int
    first: int
    relation: int
    variable_names: tuple[str, ...]
    remarks: set[int]


def records(source: Source, delimiter: str) -> Iterator[Record]:
    """Those that are not blank."""
    text = io.StringIO(source.raw_text, newline="")
    reader, line = csv.reader(text, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for raw in reader:
            if reader.line_num > line and any(_swallows(cell, delimiter) for cell in raw):
                raise source.error(
                    line,
                    "a quote here is not closed until after the next constraint; remove it, or double it",
                )
            if raw and any(cells := list(map(str.strip, raw))):
                yield Record(line, raw, cells)
            line = reader.line_num + 1
    except csv.Error:
        raise source.error(
            line, f"a cell is longer than the limit of {MOST_IN_CELL} characters; is a quote left open?"
        ) from None


def _swallows(cell: str, delimiter: str) -> bool:
    """Whether a cell of several lines holds what looks like a row."""
    rows = [line.split(delimiter) for line in cell.splitlines() if line != cell]
    return any(
        len(row) > 2 and any(map(is_numeric, row)) and any(spelled(each) in RELATIONS | ROLES for each in row)
        for row in rows
    )


def spelled(cell: str) -> str:
    """A relation or a role, which a spreadsheet's user may have had to mark as text."""
    return cell.removeprefix("'").replace(" ", "").lower()


def role(record: Record, first: int, relation: int) -> str | None:
    """Whether the row holds bounds or the objective. The word is its relation, or its name if it has none."""
    return ROLES.get(spelled(record.at(relation) or (record.at(first - 1) if first else "")))


def _relation_column(record: Record) -> int | None:
    """Where a constraint has its relation: last, or before a last cell that is a number."""
    last = max(at for at, cell in enumerate(record.cells) if cell)
    if last > 1 and spelled(record.cells[last - 1]) in RELATIONS and is_numeric(record.cells[last]):
        is_bound = (
            record.cells[last - 1].lower() == "free" and spelled(next(filter(None, record.cells))) in ROLES
        )
        return None if is_bound else last - 1
    # A side that is empty or faulty. The word "free" may then be a bound or a name.
    symbols = (
        at for at in range(last, 0, -1) if record.cells[at] in RELATIONS and record.cells[at] != "free"
    )
    return next(symbols, None)


def _sample(source: Source, delimiter: str) -> tuple[list[Record], list[int | None]]:
    sample: list[Record] = []
    with suppress(FormatError):  # With the wrong delimiter, a long line is one cell.
        sample.extend(islice(records(source, delimiter), _SAMPLE))
    columns = list(map(_relation_column, sample))
    if sample and not any(columns) and sample[0].cells[-2:] == ["relation", "side"]:
        # Free rows with names such as "lower" look like bounds. The header that `write` makes settles it.
        relation = len(sample[0].cells) - 2
        columns = [relation if record.at(relation) == "free" else None for record in sample]
    return sample, columns


def _delimited(source: Source) -> tuple[str, list[Record], list[int | None]]:
    """The delimiter with which most of the first rows are constraints."""
    declared = _DECLARED.match(source.raw_text)
    present = [each for each in _DELIMITERS if each in source.raw_text] or ","
    delimiters = (declared[1] or declared[2]) if declared else present
    trials = ((delimiter, *_sample(source, delimiter)) for delimiter in delimiters)
    delimiter, sample, columns = max(trials, key=lambda trial: (sum(map(bool, trial[2])), len(trial[1])))
    if not any(columns):
        any(islice(records(source, delimiter), _SAMPLE, _SAMPLE))  # A faulty cell is the better cause.
        raise source.error(None, f"no constraint was found: {_SHAPE}{lost_signs(sample)}")
    return delimiter, sample, columns


def lost_signs(rows: list[Record]) -> str:
    """A hint for where ≤ or ≥ was saved in a code page that lacks it, or is not the one assumed."""
    is_lost = any(cell in ("?", "²", "³", "â‰¤", "â‰¥") for row in rows for cell in row.cells)
    return "; if ≤ or ≥ was lost in saving, save the file as UTF-8 or write <= and >=" * is_lost


def locate(source: Source) -> Frame:
    delimiter, sample, columns = _delimited(source)
    relation = Counter(filter(None, columns)).most_common(1)[0][0]
    above = sample[: next(at for at, column in enumerate(columns) if column)]

    def likeness(record: Record) -> tuple[bool, int, int]:
        """A header has more words than a title has, or than a faulty row."""
        filled = list(filter(None, record.cells[1 : relation + 2]))
        words = sum(not is_numeric(cell) for cell in filled) + (not record.cells[0])
        return not (is_numeric(record.at(relation + 1)) or role(record, 1, relation)), words, len(filled)

    header = max(above, key=likeness, default=None)
    if header is None or not likeness(header)[0]:
        raise source.error(sample[0].line, "there is no header: a row of variable names must come first")
    for title in above[: above.index(header)]:
        if is_numeric(title.at(relation + 1)) or (role(title, 1, relation) and any(title.cells[1:relation])):
            raise source.error(title.line, f"this row has numbers, but the header is on line {header.line}")
    body = [record for record in sample if record.line > header.line and any(record.cells[1:])]
    if len(header.cells) == relation - 1 and header.cells[0]:  # The names of the variables, and no more.
        header = Record(header.line, ["", *header.raw], ["", *header.cells])
    remarks = _remarks(header, relation, source)
    first = _first_column(header, body, source)
    return Frame(delimiter, header.line, first, relation, _names(header, first, relation, source), remarks)


def _remarks(header: Record, relation: int, source: Source) -> set[int]:
    """The columns after the right-hand side that have a heading."""
    sides = [column for column, cell in enumerate(header.cells) if _SIDE_LABEL.fullmatch(cell)]
    if sides and relation + 1 not in sides and header.at(relation + 1):
        raise source.error(
            header.line,
            f"{quoted(header.cells[sides[0]])} is column {sides[0] + 1} of the header, but the rows "
            f"have their relation in column {relation + 1}: {_SHAPE}, in that order",
        )
    remarks = {column for column in range(relation + 2, len(header.cells)) if header.cells[column]}
    if remarks and not _RELATION_LABEL.fullmatch(header.at(relation)):
        raise source.error(
            header.line,
            f"the header is wider than the rows, whose relations are under {quoted(header.at(relation))}; "
            'if that is right, call the column "relation"',
        )
    return remarks


def _first_column(header: Record, body: list[Record], source: Source) -> int:
    start = min(next(at for at, cell in enumerate(record.cells) if cell) for record in (header, *body))
    label, cells = header.at(start), [record.at(start) for record in body]
    if not label or _NAME_LABEL.fullmatch(label) or any(cell and not is_numeric(cell) for cell in cells):
        # Beside an empty column, one word among numbers is a faulty coefficient rather than a name.
        is_mixed = start and label and not _NAME_LABEL.fullmatch(label) and any(map(is_numeric, cells))
        return start if is_mixed else start + 1
    if not start:
        raise source.error(
            header.line,
            f"the column {quoted(label)} may hold the names of the rows or a variable; "
            'call it "name", or put a column of names before it',
        )
    return start


def _names(header: Record, first: int, relation: int, source: Source) -> tuple[str, ...]:
    if first >= relation:
        raise source.error(header.line, f"there is no column for a variable: {_SHAPE}")
    names: dict[str, None] = {}
    for column in range(first, relation):
        if not header.at(column):
            raise source.error(header.line, f"the header has no name for the variable in column {column + 1}")
        if (
            column == relation - 1
            and _SIDE_LABEL.fullmatch(header.at(relation))
            and _RELATION_LABEL.fullmatch(header.at(column))
        ):
            raise source.error(
                header.line, "the rows have one cell more than the header; is a decimal comma not in quotes?"
            )
        if (name := name_in(header.raw[column])) in names:
            raise source.error(header.line, f"variable {quoted(name)} is declared twice")
        names[name] = None
    return tuple(names)
