"""The power cone."""

import math
import numbers
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, Mask, count, flag, lp_norms, number, real_array
from ._base import Kind
from ._mirrored import MirroredCone


@dataclass(frozen=True, init=False, repr=False)
class Power(MirroredCone):
    """The (x, z) with x ≥ 0 and ∏ xᵢ^αᵢ ≥ ‖z‖₂, in the norm max(‖x‖∞, ‖z‖₂).

    Args:
        alpha: a number between 0 and 1, which stands for the weights (α, 1 − α); or positive weights, which
            are scaled to add up to 1. The attribute is the tuple of weights.
        tail: the number of entries of z.
        dual: the dual cone instead, where z is divided by ∏ αᵢ^(−αᵢ) in both the inequality and the norm.
    """

    alpha: tuple[float, ...]
    tail: int
    dual: bool

    _kind = Kind.BARRIER
    width = 0.5

    def __init__(self, alpha: float | ArrayLike, *, tail: int = 1, dual: bool = False) -> None:
        weights, tail = _weights(alpha), count(tail, "tail", 1)
        k = weights.size
        self.__dict__.update(
            alpha=tuple(weights.tolist()), tail=tail, dual=flag(dual, "dual"), _alpha=weights
        )
        self.__dict__.update(dim=k + tail, degree=k + 1.0, linearity=1 / k)

    @property
    def _weights(self) -> Array:  # type: ignore[override]
        return self.__dict__["_alpha"]

    @property
    def _center(self) -> Array:  # type: ignore[override]
        return np.repeat([1.0, 0.0], [len(self.alpha), self.tail])

    _linear_face = _center

    @property
    def _linearization(self) -> Array:  # type: ignore[override]
        return self._center * self.linearity

    def _parts(self, v: Array) -> tuple[Array, Array]:
        """x and ‖z‖."""
        x, z = v[..., : -self.tail], v[..., -self.tail :]
        if self.tail == 1:
            return x, np.abs(z[..., 0])
        return x, lp_norms(z.reshape(-1, self.tail), 2).reshape(z.shape[:-1])

    def _mean(self, x: Array) -> Array:
        return np.exp(np.vecdot(np.log(x), self._weights))

    def _mirror(self, v: Array, power: int = 1) -> Array:
        mirrored = v.copy()
        mirrored[..., -self.tail :] *= self._mean(self._weights)[..., None] ** power
        return mirrored

    def _sizes(self, x: Array) -> Array:
        heads, length = self._parts(x)
        return np.maximum(np.abs(heads).max(axis=-1), length)

    def _least(self, c: Array) -> Array:
        """xᵢ is in proportion to αᵢ/(cᵢ − t), for the t that puts c − tū on the dual cone's boundary."""
        (slopes, pull), alpha = self._parts(c), self._weights
        gaps = np.log(slopes - slopes.min(axis=1, keepdims=True))
        shift = target = np.log(np.maximum(pull, 1e-300)) + alpha @ np.log(alpha)
        for _ in range(100):
            logs = np.logaddexp(gaps, shift[:, None])
            x = alpha * np.exp(shift[:, None] - logs)
            shift = shift - (step := (logs @ alpha - target) / x.sum(axis=1))
            if not (np.abs(step) > 1e-11 * (1 + np.abs(shift))).any():
                break
        x /= x.mean(axis=1, keepdims=True)
        return np.hstack([x, c[:, -self.tail :] * np.where(pull > 0, -self._mean(x) / pull, 0)[:, None]])

    def _holds_ball(self, x: Array, radius: Array) -> Mask:
        heads, length = self._parts(x)
        return self._mean(heads - radius[:, None]) > length + radius

    def _values(self, x: Array) -> Array:
        """Chares's barrier, which Roy and Xiao (2022) showed to be self-concordant."""
        heads, length = self._parts(x)
        mean = self._mean(heads)
        return -np.log(mean - length) - np.log(mean + length) - np.vecdot(np.log(heads), 1 - self._weights)

    def __repr__(self) -> str:
        weights = [f"{weight:.6g}" for weight in self.alpha[:6]] + ["..."] * (len(self.alpha) > 6)
        alpha = weights[0] if len(weights) == 2 else f"[{', '.join(weights)}]"
        options = f", tail={self.tail}" * (self.tail > 1) + ", dual=True" * self.dual
        return f"{type(self).__name__}({alpha}{options})"


def _weights(alpha: float | ArrayLike) -> Array:
    if isinstance(alpha, numbers.Number) or (isinstance(alpha, np.ndarray) and not alpha.ndim):
        share = number(alpha.item() if isinstance(alpha, np.ndarray) else alpha, "alpha")
        if not 0 < share < 1:
            raise ValueError(f"alpha must lie strictly between 0 and 1, not {alpha}")
        return np.array([share, 1 - share])
    weights = real_array(alpha, "alpha")
    if weights.ndim != 1 or not weights.size or not ((weights > 1e-300) & (weights < 1e300)).all():
        raise ValueError(f"alpha must be a number, or a list of positive finite weights, not {alpha!r:.80}")
    total = math.fsum(weights)
    return weights if abs(total - 1) <= 4e-16 else weights / total
