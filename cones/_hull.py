"""The cone over a set that is known only by linear minimisation."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, count, flag, frozen, lp_norm
from ._base import Cone
from ._oracle import Checked, survey, unit_tail


class HullCone(Cone):
    """The pairs (t, y) with y in t·S, for a compact convex set S of n coordinates. S needs no interior.

    Making one calls `minimize` about 4n times. Those points give the set's affine hull, a centre and a
    proven width. The norm is the greater of |t| and the distance of y from t times the set's centre. That
    distance is Euclidean in units of each coordinate's range, and at most 1 on S.

    Args:
        minimize: takes a cost c of n entries, and returns a point of S with the least cᵀy.
        n: the number of coordinates of S. The cone has one more.
        exact: False if `minimize` is a heuristic, whose points are in S but may not be the best.

    Attributes:
        rank: the dimension of the affine hull of S. If it is below n, `width` holds only within that hull.
    """

    def __init__(self, minimize: Callable[[Array], ArrayLike], n: int, *, exact: bool = True) -> None:
        if not callable(minimize):
            raise TypeError(f"minimize must be a function of the cost, not {type(minimize).__name__}")
        self._lowest_of_set, self.dim, self.exact = minimize, 1 + count(n, "n", 1), flag(exact, "exact")
        self._checked = Checked(self, self.dim - 1)
        found = survey(self._point, self.dim - 1)
        self.rank, self._units, self._has_interior = found.rank, found.units, found.rank == n
        self.center, self.width = frozen(np.append(1.0, found.center)), found.radius / (1 + found.radius)
        self._is_beaten = found.is_beaten
        self.linearization, self.linearity = frozen(np.eye(1, self.dim)[0]), 1.0

    def norm(self, x: ArrayLike) -> float:
        point = self._vector(x)
        return max(abs(point[0]), lp_norm((point[1:] - point[0] * self.center[1:]) / self._units, 2))

    def minimize(self, c: ArrayLike) -> Array:
        point = self.linearization.copy()
        point[1:] = self._point(unit_tail(self._vector(c)))
        return point

    def _point(self, cost: Array) -> Array:
        point = self._lowest_of_set(cost.copy())
        if isinstance(point, np.ndarray) and point.size == cost.size:
            point = np.asarray(point).ravel()  # A set of matrices may keep their shape.
        return self._checked._array(point, "minimize(c)", c=cost)

    def __repr__(self) -> str:
        name = getattr(self._lowest_of_set, "__name__", type(self._lowest_of_set).__name__)
        return f"HullCone({name}, {self.dim - 1}{'' if self.exact else ', exact=False'})"
