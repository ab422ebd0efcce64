"""The Cartesian product of cones."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Array, frozen
from ._base import Cone


@dataclass(frozen=True, init=False, repr=False)
class Product(Cone):
    """The cones side by side, in the sum of their norms. It is regular if they all are."""

    cones: tuple[Cone, ...]

    def __init__(self, *cones: Cone) -> None:
        for cone in cones:
            if not isinstance(cone, Cone):
                hint = "; write Product(*cones)" if isinstance(cone, list | tuple) else ""
                raise TypeError(f"Product takes cones, not {type(cone).__name__}{hint}")
        self.__dict__.update(cones=cones, dim=sum(cone.dim for cone in cones))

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
        return frozen(self.width * np.concatenate([block.center / block.width for block in self._blocks]))

    def _spans(self) -> Iterator[tuple[Cone, slice]]:
        start = 0
        for block in self._blocks:
            yield block, slice(start, start + block.dim)
            start += block.dim

    def norm(self, x: ArrayLike) -> float:
        point = self._vector(x)
        return math.fsum(block.norm(point[span]) for block, span in self._spans())

    def minimize(self, c: ArrayLike) -> Array:
        cost = self._vector(c)
        offers = ((span, block.minimize(cost[span])) for block, span in self._spans())
        span, best = min(offers, key=lambda offer: float(cost[offer[0]] @ offer[1]))
        point = np.zeros(self.dim)
        point[span] = best
        return point

    def depth(self, x: ArrayLike) -> float:
        point = self._vector(x)
        return min((block.depth(point[span]) for block, span in self._spans()), default=math.inf)

    def __repr__(self) -> str:
        shown = [repr(cone) for cone in self.cones[:6]]
        if len(self.cones) > 6:
            shown.append(f"and {len(self.cones) - 6} more")
        return f"Product({', '.join(shown)})"
