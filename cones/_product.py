"""The Cartesian product of cones."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, Indices, frozen
from ._base import Cone, Kind, dimension
from ._oracle import lowest_of_product


@dataclass(frozen=True, init=False, repr=False)
class Product(Cone):
    """The cones side by side, in the sum of their norms. It is regular if they all are."""

    cones: tuple[Cone, ...]

    def __init__(self, *cones: Cone) -> None:
        for cone in cones:
            if not isinstance(cone, Cone):
                hint = "; write Product(*cones)" if isinstance(cone, list | tuple) else ""
                raise TypeError(f"Product takes cones, not {type(cone).__name__}{hint}")
        self.__dict__.update(cones=cones, dim=sum(map(dimension, cones)))

    @cached_property
    def _blocks(self) -> tuple[Cone, ...]:
        return tuple(block for cone in self.cones if cone.dim for block in cone._blocks)

    @cached_property
    def linearity(self) -> float:  # type: ignore[override]
        return min(block.linearity for block in self._blocks)

    @cached_property
    def width(self) -> float:  # type: ignore[override]
        return 1 / sum(1 / block.width for block in self._blocks)

    @cached_property
    def linearization(self) -> Array:  # type: ignore[override]
        return frozen(np.concatenate([block.linearization for block in self._blocks]))

    @cached_property
    def center(self) -> Array:  # type: ignore[override]
        return frozen(
            self.width * np.concatenate([np.divide(block.center, block.width) for block in self._blocks])
        )

    @cached_property
    def _groups(self) -> tuple[tuple[Cone, Indices], ...]:
        starts: dict[object, tuple[Cone, list[int]]] = {}
        for block, span in self._spans():
            key = id(block) if block._is_users else block  # A user's cone need not be hashable.
            starts.setdefault(key, (block, []))[1].append(span.start)
        return tuple((block, np.add.outer(places, np.arange(block.dim))) for block, places in starts.values())

    def norm(self, x: ArrayLike) -> float:
        point = self._vector(x)
        return math.fsum(block._norms(point[places]).sum() for block, places in self._groups)

    @cached_property
    def _offering(self) -> tuple[tuple[Cone, list[int], float], ...]:
        return tuple(
            (block, places[:, 0].tolist(), 1 / block.linearity if block._kind == Kind.ORTHANT else 0.0)
            for block, places in self._groups
        )

    def minimize(self, c: ArrayLike) -> Array:
        return lowest_of_product(self._offering, self._vector(c), self.dim)

    def depth(self, x: ArrayLike) -> float:
        point = self._vector(x)
        depths = (float(block._depths(point[places]).min()) for block, places in self._groups)
        return min(depths, default=math.inf)

    def __repr__(self) -> str:
        shown = [repr(cone) for cone in self.cones[:6]]
        if len(self.cones) > 6:
            shown.append(f"and {len(self.cones) - 6} more")
        return f"Product({', '.join(shown)})"
