"""The meaning of the sections of a CBF file."""

import re
from typing import Any, NamedTuple

import numpy as np

from conic.cones import PSD, Exponential, Orthant, Power, SecondOrder
from conic.cones._arrays import Indices, position

from .. import limits
from ..errors import LineError, quoted
from ..numbers import real
from ..source import Source
from ..table import Table
from .blocks import EXPONENTIAL, LINEAR, MATRIX, Block, Blocks
from .sections import Section, count, sections

_NEWEST = 4
_POWER = re.compile(r"@([0-9]{1,15}):(POW\*?)")
_REFUSED = re.compile(r"(ONENORM|INFNORM|SVECPSD|GMEAN(ABS)?|@[0-9]+:POWH)\*?")
_ENTRY = ("row in the matrix", "column in the matrix")
# What the indices of each section are. With no row it is the objective, and with no variable a constant.
COORDINATES = {
    "OBJFCOORD": ("matrix variable", *_ENTRY),
    "OBJACOORD": ("variable",),
    "FCOORD": ("row", "matrix variable", *_ENTRY),
    "ACOORD": ("row", "variable"),
    "BCOORD": ("row",),
    "HCOORD": ("matrix row", "variable", *_ENTRY),
    "DCOORD": ("matrix row", *_ENTRY),
}


class Model(NamedTuple):
    """Affine rows in their cones. The last row is the objective, and the last column the constant."""

    variables: Blocks
    rows: Blocks
    table: Table
    maximize: bool
    has_objective: bool


def parse(source: Source, needs_objective: bool) -> Model:
    found = sections(source)
    with found["VER"].reading() as section:
        if not 1 <= (version := section.counts("version")[0]) <= _NEWEST:
            raise LineError(f"this is version {version} of CBF, and only 1 to {_NEWEST} are known")
    if "OBJSENSE" not in found or not found.keys() & {"VAR", "PSDVAR"}:
        absent = "VAR or PSDVAR" if "OBJSENSE" in found else "OBJSENSE"
        raise source.error(source.last_line, f"there is no {absent}; is the file cut off?")
    with found["OBJSENSE"].reading() as section:
        (sense,) = section.fields("sense")
        if sense.upper() not in ("MIN", "MAX"):
            raise LineError(f"the objective's sense must be MIN or MAX, not {quoted(sense)}")
    weights = {name: _weights(found.get(f"{name}CONES")) for name in ("POW", "POW*")}
    variables, rows = (
        Blocks(_scalars(found.get(name), weights, source) + _matrices(found.get(f"PSD{name}"), source))
        for name in ("VAR", "CON")
    )
    table = _coefficients(found, variables, rows, source)
    has_objective = bool(found.keys() & {"OBJACOORD", "OBJFCOORD", "OBJBCOORD"})
    if needs_objective and not has_objective:
        raise source.error(None, "a cutoff needs an objective, and there is no OBJACOORD or OBJFCOORD")
    if "INT" in found:
        with found["INT"].reading() as section:
            (integers,), _ = section.entries("variable", valued=False)
            _require_below(section, integers, variables.scalars, "variable")
        source.warn_of_integers(np.unique(integers).size)
    return Model(variables, rows, table, sense.upper() == "MAX", has_objective)


def _weights(section: Section | None) -> list[list[float]]:
    if section is None:
        return []
    with section.reading():
        (cones, total), line = section.counts("number of cones", "number of weights"), section.line
        lists = [[_weight(section) for _ in range(section.counts("length")[0])] for _ in range(cones)]
        if (listed := sum(map(len, lists))) != total:
            section.line = line
            raise LineError(f"{section.keyword} declares {total} weights, but lists {listed}")
    return lists


def _weight(section: Section) -> float:
    (token,) = section.fields("weight")
    if not 1e-100 <= (weight := real(token)) <= 1e100:
        raise LineError(f"a weight must be positive, from 1e-100 to 1e100, not {quoted(token)}")
    return weight


def _scalars(section: Section | None, weights: dict[str, list[list[float]]], source: Source) -> list[Block]:
    if section is None:
        return []
    blocks, seen = [], dict[str, Block]()
    with section.reading():
        (total, cones), line = section.counts("number of entries", "number of cones"), section.line
        source.require_room(total, 0, f"{section.keyword} declares")
        left = total
        for _ in range(cones):
            text = section.text("its last cone")
            if text not in seen:
                name, size = section.split(text, "cone", "size")
                seen[text] = _block(name, count(size, "size"), weights)
            blocks.append(seen[text])
            if (left := left - seen[text].cone.dim) < 0:
                raise LineError(f"{section.keyword} declares {total} entries, but its cones have more")
        if left:
            section.line = line
            raise LineError(f"{section.keyword} declares {total} entries, but its cones have {total - left}")
    return [block for block in blocks if block.cone.dim]


