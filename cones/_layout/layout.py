"""A product of cones as flat arrays, so that code can treat all blocks of a kind at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from conic.cones._arrays.arguments import Array, Indices, Mask
from conic.cones._arrays.packing import order_of, packing
from conic.cones._base import Cone, Kind

from .barriers import Barriers, Group

# Plain ints: NumPy compares with them several times faster than with enum members.
FREE, ZERO, ORTHANT, SECOND_ORDER, PSD, ORACLE, BARRIER = map(int, Kind)
_DUAL = np.array([ZERO, FREE, ORTHANT, SECOND_ORDER, PSD, ORACLE, BARRIER], dtype=np.int8)
_NONE: Indices = np.zeros(0, dtype=np.intp)
_NO_BARRIERS = Barriers()


@dataclass(frozen=True, eq=False)
class Layout:
    """The kind of each coordinate, and the lengths of the curved blocks in their order.

    Second-order, PSD and barrier blocks are *curved*, but a symmetric one with a single entry is an orthant.
    The mask `curved` also covers the blocks that have only an oracle.
    """

    kind: NDArray[np.int8]
    second_order_dims: Indices
    psd_dims: Indices
    barriers: Barriers = _NO_BARRIERS

    @staticmethod
    def of(cone: Cone) -> "Layout":
        kinds = np.array([int(block._kind) for block in cone._blocks], dtype=np.int8)
        dims = np.array([block.dim for block in cone._blocks], dtype=np.intp)
        kinds[(dims == 1) & ((kinds == SECOND_ORDER) | (kinds == PSD))] = ORTHANT
        blocks = [cone._blocks[at] for at in (kinds == BARRIER).nonzero()[0].tolist()]
        barriers = Barriers.of(blocks) if blocks else _NO_BARRIERS
        return Layout(kinds.repeat(dims), dims[kinds == SECOND_ORDER], dims[kinds == PSD], barriers)

    @staticmethod
    def flat(kind: NDArray[np.int8]) -> "Layout":
        return Layout(kind, _NONE, _NONE)

    @staticmethod
    def join(*parts: "Layout") -> "Layout":
        return Layout(
            np.concatenate([part.kind for part in parts]),
            np.concatenate([part.second_order_dims for part in parts]),
            np.concatenate([part.psd_dims for part in parts]),
            sum((part.barriers for part in parts), _NO_BARRIERS),
        )

    def with_kind(self, kind: NDArray[np.int8]) -> "Layout":
        """The same curved blocks among other flat coordinates."""
        return Layout(kind, self.second_order_dims, self.psd_dims, self.barriers)

    def dual(self) -> "Layout":
        return Layout(_DUAL[self.kind], self.second_order_dims, self.psd_dims, self.barriers.dual())

    @cached_property
    def has_oracle(self) -> bool:
        return bool((self.kind == ORACLE).any())

    def relaxed(self) -> "Layout":
        """With the blocks that have only an oracle set free."""
        return self.with_kind(np.where(self.kind == ORACLE, FREE, self.kind)) if self.has_oracle else self

    @property
    def is_flat(self) -> bool:
        return not (self.second_order_dims.size or self.psd_dims.size or self.barriers)

    @cached_property
    def curved(self) -> Mask:
        return self.kind > ORTHANT

    def where(self, kind: int) -> Indices:
        return (self.kind == kind).nonzero()[0]

    def dims(self, kind: int) -> Indices:
        if kind == BARRIER:
            return self.barriers.dims
        return self.psd_dims if kind == PSD else self.second_order_dims

    def starts(self, kind: int) -> Indices:
        """The first coordinate of each block of a curved kind."""
        dims = self.dims(kind)
        return self.where(kind)[dims.cumsum() - dims]

    @cached_property
    def spans(self) -> dict[int, slice]:
        """The second-order and PSD blocks, by their first coordinates."""
        starts = np.concatenate((self.starts(SECOND_ORDER), self.starts(PSD))).tolist()
        dims = np.concatenate((self.second_order_dims, self.psd_dims)).tolist()
        return {start: slice(start, start + dim) for start, dim in sorted(zip(starts, dims, strict=True))}

    @cached_property
    def leaders(self) -> Indices:
        """For each coordinate of a curved block, the block's first. For the others, itself."""
        result = np.arange(self.kind.size)
        for kind in (SECOND_ORDER, PSD, BARRIER):
            result[self.kind == kind] = self.starts(kind).repeat(self.dims(kind))
        return result

    @property
    def identity(self) -> Array:
        """1 on orthant entries, on the heads of second-order blocks and on diagonals; else 0."""
        result = (self.kind == ORTHANT).astype(np.float64)
        result[self.starts(SECOND_ORDER)] = 1
        for k, blocks in self.psd_groups.items():
            result[blocks[:, packing(k).diagonal]] = 1
        return result

    @cached_property
    def weight(self) -> Array:
        """What packing multiplies each entry by: √2 off the diagonal of a matrix, else 1."""
        return np.where((self.kind == PSD) & (self.identity == 0), np.sqrt(2), 1.0)

    def replaced(self, where: Mask, kind: int) -> "Layout":
        """With a flat `kind` on these coordinates, which cover whole blocks."""
        return Layout(
            np.where(where, np.int8(kind), self.kind),
            self.second_order_dims[~where[self.starts(SECOND_ORDER)]],
            self.psd_dims[~where[self.starts(PSD)]],
            self.barriers and self.barriers.take(~where[self.starts(BARRIER)]),
        )

    def take(self, kept: Mask) -> "Layout":
        """Only these coordinates, which cover whole blocks."""
        rest = self.replaced(~kept, FREE)
        return rest.with_kind(rest.kind[kept])

    @cached_property
    def psd_groups(self) -> dict[int, Indices]:
        """For each order k, the coordinates of the k×k blocks, a row per block."""
        if not self.psd_dims.size:
            return {}
        starts = self.starts(PSD)
        return {
            order_of(dim): starts[self.psd_dims == dim, None] + np.arange(dim)
            for dim in sorted(set(self.psd_dims.tolist()))
        }

    @cached_property
    def barrier_groups(self) -> list[Group]:
        return self.barriers.groups(self.starts(BARRIER)) if self.barriers else []


def leaders(cone: Cone, layout: Layout) -> Indices:
    """The `leaders` of the cone's layout, with each block that has only an oracle taken whole too."""
    result = layout.leaders.copy()
    for block, span in cone._spans() if layout.has_oracle else ():
        if block._kind == ORACLE:
            result[span] = span.start
    return result
