"""The blocks of a product that have a barrier, in groups that can be treated at once."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from conic.cones._arrays.arguments import Indices, Mask
from conic.cones._base import Cone
from conic.cones._mirrored import MirroredCone
from conic.cones._oracle.guard import BarrierGuard


class Group(NamedTuple):
    """Blocks that are all the primal `cone`, or all its `dual`. Each has a row of `places`."""

    cone: MirroredCone | BarrierGuard
    dual: bool
    places: Indices


@dataclass(frozen=True, eq=False)
class Barriers:
    """Block i is `cones[which[i]]`, or the dual of that if it is `flipped`."""

    cones: tuple[MirroredCone | BarrierGuard, ...] = ()
    flipped: tuple[bool, ...] = ()
    which: Indices = field(default_factory=lambda: np.zeros(0, dtype=np.intp))

    @staticmethod
    def of(blocks: Sequence[Cone]) -> "Barriers":
        numbers: dict[Hashable, int] = {}
        cones: list[MirroredCone | BarrierGuard] = []
        by_id = {}
        for key, block in {id(block): block for block in blocks}.items():
            by_id[key] = numbers.setdefault(_key(block), len(cones))
            if by_id[key] == len(cones):
                cones.append(block if isinstance(block, MirroredCone | BarrierGuard) else BarrierGuard(block))
        which = np.array([by_id[id(block)] for block in blocks], dtype=np.intp)
        return Barriers(tuple(cones), (False,) * len(cones), which)

    def __bool__(self) -> bool:
        return bool(self.which.size)

    def __add__(self, other: "Barriers") -> "Barriers":
        if not (self and other):
            return self or other
        which = np.concatenate((self.which, len(self.cones) + other.which))
        return Barriers(self.cones + other.cones, self.flipped + other.flipped, which)

    def dual(self) -> "Barriers":
        return Barriers(self.cones, tuple(not flag for flag in self.flipped), self.which) if self else self

    def take(self, kept: Mask) -> "Barriers":
        return Barriers(self.cones, self.flipped, self.which[kept])

    @cached_property
    def dims(self) -> Indices:
        return np.array([cone.dim for cone in self.cones], dtype=np.intp)[self.which]

    def groups(self, starts: Indices) -> list[Group]:
        """For blocks that begin at these coordinates."""
        families: dict[tuple[object, bool], list[int]] = {}
        for number in np.unique(self.which).tolist():
            cone = self.cones[number]
            dual = (isinstance(cone, MirroredCone) and cone.dual) != self.flipped[number]
            families.setdefault(((type(cone), cone._family), dual), []).append(number)
        result = []
        for (_, dual), members in families.items():
            blocks, cone = np.isin(self.which, members), self.cones[members[0]]
            if isinstance(cone, MirroredCone):
                own: list[Any] = [self.cones[number] for number in members]
                cone = cone._stacked(own, np.searchsorted(members, self.which[blocks]))
            result.append(Group(cone, dual, starts[blocks, None] + np.arange(cone.dim)))
        return result


def _key(block: Cone) -> Hashable:
    try:
        hash(block)
    except TypeError:
        return id(block)
    return block
