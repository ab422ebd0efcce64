"""The cones of CBF files, and where the blocks of a system go in one."""

from collections.abc import Collection, Iterable, Sequence
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from conic.cones import PSD, Cone, Exponential, Free, Hermitian, Orthant, Power, SecondOrder, Zero
from conic.cones._arrays import Embedding, Indices, Mask
from conic.cones._layout import real_form

from ..table import ranges

MATRIX = "PSD"  # A block of PSDVAR or PSDCON, where it needs no name.
LINEAR = {"F": Free, "L=": Zero, "L+": Orthant, "L-": Orthant}
EXPONENTIAL = ("EXP", "EXP*")
AS_WRITTEN = ("F", "L=", "L-")  # In these blocks the file's row is Ax − b. In the others it is b − Ax.


class Block(NamedTuple):
    """CBF's name for a cone, less any `@k:`, and ours once its entries are negated, turned or reversed."""

    name: str
    cone: Cone


class Blocks:
    """All the variables or all the rows of a file, with the matrices after the scalars."""

    def __init__(self, blocks: Iterable[Block]) -> None:
        self.blocks = list(blocks)
        self.cones = [block.cone for block in self.blocks]
        self.dims = np.array([cone.dim for cone in self.cones], dtype=np.intp)
        self.starts, self.dim = self.dims.cumsum() - self.dims, int(self.dims.sum())
        self.is_matrix = self.named(MATRIX)
        self.scalars = int(self.dims[~self.is_matrix].sum())

    def named(self, *names: str) -> Mask:
        return np.array([block.name in names for block in self.blocks], dtype=bool)

    def entries(self, chosen: Mask | Indices) -> Indices:
        return ranges(self.starts[chosen], self.dims[chosen])

    def spread(self, *names: str) -> Mask:
        """Which entries are in blocks of these names."""
        return self.named(*names).repeat(self.dims)

    def reversal(self) -> Indices:
        """The permutation between CBF's order within exponential cones and ours. It is its own inverse."""
        order, heads = np.arange(self.dim), self.starts[self.named(*EXPONENTIAL)]
        order[heads], order[heads + 2] = heads + 2, heads
        return order


def _stated(cone: Cone, orthant: str) -> Block:
    if isinstance(cone, Exponential):
        return Block("EXP" + "*" * cone.dual, Exponential(dual=cone.dual))
    if isinstance(cone, Power):
        return Block("POW" + "*" * cone.dual, Power(cone.alpha, tail=cone.tail, dual=cone.dual))
    if isinstance(cone, PSD):
        return Block(MATRIX, PSD(cone.k))
    if isinstance(cone, Hermitian):
        return Block(MATRIX, PSD(2 * cone.k))
    if isinstance(cone, SecondOrder):  # Some readers refuse a Q of one entry.
        return Block("Q", SecondOrder(cone.dim)) if cone.dim > 1 else Block("L+", Orthant(1))
    name = "F" if isinstance(cone, Free) else "L=" if isinstance(cone, Zero) else orthant
    return Block(name, LINEAR[name](cone.dim))


class Plan:
    """The blocks of the file that states a system, and the system's place in them.

    CBF has no term for a matrix variable in a matrix row. Such a block of x is `restated`: its entries are
    free scalars, and one more matrix row at the end equals them.

    Nor has it complex matrices. A Hermitian block of rows is embedded, and one of x is restated.
    """

    def __init__(self, cone: Cone, rows: Cone, restated: Collection[int]) -> None:
        self.cone, self.rows, self.restated = cone, rows, sorted(restated)
        stated = cache(_stated)
        self._variables = [stated(block, "L+") for block in cone._blocks if block.dim]
        self._rows = [stated(block, "L-") for block in rows._blocks if block.dim]
        self._added = [self._variables[at] for at in self.restated]
        for at in self.restated:
            self._variables[at] = freed(cone._blocks[at].dim)

    @cached_property
    def variable_blocks(self) -> list[Block]:
        return sorted(self._variables, key=_is_matrix)

    @cached_property
    def row_blocks(self) -> list[Block]:
        return sorted(self._rows, key=_is_matrix) + self._added

    @cached_property
    def columns(self) -> Indices:
        """The file's variable for each of the system's."""
        return _places(self._variables)

    @cached_property
    def embedding(self) -> Embedding:
        """Of the system's rows in the file's, but for those that are added."""
        (source, sign, place), places = real_form(self.rows._blocks)[1], _places(self._rows)
        order = np.empty_like(places)
        order[places] = np.arange(places.size)
        return Embedding(source[order], sign[order], places[place])

    @property
    def lines(self) -> Indices:
        """The file's row for each of the system's."""
        return self.embedding.place

    @property
    def copied(self) -> tuple[Indices, Indices]:
        """The file's variable that each added row equals, and the sign that it has there."""
        source, sign, _ = real_form([self.cone._blocks[at] for at in self.restated])[1]
        entries = Blocks(self._variables).entries(np.array(self.restated, dtype=np.intp))
        return self.columns[entries[source]], sign


@lru_cache(maxsize=1024)
def freed(dim: int) -> Block:
    return Block("F", Free(dim))


def _is_matrix(block: Block) -> bool:
    return block.name == MATRIX


def _places(blocks: Sequence[Block]) -> Indices:
    own = Blocks(blocks)
    places = np.empty(own.dim, dtype=np.intp)
    places[own.reversal()[own.entries(own.is_matrix.argsort(kind="stable"))]] = np.arange(own.dim)
    return places
