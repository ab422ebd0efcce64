"""Sparse SDPA files, which state a pair of semidefinite programs.

The "lmi" side minimises cᵀx with Σ xᵢFᵢ − F₀ ⪰ 0.
The "equality" side maximises ⟨F₀, Y⟩ with ⟨Fᵢ, Y⟩ = cᵢ and Y ⪰ 0.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from conic._system import System
from conic.cones import PSD, Cone, Free, Orthant, Zero
from conic.cones._arrays import Indices, position

from . import limits
from .errors import LineError
from .numbers import integer
from .source import Source
from .table import Table, assembled, joined, off_diagonal
from .text import lines_of

_PUNCTUATION = str.maketrans(",(){}", "     ")
_COMMENT = re.compile(r'[*"=]')


class _Pair(NamedTuple):
    """The entries of the Fᵢ from F₀ on, at their `places` in the blocks, with no √2. Repeats add up."""

    blocks: list[Cone]
    matrices: Indices
    places: Indices
    values: NDArray[Any]
    cost: Sequence[float]


def read_sdpa(source: Source, cutoff: float | None, side: str | None) -> System:
    parser = _Parser(source)
    try:
        pair = parser.parse()
    except LineError as error:
        raise source.error(parser.line, str(error)) from None
    source.warn_of_integers(parser.integers)
    return _one_side(pair, side or "lmi", cutoff, source)


def _one_side(pair: _Pair, side: str, cutoff: float | None, source: Source) -> System:
    blocks, matrices, places, values, cost = pair
    m, cone, constant = len(cost), joined(blocks), matrices == 0
    costs = np.array(cost, dtype=values.dtype)
    if side == "equality":
        rows: Cone = Zero(m)
        factor = np.where(constant, -1.0, 1.0) * (1 + off_diagonal(cone)[places])
        of_matrices = Table(np.where(constant, m, matrices - 1), places, values, factor)
        of_costs = Table(np.arange(m), np.full(m, cone.dim), costs, np.ones(m))
    else:
        cone, rows = Free(m), cone
        of_matrices = Table(places, np.where(constant, m, matrices - 1), values, -np.ones(values.size))
        of_costs = Table(np.full(m, rows.dim), np.arange(m), costs, np.ones(m))
    return assembled(Table.join(of_matrices, of_costs), cone, rows, cutoff, side == "equality", source)


class _Parser:
    def __init__(self, source: Source) -> None:
        self.line = 1
        self.integers = 0
        self._source = source
        self._records = self._read_records()

    def _read_records(self) -> Iterator[list[str]]:
        """The fields of each line that holds data."""
        trailer = ""
        for number, text in enumerate(lines_of(self._source.utf8), 1):
            if text != "\n":
                self.line = number
            if text.startswith("*"):
                # SCIP-SDP hides its extensions in comments: a heading, then an index on each line.
                word = text[1:].strip().upper()
                if word.isdigit():
                    self.integers += trailer == "INTEGER"
                    if trailer == "RANK1":
                        raise LineError("*RANK1 states a rank-one constraint, which is not convex")
                else:
                    trailer = word
            elif fields := _COMMENT.split(text, maxsplit=1)[0].translate(_PUNCTUATION).split():
                yield fields

    def _header(self, count: int, what: str) -> list[str]:
        """The next `count` fields, which may span lines. Words after them are a comment."""
        fields: list[str] = []
        while len(fields) < count:
            record = next(self._records, None)
            if record is None:
                raise LineError(f"the file ends before {what}: it is cut off")
            fields += record
        if len(fields) > count and fields[count][0] in "+-.0123456789":
            raise LineError(f"expected {count} number{'s' * (count > 1)} for {what}, but there are more")
        return fields[:count]

    def parse(self) -> _Pair:
        real = self._source.real
        m = self._count("the number of variables")
        sizes = list(map(integer, self._header(self._count("the number of blocks"), "the block sizes")))
        if 0 in sizes:
            raise LineError("a block has size 0")
        distinct: dict[int, Cone] = {size: PSD(size) if size > 0 else Orthant(-size) for size in set(sizes)}
        blocks = [distinct[size] for size in sizes]
        self._source.require_room(*limits.entries(blocks), "the blocks have")
        offsets = list(accumulate((block.dim for block in blocks), initial=0))
        cost = [real(token) for token in self._header(m, "the objective")]

        entries: dict[tuple[int, int], tuple[float, bool]] = {}
        for fields in self._records:
            if len(fields) < 5 or (len(fields) > 5 and fields[5][0] in "+-.0123456789"):
                raise LineError(
                    f"an entry has 5 fields (matrix, block, row, column, value), not {len(fields)}"
                )
            matrix, block, i, j = map(integer, fields[:4])
            if not 0 <= matrix <= m:
                raise LineError(f"matrix {matrix} is not among 0 to {m}")
            if not 1 <= block <= len(sizes):
                raise LineError(f"block {block} is not among 1 to {len(sizes)}")
            place = (matrix, offsets[block - 1] + _place(i, j, block, sizes[block - 1]))
            value = real(fields[4])
            # A writer may give both triangles. Any other repeat could mean a sum or a replacement.
            if place in entries and (i == j or entries[place] != (value, i < j)):
                raise LineError(f"entry ({i}, {j}) of block {block} of matrix {matrix} is given twice")
            entries[place] = (value, i > j)
        if not entries:
            raise LineError("the file ends before any matrix entry: it is cut off")
        if absent := m - len({matrix for matrix, _ in entries} - {0}):
            self._source.warn(f"{absent} of the {m} matrices have no entries; is the file cut off?")
        values = np.array(
            [value for value, _ in entries.values()], dtype=object if self._source.exact else float
        )
        matrices, places = np.array(list(entries)).T
        return _Pair(blocks, matrices, places, values, cost)

    def _count(self, what: str) -> int:
        value = integer(self._header(1, what)[0])
        if value < 1:
            raise LineError(f"{what} must be positive, not {value}")
        return value


def _place(i: int, j: int, block: int, size: int) -> int:
    """Where entry (i, j) lies in its packed block. A negative size means a diagonal block."""
    if min(i, j) < 1 or max(i, j) > abs(size):
        raise LineError(f"entry ({i}, {j}) is outside block {block}, of size {abs(size)}")
    if size < 0 and i != j:
        raise LineError(f"entry ({i}, {j}) is off the diagonal, but block {block} is diagonal")
    return position(i - 1, j - 1) if size > 0 else i - 1