def _block(token: str, size: int, weights: dict[str, list[list[float]]]) -> Block:
    name = token.upper()
    if name in LINEAR:
        return Block(name, LINEAR[name](size))
    if name in EXPONENTIAL:
        if size != 3:
            raise LineError(f"{name} has 3 entries, not {size}")
        return Block(name, Exponential(dual=name == "EXP*"))
    if name in ("Q", "QR"):
        if size < len(name):
            raise LineError(f"{name} needs a size of at least {len(name)}, not {size}")
        return Block(name, SecondOrder(size))
    if power := _POWER.fullmatch(name):
        index, kind = int(power[1]), power[2]
        if index >= len(weights[kind]):
            raise LineError(f"{name} is not among the {len(weights[kind])} cones of {kind}CONES")
        alpha = weights[kind][index]
        if not 1 <= len(alpha) <= size:
            raise LineError(f"{name} has {len(alpha)} weights, and needs from 1 to its size of {size}")
        if size == len(alpha):
            return Block("L+", Orthant(size))
        return Block(kind, Power(alpha, tail=size - len(alpha), dual=kind == "POW*"))
    if _REFUSED.fullmatch(name):
        raise LineError(f"the cone {quoted(name)} is not supported")
    raise LineError(f"{quoted(token)} is not a cone of CBF")


def _matrices(section: Section | None, source: Source) -> list[Block]:
    if section is None:
        return []
    with section.reading():
        (orders,), _ = section.entries("order", valued=False)
        section.require(orders > 0, "a matrix has order 0")
        distinct = {k: Block(MATRIX, PSD(k)) for k in set(orders.tolist())}
        blocks = [distinct[k] for k in orders.tolist()]
        source.require_room(*limits.entries(cone for _, cone in blocks), f"{section.keyword} declares")
    return blocks


def _coefficients(found: dict[str, Section], variables: Blocks, rows: Blocks, source: Source) -> Table:
    dtype = object if source.exact else float
    parts = [Table(np.arange(0), np.arange(0), np.zeros(0, dtype=dtype), np.zeros(0))]
    for keyword, names in COORDINATES.items():
        if keyword in found:
            with found[keyword].reading() as section:
                parts.append(_entries(section, names, variables, rows))
    if "OBJBCOORD" in found:
        with found["OBJBCOORD"].reading() as section:
            value = np.array([source.real(section.fields("value")[0])], dtype=dtype)
        parts.append(Table(np.array([rows.dim]), np.array([variables.dim]), value, np.ones(1)))
    return Table.join(*parts)


def _entries(section: Section, names: tuple[str, ...], variables: Blocks, rows: Blocks) -> Table:
    columns, values = section.entries(*names)
    given, places = dict(zip(names, columns, strict=True)), []
    for name, blocks in (("row", rows), ("variable", variables)):
        if name in given:
            _require_below(section, given[name], blocks.scalars, name)
            places.append(given[name])
        elif f"matrix {name}" in given:
            places.append(_in_matrices(section, blocks, f"matrix {name}", given))
        else:
            places.append(np.full(values.size, blocks.dim))
    row, column = places
    # Readers disagree on whether a repeat is added or replaces, and the format forbids one.
    keys = row * (variables.dim + 1) + column
    order, is_new = keys.argsort(kind="stable"), np.ones(keys.size, dtype=bool)
    is_new[order[1:]] = np.diff(keys[order]) != 0
    hint = "; a matrix lists only one of its triangles" * (_ENTRY[0] in given)
    section.require(is_new, f"this entry of {section.keyword} is given twice{hint}")
    # An entry off the diagonal counts twice in the inner product with a matrix variable.
    doubled = columns[-1] != columns[-2] if "matrix variable" in given else np.zeros(values.size)
    return Table(row, column, values, 1.0 + doubled)


def _in_matrices(section: Section, blocks: Blocks, name: str, given: dict[str, Any]) -> Indices:
    which, (i, j) = given[name], (given[index] for index in _ENTRY)
    starts, dims = blocks.starts[blocks.is_matrix], blocks.dims[blocks.is_matrix]
    _require_below(section, which, starts.size, name)
    places = position(i.clip(max=2**30), j.clip(max=2**30))  # Beyond any matrix, but short of overflow.
    section.require(places < dims[which], f"entry ({{}}, {{}}) is outside {name} {{}}", i, j, which)
    return starts[which] + places


def _require_below(section: Section, indices: Indices, size: int, name: str) -> None:
    among = f"is not among 0 to {size - 1}" if size else "is used, but none is declared"
    section.require(indices < size, f"{name} {{}} {among}", indices)
