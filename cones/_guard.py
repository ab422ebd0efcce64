"""A user's cone, with its members checked as they are used."""

from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array
from ._barrier import derived, gives
from ._base import Cone, Kind
from ._checked_barrier import CheckedBarrier
from ._oracle import Answers, Checked, CheckedOracle, enclose
from ._product import Product
from ._separation import SeparationCone, SeparationGuard

_CAUGHT = 1e-6  # An oracle that misses its own best by more, relative to the terms, is a heuristic.


def guarded(cone: Cone) -> Cone:
    """The same cone, with a `Guard` around each block that is a user's."""
    if not any(block._is_users and not isinstance(block, Checked) for block in cone._blocks):
        return cone
    if isinstance(cone, SeparationCone):
        return SeparationGuard(cone)
    if not isinstance(cone, Product):
        guard = BarrierGuard(cone) if cone._kind == Kind.BARRIER else Guard(cone)
        guard.exact &= not cone._is_beaten
        return guard
    guards = {key: guarded(block) for key, block in {id(block): block for block in cone._blocks}.items()}
    return Product(*(guards[id(block)] for block in cone._blocks))


class Guard(CheckedOracle, Cone):
    """A checked oracle that can stand wherever the cone does.

    Attributes:
        knows_depth: whether the cone has a `depth` of its own.
        answers: the points that the oracle has given.
    """

    _cone: Cone

    def __init__(self, cone: Cone) -> None:
        super().__init__(cone)
        self.knows_depth = type(cone).depth is not Cone.depth
        self.answers = Answers(self.dim)

    def minimize(self, c: ArrayLike) -> Array:
        """A heuristic gets credit for its earlier points."""
        self.answers.add(point := super().minimize(c))
        return point if self.exact else self.answers.lowest(c)

    def reviewed(self, c: Array) -> Array:
        """The best point for c, among the oracle's answer and its earlier ones.

        If the answer is plainly not that one, the oracle is from now on taken to be a heuristic.
        """
        point, best = self.minimize(c), self.answers.lowest(c)
        terms = np.abs(c) @ (np.abs(point) + np.abs(best))
        is_refuted = c @ point >= 0 and c @ best < -1e-3 * _CAUGHT * terms
        if is_refuted or c @ (point - best) > _CAUGHT * terms:
            self.exact = False
        return best

    def depth(self, x: ArrayLike) -> float:
        return float(self._cone.depth(np.array(x, dtype=np.float64)))

    def _depth_bounds(self, x: Array) -> tuple[float, float]:
        if self.knows_depth:
            return (depth := self.depth(x)), depth
        return enclose(self, x, shares=(0.5, 0.9))[:2]


class BarrierGuard(Guard):
    """Also checks the barrier's values.

    Attributes:
        derived: the source of the other members, if the cone has only its barrier.
        knows_dual: whether the cone has an `in_dual_interior` of its own.
    """

    _kind = Kind.BARRIER

    def __init__(self, cone: Cone) -> None:
        self.derived = derived(cone)
        super().__init__(cast(Cone, self.derived or cone))
        checked = self.derived or CheckedBarrier(cone)
        self.degree, self._family = checked.degree, id(cone)
        self.barrier, self.barrier_derivatives = checked.barrier, checked.barrier_derivatives
        self._inside, self._dual_inside = checked.inside, checked.dual_inside
        self.knows_depth = self.knows_depth and gives(cone, "depth")
        self.knows_dual = gives(cone, "in_dual_interior")

    def _lows(self, costs: Array) -> Array:
        """A derived oracle is only nearly optimal, so its proven bounds stand for its values."""
        return self.derived.least(costs).lows if self.derived else super()._lows(costs)

    def _lowest(self, costs: Array) -> tuple[int, Array]:
        if not self.derived:
            return super()._lowest(costs)
        points = self.derived.least(costs).points
        return (row := int(np.vecdot(costs, points).argmin())), points[row]

    def _depth_bounds(self, x: Array) -> tuple[float, float]:
        if not self.derived:
            return super()._depth_bounds(x)
        spare = float(self.derived.spare(x[None])[0])
        return min(spare, spare * self.width), spare + 1e-14 * self.norm(x)
