"""SeDuMi's MATLAB files, which hold A (or At), b, c and the cone K.

The "equality" side minimises cᵀx with Ax = b and x in K.
The "lmi" side maximises bᵀy with c − Aᵀy in K's dual.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from conic._system import System
from conic.cones import PSD, Cone, Free, Orthant, SecondOrder, Zero
from conic.cones._arrays import Indices, position

from ..errors import LineError
from ..limits import MOST_ENTRIES
from ..source import Source
from ..table import Table, assembled, joined, rotated
from .matlab import Nonzeros, load

__all__ = ["read_sedumi"]


class _Sizes(NamedTuple):
    """The fields of K: free, nonnegative, second-order, rotated and semidefinite."""

    free: int
    linear: int
    q: list[int]
    r: list[int]
    s: list[int]

    @property
    def rotated(self) -> slice:
        start = self.free + self.linear + sum(self.q)
        return slice(start, start + sum(self.r))

    @property
    def total(self) -> int:
        return self.rotated.stop + sum(k * k for k in self.s)

    def blocks(self, free: type[Free | Zero], turned: list[Cone]) -> list[Cone]:
        linear = [free(self.free), Orthant(self.linear)]
        return [
            *(b for b in linear if b.dim),
            *map(cache(SecondOrder), self.q),
            *turned,
            *map(cache(PSD), self.s),
        ]

    def packed(self, index: Indices) -> tuple[Indices, Any]:
        """Where each entry of the file's vector goes, and whether it is off the diagonal of a matrix."""
        first, orders = self.rotated.stop, np.array([*self.s, 1], dtype=np.intp)
        starts, new = ((first + sizes.cumsum() - sizes) for sizes in (orders**2, orders * (orders + 1) // 2))
        block = np.maximum(np.searchsorted(starts, index, side="right") - 1, 0)
        i, j = np.divmod(index - starts[block], orders[block])
        places, is_matrix = new[block] + position(i, j), index >= first
        return np.where(is_matrix, places, index), is_matrix & (i != j)


def read_sedumi(source: Source, cutoff: float | None, side: str | None) -> System:
    try:
        sizes, table, m = _parse(source, cutoff, side or "equality")
    except LineError as error:
        raise source.error(None, str(error)) from None
    row, column, value, factor = table
    in_cone = column < sizes.total
    places, off_diagonal = sizes.packed(np.where(in_cone, column, 0))
    heads = sizes.rotated.start + np.cumsum([0, *sizes.r[:-1]])[: len(sizes.r)].astype(np.intp)
    turned: list[Cone] = list(map(cache(SecondOrder), sizes.r))
    if side == "lmi":
        rows = joined(sizes.blocks(Zero, turned))
        factor = np.where(in_cone, np.where(off_diagonal, 0.5, 1.0), -1.0)
        table = rotated(Table(np.where(in_cone, places, rows.dim), row, value, factor), heads)
        return assembled(table, Free(m), rows, cutoff, True, source)
    # A rotated block's variables stay as they are, and rows put them in a second-order cone.
    cone, extra = joined(sizes.blocks(Free, [Free(sum(sizes.r))] if sizes.r else [])), sum(sizes.r)
    own = Table(np.where(row == m, m + extra, row), np.where(in_cone, places, cone.dim), value, factor)
    at = np.arange(extra)
    links = Table(m + at, sizes.rotated.start + at, np.ones(extra, dtype=value.dtype), -np.ones(extra))
    table = Table.join(own, rotated(links, heads - sizes.rotated.start + m))
    return assembled(table, cone, joined([Zero(m), *turned]), cutoff, False, source)


def _cone(K: dict[str, Nonzeros] | None) -> _Sizes:
    if K is None:
        raise LineError("K is not a structure with the fields f, l, q, r or s")
    fields: dict[str, list[int]] = {name: [] for name in "flqrs"}
    for name, (_, row, column, values) in K.items():
        values = values[np.lexsort((row, column))].astype(float)
        if values.size and name not in fields:
            what = "complex entries, which are" if "complex" in name else "a cone that is"
            raise LineError(f"K.{name} states {what} not supported")
        if (wrong := values[(values < 0) | (values != np.rint(values)) | (values > MOST_ENTRIES)]).size:
            raise LineError(f"K.{name} must hold whole numbers from 0 to {MOST_ENTRIES}, not {wrong[0]:.15g}")
        fields[name] = [int(value) for value in values if value]
    if 1 in fields["r"]:
        raise LineError("K.r has a block of 1 entry, and a rotated cone needs at least 2")
    return _Sizes(sum(fields["f"]), sum(fields["l"]), fields["q"], fields["r"], fields["s"])


def _parse(source: Source, cutoff: float | None, side: str) -> tuple[_Sizes, Table, int]:
    """K, the matrix [A b; cᵀ 0], and the number of A's rows."""
    content = load(source, ("A", "At", "b", "c"), "K")
    if "A" not in content and "At" not in content:
        raise LineError("there is no matrix A or At")
    name = "A" if "A" in content else "At"
    shape, row, column, value = content[name]
    if name == "At":
        shape, row, column = shape[::-1], column, row
    vectors = {key: content[key] for key in "bc" if key in content}
    sizes = _cone(content["K"]) if "K" in content else None
    # SeDuMi takes either orientation under either name.
    m, n = shape
    if (n != sizes.total) if sizes else ("b" in vectors and m != max(vectors["b"][0]) == n):
        m, n, row, column = n, m, column, row
    sizes = sizes or _Sizes(0, n, [], [], [])
    if n != sizes.total:
        raise LineError(
            f"K has {sizes.total} entries, but {name} is {content[name].shape[0]}×{content[name].shape[1]}"
        )
    packed = sum(k * (k + 1) // 2 for k in sizes.s)
    source.require_room(sizes.rotated.stop, packed, "K has" if "K" in content else f"a row of {name} has")
    source.require_room(m, 0, f"a column of {name} has")
    parts = [(row, column, value)]
    for key, size, is_needed in (("b", m, side == "equality"), ("c", n, side == "lmi")):
        if key not in vectors:
            if is_needed or cutoff is not None:
                raise LineError(f"there is no vector {key}")
            continue
        own, i, j, value = vectors[key]
        if own == (1, 1):  # One number stands for all.
            source.require_room(size * value.size, 0, f"{key} stands for")
            i, j, value = np.arange(size * value.size), np.arange(1), value.repeat(size)
        elif min(own) > 1 or own[0] * own[1] not in (size, 0):
            raise LineError(f"{key} is {own[0]}×{own[1]}, but should have {size} entries")
        parts.append((i + j, np.full(i.size, n), value) if key == "b" else (np.full(i.size, m), i + j, value))
    row, column, value = map(np.concatenate, zip(*parts, strict=True))
    return sizes, Table(row, column, value, np.ones(value.size)), m
