"""The exponential cone."""

import math
from dataclasses import dataclass

import numpy as np

from ._arrays import Array, Mask, flag
from ._base import Kind
from ._mirrored import MirroredCone

_OMEGA = 0.5671432904097838  # The root of r = exp(−r).
_SLOPE = 1 + 1 / math.e


@dataclass(frozen=True, repr=False, kw_only=True)
class Exponential(MirroredCone):
    """The closure of the (x, y, z) with y > 0 and y·exp(x/y) ≤ z, in the ℓ∞ norm.

    With `dual`, the (u, v, w) for which (−v, −u, e·w) is in that cone, in the norm of that vector.
    """

    dual: bool = False

    _kind = Kind.BARRIER
    dim, degree = 3, 3.0
    linearity, width = 1 / (1 + _SLOPE), 1 / (1 + 2 * _OMEGA)
    _weights, _linear_face = np.zeros(0), np.array([-1.0, 0.0, 1.0])
    _center, _linearization = np.array([-1, width, 1]), linearity * np.array([-1, 0, _SLOPE])

    def __post_init__(self) -> None:
        flag(self.dual, "dual")

    def _mirror(self, v: Array, power: int = 1) -> Array:
        return v[..., [1, 0, 2]] * np.array([-1, -1, math.e**power])

    def _sizes(self, x: Array) -> Array:
        return np.abs(x).max(axis=-1)

    def _least(self, c: Array) -> Array:
        """The best of the linear face's two rays and the ray (r, 1, eʳ) at which the cost is stationary."""
        a, b = _SLOPE * c[:, 0] + c[:, 2], c[:, 1]
        # Newton's method converges from these sides, as a(1 − r) + b(e⁻ʳ − slope) is concave or convex.
        level = np.log(_SLOPE + np.clip(np.nan_to_num(-a / b), 0, 1e300))
        far = np.clip(np.nan_to_num(1 - _SLOPE * b / a), 1, 700)
        r = np.where(b < 0, -level - np.log(2 + 2 * level), far)
        for _ in range(30):
            curve = b * np.exp(-r)
            step = np.where((b < 0) | (a < 0), (a * (1 - r) + curve - _SLOPE * b) / (a + curve), 0)
            r, last = np.clip(r + step, -700, 700), r
            if not np.abs(r - last).max() > 1e-9:
                break
        rays = np.zeros((3, len(c), 3))
        rays[0, :, 0], rays[1, :, 2], rays[2, :, 0], rays[2, :, 1], rays[2, :, 2] = -1, 1, r, 1, np.exp(r)
        rays /= (rays @ self._linearization)[..., None]
        return rays[(rays * c).sum(axis=2).argmin(axis=0), np.arange(len(c))]

    def _holds_ball(self, x: Array, radius: Array) -> Mask:
        above, below = self._inside(x + radius[:, None] * np.array([[[1, 1, -1]], [[1, -1, -1]]]))
        return above & below

    def _values(self, x: Array) -> Array:
        y, z = x[..., 1], x[..., 2]
        return -np.log(y * np.log(z / y) - x[..., 0]) - np.log(y) - np.log(z)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({'dual=True' * self.dual})"
