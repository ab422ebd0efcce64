"""The syntax of MPS files: sections, comments, and fields in free or fixed format."""

from collections.abc import Callable

from conic._system import System

from ._errors import FormatError, LineError, quoted
from ._mps_model import Model, before_comment
from ._source import Source

_REFUSED = {
    "QCMATRIX": "a quadratic constraint",
    "CSECTION": "a cone in MOSEK's extension of MPS",
    "SOS": "a special ordered set, which is not convex",
    "SETS": "a special ordered set, which is not convex",
    "INDICATORS": "an indicator constraint, which is not convex",
    "GENCONS": "a general constraint, which is not linear",
    "PWLCON": "a piecewise linear constraint, which is not convex",
}
_CURVED_OBJECTIVES = ("QUADOBJ", "QMATRIX", "QSECTION", "PWLOBJ")
_WITH_ARGUMENT = ("OBJSENSE", "OBJSENS", "OBJNAME")
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_FIXED_GAPS = ((0, 1), (3, 4), (12, 14), (22, 24), (36, 39), (47, 49))


def read_mps(source: Source, cutoff: float | None, side: str | None) -> System:
    """Free format is tried first. Fixed format differs only where names hold spaces."""
    source.require_no_side(side, "an MPS file")
    source.lines()  # A file that is not text fails here, and so only once.
    try:
        model = _parse(source, str.split, cutoff)
    except FormatError as as_free:
        try:
            model = _parse(source, _fixed_fields, cutoff)
        except FormatError as as_fixed:
            raise max(as_free, as_fixed, key=lambda error: error.line or 0) from None
    return model.system(source, cutoff)


def _fixed_fields(line: str) -> list[str]:
    if any(line[start:end].strip() for start, end in _FIXED_GAPS):
        return line.split()
    return [field for start, end in _FIXED_FIELDS if (field := line[start:end].strip())]


def _parse(source: Source, split: Callable[[str], list[str]], cutoff: float | None) -> Model:
    model = Model(source.real)
    sections: dict[str, Callable[[list[str]], None]] = {
        "NAME": _outside,
        "OBJSENSE": model.set_sense,
        "OBJSENS": model.set_sense,
        "OBJNAME": model.name_objective,
        "ROWS": model.add_row,
        "LAZYCONS": model.add_row,
        "USERCUTS": model.add_row,
        "COLUMNS": model.add_entries,
        "RHS": model.add_sides,
        "RANGES": model.add_ranges,
        "BOUNDS": model.add_bound,
    } | dict.fromkeys(_CURVED_OBJECTIVES, _ignore)
    section = "NAME"
    seen: set[str] = set()
    lines = source.lines()
    for model.line, line in lines:
        if line[0] == "*" or line.isspace():
            continue
        try:
            if line[0] in " \t":
                sections[section](split(line))
                continue
            word, *rest = before_comment(line.split())
            keyword = word.upper()
            if keyword == "ENDATA":
                if "ROWS" not in seen:
                    raise LineError("there is no ROWS section")
                for number, later in lines:
                    if later[:8].upper() == "QCMATRIX":
                        model.line = number
                        raise _refusal("QCMATRIX", later.split()[1:])
                return model
            if keyword in _REFUSED:
                raise _refusal(keyword, rest)
            if keyword in _CURVED_OBJECTIVES:
                if keyword == "QSECTION" and rest and rest[0] != model.objective:
                    raise LineError(
                        f"QSECTION {quoted(rest[0])} states a quadratic constraint; it is not supported"
                    )
                if cutoff is not None:
                    raise LineError(
                        f"{keyword} makes the objective quadratic or piecewise, so it takes no cutoff"
                    )
                section = keyword
            # Free format lets data start in the first column, and a set is often called RHS.
            elif keyword in sections and (len(rest) < 2 or not seen):
                section = keyword
                if keyword in _WITH_ARGUMENT and rest:
                    sections[section](rest)
                if keyword != "NAME":
                    seen.add(keyword)
            elif rest or section in _WITH_ARGUMENT:
                sections[section](line.split())
            else:
                raise LineError(f"{quoted(word)} is not a section of an MPS file")
        except LineError as error:
            raise source.error(model.line, str(error)) from None
    raise source.error(source.last_line, "the file ends before ENDATA: it is cut off")


def _refusal(keyword: str, rest: list[str]) -> LineError:
    of = f" {quoted(rest[0])}" if rest else ""
    return LineError(f"{keyword}{of} states {_REFUSED[keyword]}; it is not supported")


def _outside(fields: list[str]) -> None:
    raise LineError(f"expected a section such as ROWS in the first column, not {quoted(' '.join(fields))}")


def _ignore(fields: list[str]) -> None:
    """Pass over a line of a nonlinear objective, which has no bearing on feasibility."""
