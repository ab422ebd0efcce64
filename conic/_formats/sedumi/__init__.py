"""SeDuMi's MATLAB files, which hold A (or At), b, c and the cone K.

The "equality" side minimises cᵀx with Ax = b and x in K.
The "lmi" side maximises bᵀy with c − Aᵀy in K's dual.

With complex data the transposes are conjugated, and only real parts count unless K lists the equation or the
variable as complex.
"""

from functools import cache

import numpy as np

from conic._system import System
from conic.cones import Cone, Free, SecondOrder, Zero

from ..errors import LineError
from ..limits import entries
from ..source import Source
from ..table import Table, assembled, joined, rotated
from .cone import Sizes, sizes_of
from .matlab import Nonzeros, load

__all__ = ["read_sedumi"]

_ROUND_OFF = 1e-12  # An imaginary part this far below the rest of its equation is not worth a warning.


def read_sedumi(source: Source, cutoff: float | None, side: str | None) -> System:
    try:
        sizes, whole, has_objective = _parse(source, cutoff, side or "equality")
    except LineError as error:
        raise source.error(None, str(error)) from None
    m, n = whole.shape[0] - 1 + sizes.ycomplex.size, sizes.rotated.stop + entries(sizes.matrices)[1]
    _warn_of_unused_parts(sizes, whole, source)
    row, column, value, factor = _real(sizes, whole, n, 0.5 if side == "lmi" else 1.0)
    heads = sizes.rotated.start + np.cumsum([0, *sizes.r[:-1]])[: len(sizes.r)].astype(np.intp)
    turned: list[Cone] = list(map(cache(SecondOrder), sizes.r))
    if side == "lmi":
        table = rotated(Table(column, row, value, np.where(column < n, factor, -factor)), heads)
        return assembled(
            table, Free(m), joined(sizes.blocks(Zero, turned)), cutoff, True, source, has_objective
        )
    # A rotated block's variables stay as they are, and rows put them in a second-order cone.
    cone, extra = joined(sizes.blocks(Free, [Free(sum(sizes.r))] if sizes.r else [])), sum(sizes.r)
    own = Table(np.where(row == m, m + extra, row), column, value, factor)
    at = np.arange(extra)
    links = Table(m + at, sizes.rotated.start + at, np.ones(extra, dtype=value.dtype), -np.ones(extra))
    table = Table.join(own, rotated(links, heads - sizes.rotated.start + m))
    return assembled(table, cone, joined([Zero(m), *turned]), cutoff, False, source, has_objective)


def _real(sizes: Sizes, whole: Nonzeros, n: int, off_diagonal: float) -> Table:
    """[A b; cᵀ 0] for the n real coordinates, with this factor off the diagonals of matrices.

    The equations of imaginary parts follow the others.
    """
    (height, _), row, column, value, unit = whole
    twice, extra = np.isin(row, sizes.ycomplex), sizes.ycomplex.size
    row = np.append(row + extra * (row == height - 1), height - 1 + sizes.ycomplex.searchsorted(row[twice]))
    column, value = np.append(column, column[twice]), np.append(value, value[twice])
    unit, in_cone = np.append(unit, -1j * unit[twice] if extra else []), column < sizes.total
    places = sizes.places(np.where(in_cone, column, 0))
    unit = np.where(in_cone & places.off_diagonal, off_diagonal * unit, unit)
    of_real = Table(row, np.where(in_cone, places.real, n), value, unit.real)
    of_imaginary = Table(row, places.imaginary, value, -unit.imag * places.sign * in_cone)
    return Table.join(*(part.where(part.factor != 0) for part in (of_real, of_imaginary)))


def _warn_of_unused_parts(sizes: Sizes, whole: Nonzeros, source: Source) -> None:
    """SeDuMi drops them without a word, but they are a sign of a list that is missing from K."""
    (height, _), row, column, value, unit = whole
    if not unit.imag.any():
        return
    magnitudes, largest = np.abs(value.astype(float)), np.zeros(height)
    np.maximum.at(largest, row, magnitudes)
    unused = (unit.imag != 0) & (magnitudes > _ROUND_OFF * largest[row]) & ~np.isin(row, sizes.ycomplex)
    in_cone = column < sizes.total
    unused &= ~in_cone | (sizes.places(np.where(in_cone, column, 0)).sign == 0)
    if unused.any():
        i, j = row[unused][0] + 1, column[unused][0] + 1
        entry = f"c({j})" if i == height else f"b({i})" if j > sizes.total else f"A({i}, {j})"
        source.warn(
            f"the imaginary part of {entry} is ignored, as in SeDuMi; "
            "K.scomplex, K.xcomplex and K.ycomplex list the blocks, variables and equations that are complex"
        )


def _parse(source: Source, cutoff: float | None, side: str) -> tuple[Sizes, Nonzeros, bool]:
    """K, the matrix [A b; c* 0], and whether there are both b and c."""
    content = load(source, ("A", "At", "b", "c"), "K")
    if "A" not in content and "At" not in content:
        raise LineError("there is no matrix A or At")
    name = "A" if "A" in content else "At"
    (m, n), row, column, value, unit = content[name]
    if name == "At":
        m, n, row, column, unit = n, m, column, row, unit.conj()
    vectors = {key: content[key] for key in "bc" if key in content}
    sizes = sizes_of(content["K"]) if "K" in content else None
    # SeDuMi takes either orientation under either name.
    if (n != sizes.total) if sizes else ("b" in vectors and m != max(vectors["b"][0]) == n):
        m, n, row, column, unit = n, m, column, row, unit.conj()
    sizes = sizes or Sizes({"l": [n]})
    if n != sizes.total:
        raise LineError(
            f"K has {sizes.total} entries, but {name} is {content[name].shape[0]}×{content[name].shape[1]}"
        )
    if sizes.ycomplex.max(initial=-1) >= m:
        raise LineError(f"K.ycomplex lists {sizes.ycomplex.max() + 1}, but there are {m} equations")
    packed = entries(sizes.matrices)[1]
    source.require_room(sizes.rotated.stop, packed, "K has" if "K" in content else f"a row of {name} has")
    source.require_room(m, 0, f"a column of {name} has")
    parts = [(row, column, value, unit)]
    for key, size, is_needed in (("b", m, side == "equality"), ("c", n, side == "lmi")):
        if key not in vectors:
            if is_needed or cutoff is not None:
                raise LineError(f"there is no vector {key}")
            continue
        own, i, j, value, unit = vectors[key]
        if own == (1, 1):  # One number stands for all.
            source.require_room(size * value.size, 0, f"{key} stands for")
            i, j = np.arange(size * value.size) % max(size, 1), np.arange(1)
            value, unit = value.repeat(size), unit.repeat(size)
        elif min(own) > 1 or own[0] * own[1] not in (size, 0):
            raise LineError(f"{key} is {own[0]}×{own[1]}, but should have {size} entries")
        if key == "b":
            parts.append((i + j, np.full(i.size, n), value, unit))
        else:
            parts.append((np.full(i.size, m), i + j, value, unit.conj()))
    return sizes, Nonzeros((m + 1, n + 1), *map(np.concatenate, zip(*parts, strict=True))), len(vectors) == 2
