"""The syntax of CBF files: keywords, and the lines of numbers under each."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from conic.cones._arrays import Indices, Mask

from ..errors import FormatError, LineError, quoted
from ..numbers import integer
from ..source import Source
from ..text import lines_of

_KEYWORDS = (
    *("VER", "OBJSENSE", "POWCONES", "POW*CONES", "PSDVAR", "VAR", "INT", "PSDCON", "CON", "CHANGE"),
    *("OBJFCOORD", "OBJACOORD", "OBJBCOORD", "FCOORD", "ACOORD", "BCOORD", "HCOORD", "DCOORD"),
)
_KEYWORD = re.compile(rf"\n[^\S\n]*+(?![-\d])((?ai:{'|'.join(map(re.escape, _KEYWORDS))}))[^\S\n]*+(?=\n)")
_COMMENT = re.compile("#.*")
_WORD = re.compile(r"[A-Za-z*]{3,}")


class Section:
    """The lines under a keyword. `line` is the number of the last that was read."""

    def __init__(self, source: Source, keyword: str, line: int, body: str) -> None:
        self.keyword, self.line = keyword, line
        self._source, self._first, self._body = source, line, body
        self._records = self._all_records()

    def _all_records(self) -> Iterator[tuple[int, str]]:
        records = enumerate(lines_of(self._body.encode()), self._first)
        return (record for record in records if not record[1].isspace())

    @contextmanager
    def reading(self) -> Iterator["Section"]:
        """Gives a fault its place, and requires that no line is left over."""
        try:
            yield self
            if extra := next(self._records, None):
                self.line, text = extra
                _refuse_word(text)
                raise LineError(f"{self.keyword} has more lines than it declares: {quoted(text.strip())}")
        except LineError as error:
            raise self._source.error(self.line, str(error)) from None

    def text(self, what: str) -> str:
        record = next(self._records, None)
        if record is None:
            raise LineError(f"{self.keyword} ends before {what}: its count is wrong, or the file is cut off")
        self.line, text = record
        return text

    def fields(self, *names: str, what: str = "") -> list[str]:
        return self.split(self.text(what or f"its {names[0]}"), *names)

    def split(self, text: str, *names: str) -> list[str]:
        if len(fields := text.split()) != len(names):
            _refuse_word(text)
            expected = f"{len(names)} field{'s' * (len(names) > 1)} ({', '.join(names)})"
            raise LineError(f"this line of {self.keyword} needs {expected}, not {len(fields)}")
        return fields

    def counts(self, *names: str) -> list[int]:
        return [count(token, name) for token, name in zip(self.fields(*names), names, strict=True)]

    def entries(self, *names: str, valued: bool = True) -> tuple[list[Indices], NDArray[Any]]:
        """A count, then that many lines of indices and a value. Gives each column."""
        (size,), width = self.counts("count"), len(names)
        table = None if self._source.exact else self._quickly(size, width, valued)
        if table is not None:
            return list(table[:, :width].T.astype(np.intp)), table[:, -1].copy()
        real, indices, values = self._source.real, list[int](), list[float]()
        for number in range(1, size + 1):
            fields = self.fields(*names, *["value"] * valued, what=f"entry {number} of {size}")
            indices += map(count, fields, names)
            values += map(real, fields[width:])
        columns = np.array(indices, dtype=np.intp).reshape(size, width).T
        return list(columns), np.array(values, dtype=object if self._source.exact else float)

    def _quickly(self, size: int, width: int, valued: bool) -> NDArray[np.float64] | None:
        """All remaining lines at once, or None if one needs a closer look."""
        start = self._body.find("\n", len(self._body) - len(self._body.lstrip()))
        rest = self._body[start:] if start >= 0 else ""
        if not rest or rest.isspace():
            return None
        with suppress(ValueError):
            table = np.loadtxt(lines_of(rest.encode()), comments=None, ndmin=2)
            indices = table[:, :width]
            is_whole = np.isfinite(table).all() and (indices == np.clip(indices, 0, 2**53).round()).all()
            if is_whole and table.shape == (size, width + valued):
                self._records = iter(())
                return table
        return None

    def require(self, sound: Mask, problem: str, *columns: Any) -> None:
        """Refuse the first entry that is not sound. Its fields in `columns` fill in the problem."""
        if not sound.all():
            entry = int(sound.argmin())
            self.line = next(islice(self._all_records(), entry + 1, None))[0]
            raise LineError(problem.format(*(column[entry] for column in columns)))


def count(token: str, name: str) -> int:
    value = integer(token)
    if not 0 <= value <= 2**53:
        raise LineError(f"the {name} must lie between 0 and the limit of 2^53, not {quoted(token)}")
    return value


def _refuse_word(text: str) -> None:
    word, *rest = text.split(maxsplit=1)
    if word.upper() in _KEYWORDS:
        raise LineError(f"{word.upper()} must be alone on its line")
    if not rest and _WORD.fullmatch(word) and word.upper() != "EXP":
        raise LineError(f"{quoted(word)} is not a keyword of CBF")


def sections(source: Source) -> dict[str, Section]:
    """Those of the first instance in the file."""
    text = f"\n{_COMMENT.sub('', source.text)}\n"
    marks = _KEYWORD.finditer(text)
    mark = next(marks, None)
    if mark is None or mark[1].upper() != "VER" or text[: mark.start()].strip():
        raise _no_version(source, text)
    found: dict[str, Section] = {}
    line = text.count("\n", 0, mark.end())
    while mark is not None:
        keyword, following = mark[1].upper(), next(marks, None)
        if keyword == "CHANGE":
            source.warn(f"only the first instance is read, not those after CHANGE on line {line}")
            break
        if keyword in found:
            raise source.error(line, f"{keyword} is given twice")
        body = text[mark.end() : following.start() if following else None]
        found[keyword] = Section(source, keyword, line, body)
        mark, line = following, line + body.count("\n") + 1
    return found


def _no_version(source: Source, text: str) -> FormatError:
    rest = text.lstrip()
    if not rest:
        return source.error(source.last_line, "the file ends before VER: it is empty or cut off")
    first = quoted(rest.partition("\n")[0].strip())
    line = text.count("\n", 0, len(text) - len(rest))
    return source.error(line, f"a CBF file starts with VER alone on a line, not with {first}")
