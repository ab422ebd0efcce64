"""The three problems whose answers measure a standard form, and the values that any guess at them proves."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from conic.algorithms._linalg import squared
from conic.algorithms._presolve import StandardForm
from conic.cones import Combination
from conic.cones._arrays import Array

NOISE = 1e-14


class Deep(NamedTuple):
    """A w with Mw = 0, a lower bound on its `depth`, and a vector y over the rows that limits the depth."""

    w: Array
    depth: float
    y: Array
    witness: Sequence[Combination] = ()


class Short(NamedTuple):
    """An x in the cone with a short Mx, and a certificate s with a wide margin."""

    x: Array
    s: Array


class Extremes(ABC):
    """Each method yields better and better guesses, until its caller has enough or precision is spent."""

    def __init__(self, form: StandardForm) -> None:
        self.form, self.cone = form, form.cone
        self.drift = -(form.B @ form.cone.center)

    @abstractmethod
    def deepen(self) -> Iterator[Deep | None]:
        """Minimise ūᵀw where Mw = 0 and w − u is in the cone. None is a step with nothing to show."""

    @abstractmethod
    def towards(self, g: Array) -> Iterator[Array]:
        """The outward normal of the section's image, where the ray along g leaves it."""

    @abstractmethod
    def shorten(self) -> Iterator[Short | None]:
        """Minimise ‖Mx‖ over the points of the cone of unit `mass`."""

    @cached_property
    def mass(self) -> Array:
        """The ūᵢ/βᵢ of the blocks. On the cone it is at least the norm."""
        return np.concatenate([block.linearization / block.linearity for block in self.cone._blocks])

    def lows(self, c: Array) -> Iterator[tuple[float, float]]:
        """For each distinct block, the least value of c on its section, and its linearity."""
        return ((float(block._lows(c[places]).min()), block.linearity) for block, places in self.cone._groups)

    @cached_property
    def scale(self) -> float:
        """The length of B's longest column."""
        return float(np.sqrt(squared(self.form.B).sum(axis=0).max()))

    @property
    def least_size(self) -> float:
        """That of the centre."""
        return float(self.cone.linearization @ self.cone.center)

    def size(self, w: Array, depth: float) -> float:
        """ūᵀw, at the multiple of w that is as deep as the centre."""
        return self.cone.width * float(self.cone.linearization @ w) / depth if depth > 0 else np.inf

    def cut(self, y: Array) -> tuple[float, float]:
        """For the unit s along y: −sᵀMu, and the greatest sᵀMx on the section, which is at least ρ.

        Their quotient κ is a lower bound on C, and on how far any solution's `size` exceeds `least_size`.
        """
        if (s := self.unit(y)) is None:
            return 0.0, np.inf
        high = NOISE * self.scale - min(0, *(low for low, _ in self.lows(-(self.form.B.T @ s))))
        return float(s @ self.drift), high or np.inf

    def margin(self, y: Array) -> float:
        """For the unit s along y, the least sᵀMx over the points of unit mass."""
        if (s := self.unit(y)) is None:
            return -np.inf
        return min(low * linearity for low, linearity in self.lows(self.form.B.T @ s))

    def unit(self, y: Array) -> Array | None:
        """The direction of Py, if it has one that round-off cannot spoil."""
        if not (np.isfinite(y).all() and y.any()):
            return None
        y = y / np.abs(y).max()
        projected = self.form.project(y)
        size = np.linalg.norm(projected)
        return projected / size if size > 1e-9 and self.form.is_projected(projected) else None
