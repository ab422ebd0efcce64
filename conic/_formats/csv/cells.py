"""Names and numbers as spreadsheets hold them."""

import re

from ..errors import LineError, quoted
from ..source import Source

_MONTH = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mär|mrz|mai|okt|dez"
_CONVERTED = re.compile(rf"(true|false|({_MONTH})[a-z]{{0,6}}[-/., ]*+[0-9][-/., 0-9]*+)", re.IGNORECASE)
_NUMERIC = re.compile(r"[-+−]?[.,]?[0-9][0-9.,'’\s]*+([eEdD][-+−]?[0-9]++)?")
_SPACED = re.compile(r"[-+−]?[1-9][0-9]{0,2}(['’\s][0-9]{3})++([.,][0-9]*+)?")
_GROUPED = {
    mark: re.compile(rf"[-+−]?[1-9][0-9]{{0,2}}([{mark}][0-9]{{3}})++([{other}][0-9]*+)?")
    for mark, other in (".,", ",.")
}
_OTHER = {".": ",", ",": "."}
_CALLED = {".": "point", ",": "comma"}


def as_text(name: str) -> str:
    """With an apostrophe first, if a spreadsheet would take the name for a formula, a number or a date."""
    is_plain = (name[:1].isalpha() or name[:1] == "_") and name == name.strip()
    return name if is_plain and not _CONVERTED.fullmatch(name) else f"'{name}"


def name_in(cell: str) -> str:
    """The inverse of `as_text`."""
    return cell[1:] if cell[:1] == "'" and as_text(cell[1:]) == cell else cell.strip()


def is_numeric(cell: str) -> bool:
    return bool(_NUMERIC.fullmatch(cell))


def _decimal_mark(token: str) -> str | None:
    """The one that this number proves, if any. 1.234 and 1,234 prove none."""
    for mark, other in _OTHER.items():
        if mark in token and _GROUPED[mark].fullmatch(token):
            return other if other in token or token.count(mark) > 1 else None
    marks = [mark for mark in _OTHER if token.count(mark) == 1]
    return marks[0] if len(marks) == 1 and is_numeric(token) else None


def numbers(lines: dict[str, int], delimiter: str, source: Source) -> dict[str, float]:
    """The value of each distinct cell, given with its first line. A file has one decimal mark."""
    proofs: dict[str, str] = {}
    for token, line in lines.items():
        if (mark := _decimal_mark(token)) and proofs.setdefault(mark, token) is token and len(proofs) > 1:
            other = proofs[_OTHER[mark]]
            raise source.error(
                line,
                f"{quoted(token)} has a decimal {_CALLED[mark]}, but {quoted(other)} on line {lines[other]} "
                f"has a decimal {_CALLED[_OTHER[mark]]}; use one of them throughout",
            )
    decimal = next(iter(proofs), "," if delimiter == ";" else ".")
    group, real, values, doubtful = _OTHER[decimal], source.real, {}, None
    for token, line in lines.items():
        plain = re.sub(r"['’\s]", "", token) if _SPACED.fullmatch(token) else token
        if group in token and _GROUPED[group].fullmatch(token):
            plain = token.replace(group, "")
            if not proofs:
                raise source.error(
                    line,
                    f"{quoted(token)} is ambiguous, as its {_CALLED[group]} may mark decimals or thousands; "
                    f"write {quoted(token.replace(group, decimal))} or {quoted(plain)}",
                )
            doubtful = doubtful or (None if _decimal_mark(token) else token)
        plain = plain.replace(decimal, ".")
        try:
            values[token] = real(plain)
        except LineError as error:
            raise source.error(line, str(error).replace(quoted(plain), quoted(token), 1)) from None
    if doubtful:
        source.warn(
            f"{quoted(doubtful)} on line {lines[doubtful]} is read as {values[doubtful]:.15g}, "
            f"since {quoted(proofs[decimal])} shows a decimal {_CALLED[decimal]}"
        )
    return values
