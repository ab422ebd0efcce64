"""What this folder asks of a cone, and a wrapper that checks a user's answers."""

import math
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from conic.cones._arrays import Array, count, frozen, number, real_array

from .vectors import is_vector, tamed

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


class Oracle(Protocol):
    """The seven members that `Cone` documents. That class builds on this folder, so it is not named here."""

    dim: int
    _has_interior: bool

    @property
    def linearity(self) -> float: ...
    @property
    def linearization(self) -> Array: ...
    @property
    def width(self) -> float: ...
    @property
    def center(self) -> Array: ...
    def norm(self, x: ArrayLike) -> float: ...
    def minimize(self, c: ArrayLike) -> Array: ...


class Checked:
    """Asks a user's cone for its members, and says what is wrong with them.

    Attributes:
        exact: whether the cone's oracle is taken to be no heuristic.
    """

    def __init__(self, cone: Any, n: int | None = None) -> None:
        """The cone's vectors have `dim` entries, unless they are those of a set with `n`."""
        self._cone = cone
        self.dim = count(self._member("dim"), f"{self!r}.dim", 1)
        self._size, self._size_name = (self.dim, "dim") if n is None else (n, "n")
        self.exact = not (isinstance(cone.exact, bool | np.bool_) and not cone.exact)

    def error(self, identity: str, finding: str, **vectors: Array) -> ConeError:
        shown = "".join(
            f"\n  {name} = {np.array2string(vector, 200, threshold=12)}" for name, vector in vectors.items()
        )
        return ConeError(f'{self!r} breaks "{identity}": {finding}{shown}', identity, vectors)

    def _member(self, name: str) -> Any:
        try:
            return getattr(self._cone, name)
        except AttributeError as error:
            raise self.error("it has all its members", f"{name} is missing") from error

    def _array(self, values: Any, name: str, **given: Array) -> Array:
        if is_vector(values, self._size):
            return values.copy()
        identity = f"{name} is a finite vector of {self._size_name} entries"
        if values is None:
            raise self.error(identity, "it is None", **given)
        try:
            array = real_array(values, "it")
        except (TypeError, ValueError) as error:
            raise self.error(identity, str(error), **given) from None
        if array.shape != (self._size,):
            raise self.error(identity, f"its shape is {array.shape}, not ({self._size},)", **given)
        if not np.isfinite(array).all():
            raise self.error(identity, "it has an entry that is NaN or infinite", **given)
        if np.asarray(values).dtype in (np.float16, np.float32) and (array != np.rint(array)).any():
            finding = "the checker takes the oracle's word, and single precision is too coarse for that"
            raise self.error(f"{name} is in double precision", finding, **given)
        return array

    def __repr__(self) -> str:
        return repr(self._cone)


class CheckedOracle(Checked):
    """Holds the constants as read-only arrays, and lends the user's code copies that it may change."""

    def __init__(self, cone: Oracle) -> None:
        super().__init__(cone)
        self._has_interior = cone._has_interior
        self.linearity, self.width = self._share("linearity"), self._share("width")
        self.linearization, self.center = (
            frozen(self._array(self._member(name), name)) for name in ("linearization", "center")
        )
        if not self.linearization @ self.center > 0:
            raise self.error("ūᵀu > 0", "the center is not on the positive side of the linearization")

    def _share(self, name: str) -> float:
        value = number(self._member(name), f"{self!r}.{name}")
        if not 0 < value <= 1 + 1e-12:
            raise self.error(f"0 < {name} ≤ 1", f"{name} is {value:.6g}")
        return value

    def norm(self, x: ArrayLike) -> float:
        value = self._cone.norm(np.array(x, dtype=np.float64))
        if np.ndim(value) or value is None or not 0 <= value < math.inf:
            raise self.error("norm(x) is a finite number ≥ 0", f"it is {value!r}", x=np.asarray(x))
        return float(value)

    def minimize(self, c: ArrayLike) -> Array:
        """The oracle is spared the costs on which a formula such as c/‖c‖ would fail."""
        cost = tamed(c, self.linearization)
        point = self._array(self._cone.minimize(cost.copy()), "minimize(c)", c=cost)
        mass = self.linearization.dot(point)
        if not abs(mass - 1) <= _OFF_SECTION:
            finding = f"the oracle's point p is off the section, with ūᵀp = {mass:.9g}"
            raise self.error("ūᵀp = 1", finding, c=cost, p=point)
        return point
