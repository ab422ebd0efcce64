"""What checked answers have shown of each variable's range.

The end j is the least of xⱼ, and the end n + j is the least of −xⱼ.
"""

import numpy as np

from conic._checker import LAST_DIGITS
from conic._result import Stop
from conic.cones._arrays import Array, Mask

_WIDEST = 1e-6  # No end is settled less sharply than this, relative to the greater of itself and 1.


class Findings:
    """Attributes:
    own: the variables' own bounds.
    outer: the best that those or certificates give. Each end is at least this.
    inner: the least over the checked points, or −∞ with a checked ray. Each end is at most this.
    is_closed: where a search has found the two near enough.
    stop: why any others are not.
    """

    def __init__(self, own: Array, x: Array) -> None:
        self.own, self.outer, self.inner = own, own.copy(), np.append(x, -x)
        self.is_closed = np.zeros(own.size, dtype=bool)
        self.stop = Stop.PRECISION

    def add_point(self, x: Array) -> None:
        np.minimum(self.inner, np.append(x, -x), out=self.inner)

    def add(self, other: "Findings") -> None:
        np.maximum(self.outer, other.outer, out=self.outer)
        np.minimum(self.inner, other.inner, out=self.inner)
        self.is_closed |= other.is_closed
        if other.stop is not Stop.PRECISION:
            self.stop = other.stop

    def close(self, end: int, allowed: float) -> None:
        """After a search, whose own measure of accuracy has `allowed` so wide a gap."""
        inner = self.inner[end]
        self.is_closed[end] = inner - self.outer[end] <= min(allowed, _WIDEST * max(abs(inner), 1))

    def is_settled(self, ends: int | slice = slice(None)) -> Mask:
        inner, outer = self.inner[ends], self.outer[ends]
        settled: Mask = (
            self.is_closed[ends] | (inner <= outer) | (inner - outer <= LAST_DIGITS * np.abs(inner))
        )
        return settled

    def brackets(self) -> Array:
        """By variable and by end, in the variables' own signs."""
        lower, upper = np.split(np.column_stack([self.outer, self.inner]), 2)
        return np.stack([lower + 0.0, 0.0 - upper[:, ::-1]], axis=1)

    def values(self) -> Array:
        """The attained value, unless the answers cannot tell it from the variable's own bound or from 0."""
        inner, own, width = self.inner, self.own, np.minimum(np.abs(self.inner - self.outer), _WIDEST)
        values = np.where(inner - own <= np.maximum(width, LAST_DIGITS * np.abs(inner)), own, inner)
        values = np.where(np.abs(inner) <= width, 0, values)
        return np.where(self.is_settled(), values, np.nan)
