"""Wolfe's method (1976): the point nearest to a target in the hull of the oracle's points."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg
from scipy.linalg import blas

from conic.cones._arrays import Array

from .interface import Oracle

_NOISE = 2e-15


class Atom(NamedTuple):
    """A point of the oracle, with the cost that it answered and its image under M."""

    cost: Array
    point: Array
    image: Array


class Hull:
    """Points of a cone's section whose images under M are affinely independent, and a mixture of them.

    M is a matrix or an operator; None is the identity.

    Attributes:
        weights: positive, with sum 1.
        residual: v, the target less the mixture's image.
    """

    def __init__(self, cone: Oracle, M: Any, direction: Array) -> None:
        """Start from the point whose image is furthest in `direction`."""
        self._cone = cone
        self._apply: Callable[[Array], Array] = np.array if M is None else M.__matmul__
        self._adjoint: Callable[[Array], Array] = np.array if M is None else M.T.__matmul__
        first = self.furthest(direction)
        self.atoms, self.weights, self.residual = [first], np.ones(1), -first.image
        # Each image gets one more entry, the same for all, which turns affine independence into linear.
        self._lift = float(np.linalg.norm(first.image)) or 1.0
        self._Q, self._R = linalg.qr(np.append(first.image, self._lift)[:, None], mode="economic")

    @property
    def point(self) -> Array:
        return self.weights @ np.array([atom.point for atom in self.atoms])

    def furthest(self, direction: Array) -> Atom:
        """One call of the oracle."""
        cost = -self._adjoint(direction / (np.abs(direction).max(initial=0) or 1.0))
        point = self._cone.minimize(cost)
        return Atom(cost, point, self._apply(point))

    def add(self, atom: Atom) -> bool:
        """Take in an atom with no weight, unless its image is in the affine hull of the others."""
        k, column = len(self.atoms), np.append(atom.image, self._lift)
        if k == column.size:
            return False
        try:
            self._Q, self._R = linalg.qr_insert(
                self._Q, self._R, column, k, "col", 10 * _NOISE, check_finite=False
            )
        except np.linalg.LinAlgError:
            return False
        self.atoms.append(atom)
        self.weights = np.append(self.weights, 0.0)
        return True

    def aim(self, target: Array) -> None:
        """Move to the mixture nearest to `target`, and drop the atoms that lose their weight on the way."""
        lifted = np.append(target, self._lift)
        while True:
            nearest = self._within(lifted, self._lift)
            weights = blas.dtrsv(self._R, nearest)
            falling = (weights <= 0).nonzero()[0]
            if not falling.size or weights.size == 1:
                break
            old = self.weights[falling]
            steps = old / np.maximum(old - weights[falling], 1e-300)
            self.weights = np.maximum(self.weights + steps.min() * (weights - self.weights), 0)
            self._drop(int(falling[steps.argmin()]))
        self.weights = weights
        residual = lifted - blas.dgemv(1.0, self._Q, nearest)
        # A second projection keeps a small residual normal to the hull, which the oracle's answer rests on.
        self.residual = (residual - blas.dgemv(1.0, self._Q, self._within(residual, 0.0)))[:-1]

    def _within(self, vector: Array, last: float) -> Array:
        """The c for which Qc is nearest to `vector`, among those whose last entry is `last`."""
        c, row = blas.dgemv(1.0, self._Q, vector, trans=1), self._Q[-1]
        return c + (last - row @ c) / (row @ row) * row

    def _drop(self, index: int) -> None:
        del self.atoms[index]
        self.weights, k = np.delete(self.weights, index), len(self.atoms)
        Q, R = linalg.qr_delete(self._Q, self._R, index, which="col", overwrite_qr=True, check_finite=False)
        self._Q, self._R = np.asfortranarray(Q[:, :k]), np.asfortranarray(R[:k])


@dataclass
class Ray:
    """Finds how far the section's image extends from `origin` along `direction`.

    Every answer of the oracle cuts the ray off somewhere. The hull aims at a `share` of the way to the
    nearest cut, and so comes to enclose its target if the origin is inside the image.

    Attributes:
        reach: the nearest cut. The image holds no origin + t·direction with t beyond it.
        normal: the outward normal of that cut.
        excess: how far the image extends beyond the origin, along the last residual. A negative value
            shows that the origin is outside.
    """

    hull: Hull
    origin: Array
    direction: Array
    reach: float
    share: float
    normal: Array | None = None
    excess: float = np.inf

    @property
    def length(self) -> float:
        """The t of the target."""
        return self.share * max(self.reach, 0.0)

    def steps(self) -> Iterator[Atom]:
        """Aim, ask the oracle, and yield its answer before using it. Ends when precision is spent."""
        hull, last, stalls = self.hull, (np.inf, np.inf), 0
        while stalls < 3:
            hull.aim(self.origin + self.length * self.direction)
            size = float(np.linalg.norm(hull.residual))
            stalls = stalls + 1 if self.length == last[0] and size >= last[1] else 0
            last = self.length, size
            normal = hull.residual / (size or 1.0)
            atom = hull.furthest(normal)
            self.excess, along = float(normal @ (atom.image - self.origin)), float(normal @ self.direction)
            yield atom
            # A residual of round-off may be normal to the whole section, and must then cut nothing.
            most = self.excess + _NOISE * float(np.abs(normal) @ (np.abs(atom.image) + np.abs(self.origin)))
            if along > 0 and most < self.reach * along:
                self.reach, self.normal = most / along, normal
            hull.add(atom)
