"""Linear systems of one shape and layout as a stack of homogeneous ones. Axis 0 runs over the systems."""

from dataclasses import dataclass

import numpy as np

from conic.algorithms._interface.problem import Problem
from conic.cones._arrays.arguments import Array, Indices, Mask
from conic.cones._layout.layout import FREE, ORTHANT, ZERO


def times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[:, :, None])[:, :, 0]


def transposed_times(matrices: Array, vectors: Array) -> Array:
    return (vectors[:, None, :] @ matrices)[:, 0]


@dataclass(frozen=True)
class Matrices:
    """The matrices M of Mu = 0, where u = (w, v, τ) and τ is the pivot.

    The first rows cap the first entries of v: vᵢ + wᵢ = hᵢτ. The others are `core` times (v, τ).
    """

    core: Array
    h: Array

    def __getitem__(self, chosen: Mask) -> "Matrices":
        return Matrices(self.core[chosen], self.h[chosen])

    @property
    def caps(self) -> int:
        return self.h.shape[1]

    def dot(self, u: Array) -> Array:
        k = self.caps
        return np.hstack((u[:, :k] + u[:, k : 2 * k] - self.h * u[:, -1:], times(self.core, u[:, k:])))

    def transposed_dot(self, y: Array) -> Array:
        k = self.caps
        z = transposed_times(self.core, y[:, k:])
        if not k:
            return z
        z[:, :k] += y[:, :k]
        z[:, -1] -= np.vecdot(self.h, y[:, :k])
        return np.hstack((y[:, :k], z))


def _bounds(problem: Problem) -> tuple[Indices, Indices]:
    """For each variable, a row that bounds it from below in every system and one from above, or −1."""
    pattern = problem.A.any(axis=0)
    rows = ((pattern.sum(axis=1) == 1) & (problem.rows.kind == ORTHANT)).nonzero()[0]
    columns = pattern[rows].argmax(axis=1)
    lower, upper = np.full((2, pattern.shape[1]), -1)
    for side, sign in ((lower, -1), (upper, 1)):
        fits = (sign * problem.A[:, rows, columns] > 0).all(axis=0)
        side[columns[fits]] = rows[fits]
    kind = problem.variables.kind
    return np.where(kind == FREE, lower, -1), np.where(kind == ZERO, -1, upper)


class StackedForm:
    """From a problem whose A and b are stacks. A variable with a bound is measured from it, its *anchor*.

    Attributes:
        free: which entries of u have no sign. The others are nonnegative.
    """

    def __init__(self, problem: Problem) -> None:
        A, kind, row_kind = problem.A, problem.variables.kind, problem.rows.kind
        lower, upper = _bounds(problem)
        flipped = (kind == FREE) & (lower < 0) & (upper >= 0)
        anchor, cap = np.where(flipped, upper, lower), np.where(flipped, -1, upper)
        anchored, capped = (anchor >= 0).nonzero()[0], (cap >= 0).nonzero()[0]
        self._problem, self._anchored, self._anchors = problem, anchored, anchor[anchored]
        self._anchor_entries, self._cap_entries = A[:, self._anchors, anchored], A[:, cap[capped], capped]
        self._shift = np.zeros((len(A), kind.size))
        self._shift[:, anchored] = problem.b[:, self._anchors] / self._anchor_entries
        b = problem.b - times(A, self._shift)

        general = row_kind != FREE
        general[self._anchors] = general[cap[capped]] = False
        self._rows = np.append(cap[capped], general.nonzero()[0])
        self._columns = np.append(capped, ((kind != ZERO) & (cap < 0)).nonzero()[0])
        self._signs = np.where(flipped, -1.0, 1.0)[self._columns]
        slacks = np.eye(general.sum())[:, row_kind[general] == ORTHANT]
        parts = (
            A[:, general].take(self._columns, axis=2) * self._signs,
            np.broadcast_to(slacks, (len(A), *slacks.shape)),
            -b[:, general, None],
        )
        core = np.ascontiguousarray(np.concatenate(parts, axis=2))
        self.M = Matrices(core, b[:, cap[capped]] / self._cap_entries)
        self._variables = slice(capped.size, capped.size + self._columns.size)
        self.free = np.zeros(capped.size + core.shape[2], dtype=bool)
        self.free[self._variables] = ((kind == FREE) & (anchor < 0))[self._columns]

    def points(self, which: Indices, u: Array) -> Array:
        """The x of these systems, from solutions of Mu = 0."""
        x = self._shift[which]
        x[:, self._columns] += self._signs * u[:, self._variables] / u[:, -1:]
        return x

    def certificates(self, which: Indices, y: Array) -> Array:
        """The s of these systems, from multipliers with Mᵀy in the dual cone."""
        problem = self._problem
        s = np.zeros((which.size, problem.b.shape[1]))
        s[:, self._rows] = y
        s[:, self._rows[: self.M.caps]] /= self._cap_entries[which]
        s = np.where(problem.rows.kind == ORTHANT, np.maximum(s, 0), s)
        if self._anchored.size:
            image = transposed_times(problem.A[which], s)[:, self._anchored]
            s[:, self._anchors] = np.maximum(-image / self._anchor_entries[which], 0)
        return s
