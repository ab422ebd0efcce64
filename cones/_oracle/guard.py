"""A user's cone, with its members checked as they are used."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from conic.cones._arrays.arguments import Array, Mask, count, frozen, number, real_array
from conic.cones._barrier import BarrierCone
from conic.cones._base import Cone, Kind
from conic.cones._product import Product

from .depth import enclose

_OFF_SECTION = 1e-9


class ConeError(ValueError):
    """A cone does not keep one of its claims.

    Attributes:
        identity: the claim, in symbols or a few words.
        counterexample: the vectors that refute it, by their names in the message.
    """

    def __init__(self, message: str, identity: str = "", counterexample: dict[str, Any] | None = None):
        super().__init__(message)
        self.identity, self.counterexample = identity, counterexample or {}


def guarded(cone: Cone) -> Cone:
    """The same cone, with a `Guard` around each block that is a user's."""
    if not any(block._is_users and not isinstance(block, Guard) for block in cone._blocks):
        return cone
    if not isinstance(cone, Product):
        return BarrierGuard(cone) if cone._kind == Kind.BARRIER else Guard(cone)
    guards = {key: guarded(block) for key, block in {id(block): block for block in cone._blocks}.items()}
    return Product(*(guards[id(block)] for block in cone._blocks))


class Guard(Cone):
    """Holds the constants as read-only arrays, and lends the user's code copies that it may change.

    Attributes:
        knows_depth: whether the cone has a `depth` of its own.
    """

    def __init__(self, cone: Cone) -> None:
        self._cone, self.knows_depth = cone, type(cone).depth is not Cone.depth
        self.dim = count(self._member("dim"), f"{self!r}.dim", 1)
        self.linearity, self.width = self._share("linearity"), self._share("width")
        self.linearization, self.center = (
            frozen(self._array(self._member(name), name)) for name in ("linearization", "center")
        )
        if not self.linearization @ self.center > 0:
            raise self.error("ūᵀu > 0", "the center is not on the positive side of the linearization")

    def error(self, identity: str, finding: str, **vectors: Array) -> ConeError:
        shown = "".join(
            f"\n  {name} = {np.array2string(vector, 200, threshold=12)}" for name, vector in vectors.items()
        )
        return ConeError(f'{self!r} breaks "{identity}": {finding}{shown}', identity, vectors)

    def _member(self, name: str) -> Any:
        try:
            return getattr(self._cone, name)
        except AttributeError as error:
            raise self.error("it has all seven members", f"{name} is missing") from error

    def _share(self, name: str) -> float:
        value = number(self._member(name), f"{self!r}.{name}")
        if not 0 < value <= 1 + 1e-12:
            raise self.error(f"0 < {name} ≤ 1", f"{name} is {value:.6g}")
        return value

    def _array(self, values: Any, name: str, **given: Array) -> Array:
        identity = f"{name} is a finite vector of dim entries"
        if values is None:
            raise self.error(identity, "it is None", **given)
        try:
            array = real_array(values, "it")
        except (TypeError, ValueError) as error:
            raise self.error(identity, str(error), **given) from None
        if array.shape != (self.dim,):
            raise self.error(identity, f"its shape is {array.shape}, not ({self.dim},)", **given)
        if not np.isfinite(array).all():
            raise self.error(identity, "it has an entry that is NaN or infinite", **given)
        if np.asarray(values).dtype in (np.float16, np.float32) and (array != np.rint(array)).any():
            finding = "the checker takes the oracle's word, and single precision is too coarse for that"
            raise self.error(f"{name} is in double precision", finding, **given)
        return array

    def norm(self, x: ArrayLike) -> float:
        value = self._cone.norm(np.array(x, dtype=np.float64))
        if np.ndim(value) or value is None or not 0 <= value < math.inf:
            raise self.error("norm(x) is a finite number ≥ 0", f"it is {value!r}", x=np.asarray(x))
        return float(value)

    def minimize(self, c: ArrayLike) -> Array:
        """The oracle is spared the costs on which a formula such as c/‖c‖ would fail."""
        cost, u_bar = np.asarray(c, dtype=np.float64), self.linearization
        cost = np.ldexp(cost, 1 - np.frexp(np.abs(cost).max())[1])
        cost[np.abs(cost) < 1e-50] = 0
        if np.abs(cost - (cost @ u_bar) / (u_bar @ u_bar) * u_bar).max() <= 1e-15:  # Any point will do.
            cost = np.cos(np.arange(1, self.dim + 1))
        point = self._array(self._cone.minimize(cost.copy()), "minimize(c)", c=cost)
        mass = float(self.linearization @ point)
        if not abs(mass - 1) <= _OFF_SECTION:
            finding = f"the oracle's point p is off the section, with ūᵀp = {mass:.9g}"
            raise self.error("ūᵀp = 1", finding, c=cost, p=point)
        return point

    def depth(self, x: ArrayLike) -> float:
        return float(self._cone.depth(np.array(x, dtype=np.float64)))

    def _depth_bounds(self, x: Array) -> tuple[float, float]:
        if self.knows_depth:
            return (depth := self.depth(x)), depth
        return enclose(self, x, shares=(0.5, 0.9))[:2]

    def __repr__(self) -> str:
        return repr(self._cone)


class BarrierGuard(Guard):
    """Also checks the barrier's values. They may be asked of a stack with several leading axes."""

    _kind = Kind.BARRIER

    def __init__(self, cone: Cone) -> None:
        super().__init__(cone)
        if not hasattr(cone, "degree"):
            raise self.error("it gives its barrier's degree", "degree is missing")
        self.degree, self._family = number(cone.degree, f"{self!r}.degree"), id(cone)
        self.knows_dual = getattr(type(cone), "in_dual_interior", None) is not BarrierCone.in_dual_interior
        if not 1 <= self.degree < math.inf:
            raise self.error("degree ≥ 1", f"degree is {self.degree:.6g}")
        inside = self._inside(np.array([self.center, -self.center]))
        if not inside[0] or inside[1]:
            finding = "it is finite at −u" if inside[0] else "it is not finite at the center u"
            raise self.error("the barrier is finite just in the interior", finding, u=self.center)

    def _shaped(self, values: Any, name: str, shape: tuple[int, ...]) -> Array:
        if np.shape(values) != shape:
            finding = f"for {shape[0]} points the shape is {np.shape(values)}, not {shape}"
            raise self.error(f"it gives {name} for each row", finding)
        return real_array(values, name)

    def _each(self, name: str, points: Array) -> Array:
        rows = np.array(points).reshape(-1, self.dim)
        with np.errstate(all="ignore"):
            values = self._member(name)(rows)
        return self._shaped(values, f"a value of {name}", (len(rows),)).reshape(points.shape[:-1])

    def barrier(self, points: Array) -> Array:
        return self._each("barrier", points)

    def barrier_derivatives(self, points: Array) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            pair = self._member("barrier_derivatives")(points.copy())
        if not (isinstance(pair, tuple | list) and len(pair) == 2):
            raise self.error("it gives gradients and Hessians", "barrier_derivatives returns no pair")
        gradients = self._shaped(pair[0], "a gradient", points.shape)
        return gradients, self._shaped(pair[1], "a Hessian", (*points.shape, self.dim))

    def _inside(self, points: Array) -> Mask:
        return np.isfinite(self.barrier(points))

    def _dual_inside(self, points: Array) -> Mask:
        return self._each("in_dual_interior", points) != 0
