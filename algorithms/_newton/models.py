"""Polyhedral models of the blocks that Newton's method cannot take: by points from inside, or cuts from outside."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from conic.cones import Combination
from conic.cones._arrays import Array, Matrix, frozen
from conic.cones._blocks import Guard, SeparationGuard

_VIOLATED = 1e-13  # Relative to the terms. Less is round-off, and no reason to solve again.
_MOST_AXES = 300  # Of those that are asked about at the start.
_MOST_NEIGHBOURS = 40


class Model(ABC):
    """A block's `atoms`, which are points or cuts, each with the query that the oracle answered by it.

    Attributes:
        span, of_rows: where the block is.
        directions: rows that span the queries which the system can put, unless that is all of them.
        freedom: the dimension of those queries.
    """

    has_cuts: ClassVar[bool]

    def __init__(self, block: Any, span: slice, of_rows: bool, A: Matrix) -> None:
        self.block, self.span, self.of_rows = block, span, of_rows
        self._found: dict[bytes, tuple[Array, Array]] = {}
        self._rng, self._last = np.random.default_rng(0), np.zeros(block.dim)
        self.directions: Array | None = None
        if not (of_rows or self.has_cuts):
            part = A[:, span]
            if (touching := (abs(part).sum(axis=1) > 0).nonzero()[0]).size < block.dim:
                rows = part[touching].toarray() if sparse.issparse(part) else part[touching]
                self.directions = rows / np.abs(rows).max(axis=1, keepdims=True)
        self.freedom: int = block.dim if self.directions is None else len(self.directions)

    @abstractmethod
    def start(self) -> None:
        """Ask the first queries."""

    @abstractmethod
    def grow(self, v: Array) -> bool:
        """Add atoms that the block's part of a candidate violates, and return whether there are any."""

    @property
    def atoms(self) -> Array:
        return np.reshape([atom for _, atom in self._found.values()], (-1, self.block.dim))

    def combination(self, weights: Array) -> Combination:
        """For the first atoms, as many as there are weights."""
        used = (weights > 0).nonzero()[0]
        queries, atoms = np.reshape(list(self._found.values()), (-1, 2, self.block.dim))[used].swapaxes(0, 1)
        parts = frozen(queries.copy()), frozen(atoms.copy()), frozen(weights[used])
        return Combination(costs=parts[0], points=parts[1], weights=parts[2], center_weight=0.0)

    def _keep(self, query: Array, atom: Array) -> bool:
        """Returns whether the atom is new."""
        known = len(self._found)
        self._found.setdefault(atom.tobytes(), (query, atom))
        return len(self._found) > known

    def _axes(self) -> Array:
        axes = np.eye(min(self.freedom, _MOST_AXES), self.block.dim)
        axes = axes if self.directions is None else self.directions[:_MOST_AXES]
        return np.vstack([axes, -axes])

    def _random(self, count: int) -> Array:
        """Queries of unit length."""
        draws = self._rng.standard_normal((count, self.freedom))
        draws = draws if self.directions is None else draws @ self.directions
        return draws / np.maximum(np.linalg.norm(draws, axis=1, keepdims=True), 1e-300)

    def _neighbours(self, query: Array) -> Array:
        """The next query will lie nearer to this one than the last did. Atoms for those save whole runs."""
        unit = query / np.linalg.norm(query)
        reach, self._last = min(float(np.linalg.norm(unit - self._last)), 1.0), unit
        count = min(3 * self.freedom, _MOST_NEIGHBOURS)
        return unit + reach * np.geomspace(1, 0.1, count)[:, None] * self._random(count)


def _violates(atom: Array, v: Array) -> bool:
    return bool(atom @ v < -_VIOLATED * (np.abs(atom) @ np.abs(v)))


class Points(Model):
    """The first atom is the centre. A certificate for the model is one for the block, if no point refutes it."""

    has_cuts = False
    block: Guard

    def start(self) -> None:
        self._keep(np.zeros(self.block.dim), self.block.center)
        for cost in self._axes():
            self._keep(cost, self.block.minimize(cost))

    def grow(self, v: Array) -> bool:
        if not (v.any() and _violates(point := self.block.reviewed(v), v) and self._keep(v, point)):
            return False
        u_bar = self.block.linearization
        tilt = v - (v @ u_bar) / (u_bar @ u_bar) * u_bar  # The oracle is blind to the rest.
        for cost in self._neighbours(tilt) if tilt.any() else ():
            self._keep(cost, self.block.minimize(cost))
        return True

    def combination(self, weights: Array) -> Combination:
        others = super().combination(np.append(0.0, weights[1:]))
        return Combination(**vars(others) | {"center_weight": float(weights[0]) if weights.size else 0.0})


class Cuts(Model):
    """A point of the model is one of the block, if no cut refutes it."""

    has_cuts = True
    block: SeparationGuard

    def start(self) -> None:
        for x in (-self.block.center, *self._axes()):
            if (cut := self.block.separate(x)) is not None:
                self._keep(x, cut)

    def grow(self, v: Array) -> bool:
        cut = self.block.separate(v)
        if cut is None or not (_violates(cut, v) and self._keep(v, cut)):
            return False
        self._towards_center(v, cut)
        self._by_projections(v, cut)
        return True

    def _towards_center(self, x: Array, cut: Array | None) -> None:
        """The last cut on the way is one that touches the cone."""
        u = self.block.center
        for _ in range(_MOST_NEIGHBOURS):
            if cut is None or not cut @ u > 0:
                return
            x = x - 1.001 * (cut @ x) / (cut @ u) * u
            if (cut := self.block.separate(x)) is not None and not self._keep(x, cut):
                return

    def _by_projections(self, x: Array, cut: Array | None) -> None:
        """Meeting one cut shows the next that is violated."""
        for _ in range(min(3 * self.freedom, _MOST_NEIGHBOURS)):
            if cut is None:
                return
            x = x - 1.2 * (cut @ x) / (cut @ cut) * cut
            if (cut := self.block.separate(x)) is not None:
                self._keep(x, cut)
