"""Polyhedral models of the blocks that have no barrier: by points from inside, or by cuts from outside."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from conic.cones import Combination
from conic.cones._arrays import Array, Matrix, frozen
from conic.cones._blocks import Guard, SeparationGuard

_VIOLATED = 1e-13  # Relative to the terms. Less is round-off, and no reason to solve again.
_MOST_AXES = 300  # Of those that are asked about at the start.
_MOST_NEIGHBOURS = 60
_KEPT = 12  # Atoms for each dimension. Further ones slow each round more than they save rounds.


class Model(ABC):
    """A block's `atoms`, which are points or cuts, each with the query that the oracle answered by it.

    Attributes:
        span, of_rows: where the block is.
        directions: rows that span the queries which the system can put, unless that is all of them.
        freedom: the dimension of those queries.
        idle: for how many rounds the violation has not halved.
    """

    has_cuts: ClassVar[bool]

    def __init__(self, block: Any, span: slice, of_rows: bool, A: Matrix) -> None:
        self.block, self.span, self.of_rows = block, span, of_rows
        self._found: dict[bytes, tuple[Array, Array]] = {}
        self.idle, self._mark = 0, np.inf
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
    def _worst(self, v: Array) -> Array | None:
        """The oracle's answer to v."""

    @abstractmethod
    def _explore(self, v: Array, worst: Array) -> None:
        """Add the atoms that the next rounds are likely to need."""

    def grow(self, v: Array) -> bool:
        """Add atoms that the block's part of a candidate violates, and return whether there are any."""
        if not v.any() or (atom := self._worst(v)) is None:
            return False
        if not (atom @ v < -_VIOLATED * (np.abs(atom) @ np.abs(v)) and self._keep(v, atom)):
            return False
        self._explore(v, atom)
        violation = -float(atom @ v) / float(np.linalg.norm(atom) * np.linalg.norm(v))
        self.idle, self._mark = (0, violation) if violation < self._mark / 2 else (self.idle + 1, self._mark)
        if len(self._found) > (most := _KEPT * (self.freedom + 30)):
            atoms, items = self.atoms, list(self._found.items())
            slacks = np.append(-np.inf, atoms[1:] @ v / np.linalg.norm(atoms[1:], axis=1))
            self._found = dict(items[at] for at in np.sort(slacks.argsort()[:most]))
        return True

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


class Points(Model):
    """The first atom is the centre. A certificate for the model is the block's, if no point refutes it."""

    has_cuts = False
    block: Guard

    def start(self) -> None:
        self._rng, self._last = np.random.default_rng(0), np.zeros(self.block.dim)
        self._keep(np.zeros(self.block.dim), self.block.center)
        for cost in self._axes():
            self._keep(cost, self.block.minimize(cost))

    def _worst(self, v: Array) -> Array:
        return self.block.reviewed(v)

    def _explore(self, v: Array, worst: Array) -> None:
        """The next cost will be about as far from this one as the last was, so ask around it."""
        u_bar = self.block.linearization
        tilt = v - (v @ u_bar) / (u_bar @ u_bar) * u_bar  # The oracle is blind to the rest.
        tilt /= np.linalg.norm(tilt) or 1.0
        reach, self._last = min(float(np.linalg.norm(tilt - self._last)), 1.0), tilt
        draws = self._rng.standard_normal((min(8 * self.freedom, _MOST_NEIGHBOURS), self.freedom))
        draws = draws if self.directions is None else draws @ self.directions
        lengths = reach * np.geomspace(1.5, 0.3, len(draws)) / np.linalg.norm(draws, axis=1)
        for cost in tilt + lengths[:, None] * draws:
            self._keep(cost, self.block.minimize(cost))

    def combination(self, weights: Array) -> Combination:
        others = super().combination(np.append(0.0, weights[1:]))
        return replace(others, center_weight=float(weights[:1].sum()))


class Cuts(Model):
    """A point of the model is the block's, if no cut refutes it."""

    has_cuts = True
    block: SeparationGuard

    def start(self) -> None:
        for x in (-self.block.center, *self._axes()):
            if (cut := self.block.separate(x)) is not None:
                self._keep(x, cut)

    def _worst(self, v: Array) -> Array | None:
        return self.block.separate(v)

    def _explore(self, v: Array, worst: Array) -> None:
        self._towards_center(v, worst)
        self._by_projections(v, worst)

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
