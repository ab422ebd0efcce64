"""Go from one vertex of a linear system to the next by pivots, so that each end starts from the last.

This is the primal simplex method along steepest edges, begun at the point that Newton's method found. It only
proposes. If it loses its way it raises `FloatingPointError`.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from conic.algorithms._interface import Clock
from conic.cones._arrays import Array, Indices

from .basis import Basis
from .box import Box

# These are relative to the largest entry of their vector.
_FAINT = 1e-11  # A rate or a cost below this is not acted on.
_SMALL_PIVOT = 1e-5  # One below this is computed again with care.
_NOISE = 1e-16, 1e-14, 1e-12  # What refinement leaves where a zero belongs, and what rounded data may.
_TOUCHING = 1e-14  # The distance at which a variable is on its bound.

_CANCELLED = 1e-13  # A reduced cost below this share of its terms is 0.
_AGREEING = 1e-4  # How near a pivot must be, computed by its row and by its column.
_LEAST_ROOM = 1e-3  # Even among members that have none, a tie goes to a large pivot.
_PIVOTS_A_COLUMN = 3


class Start(NamedTuple):
    """A point of the box, a basis, and the squared length of the edge by which each variable enters."""

    u: Array
    members: Indices
    lengths: Array

    @staticmethod
    def at(box: Box, x: Array) -> "Start":
        return Start(box.inside(x), np.arange(box.n, box.low.size), 1 + box.M.power(2).sum(axis=0))


class Walk:
    """A variable outside the basis may rest anywhere within its bounds."""

    def __init__(self, box: Box, start: Start, clock: Clock) -> None:
        self.box, self._u, self._lengths, self._clock = box, start.u.copy(), start.lengths.copy(), clock
        self._basis, self._rows = Basis(box.M, start.members), box.M.T
        self._wide = box.M.tocsr().astype(np.longdouble)
        self._wide_rows, self._sizes = self._wide.T, abs(self._rows)
        # At a degenerate vertex, each member has an infinitesimal room to break ties, as in Wolfe's method.
        self._random, self._room = np.random.default_rng(0), np.zeros(0)
        self._y = np.zeros(0)

    def here(self) -> Start:
        return Start(self._u.copy(), self._basis.members.copy(), self._lengths.copy())

    def to_vertex(self) -> None:
        """Each variable outside the basis moves to its value nearest 0, or enters on the way."""
        goals = np.clip(0, self.box.low, self.box.high)
        for j in np.setdiff1d((self._u != goals).nonzero()[0], self._basis.members).tolist():
            self._move(j, goals[j])

    def descend(self, j: int, sign: int) -> Array | None:
        """To the least of sign·xⱼ. Returns a ray if there is no least."""
        box, u, self._room = self.box, self._u, np.zeros(0)
        costs, is_fresh = self._priced(j, sign), True
        for _ in range(_PIVOTS_A_COLUMN * u.size + 10):
            gains = np.abs(costs) * ((costs > 0) & (u > box.low) | (costs < 0) & (u < box.high))
            gains[gains < _FAINT * (0.01 if is_fresh else max(np.abs(costs).max(), 1))] = 0
            q = int((gains * gains / self._lengths).argmax())
            goal = box.low[q] if costs[q] > 0 else box.high[q]
            row = self._move(q, goal) if gains[q] else None
            if row is not None:
                costs, is_fresh = costs - costs[q] * row, False
                costs[self._basis.members] = 0
            elif not gains[q] or math.isinf(goal):
                if is_fresh:
                    return self._ray(q, goal) if gains[q] else None
                costs, is_fresh = self._priced(j, sign), True
        raise FloatingPointError("the pivots do not end")

    def is_on_bound(self, j: int, sign: int) -> bool:
        return bool(self._u[j] == (self.box.low if sign > 0 else self.box.high)[j])

    def multipliers(self, j: int, sign: int) -> Iterator[Array]:
        """Those of the system after a descent, with more and more taken for noise."""
        for noise in _NOISE:
            y = _without_noise(self._y, noise)
            yield self.box.multipliers(j, y, self._costs(j, sign, y))

    def points(self) -> Iterator[Array]:
        """Likewise the system's point, rid of the error that the pivots have left."""
        box, u = self.box, self._u
        u[:] = self._refined(u, box.b)
        for bound in box.low, box.high:
            np.copyto(u, bound, where=np.abs(u - bound) < _TOUCHING * np.abs(u))
        for noise in _NOISE:
            yield box.point(np.clip(_without_noise(u, noise), box.low, box.high))

    def _priced(self, j: int, sign: int) -> Array:
        """The reduced costs for the objective sign·uⱼ."""
        basis, c = self._basis, sign * (self._basis.members == j).astype(float)
        wide = basis.solve_transposed(c).astype(np.longdouble)
        for _ in range(2):
            wide += basis.solve_transposed((c - (self._wide_rows @ wide)[basis.members]).astype(float))
        self._y = _without_noise(wide.astype(float))
        return self._costs(j, sign, self._y)

    def _costs(self, j: int, sign: int, y: Array) -> Array:
        costs: Array = -(self._rows @ y)
        costs[j] += sign
        costs[np.abs(costs) <= _CANCELLED * (self._sizes @ np.abs(y))] = 0
        costs[self._basis.members] = 0
        return costs

    def _refined(self, u: Array, b: Array | float) -> Array:
        """With the entries in the basis that make Mu = b."""
        wide, members = u.astype(np.longdouble), self._basis.members
        for _ in range(2):
            wide[members] += self._basis.solve((b - self._wide @ wide).astype(float))
        u = u.copy()
        u[members] = _without_noise(wide.astype(float))[members]
        return u

    def _edge(self, q: int) -> Array:
        return self._refined(np.eye(1, self._u.size, q)[0], 0)

    def _ray(self, q: int, goal: float) -> Array:
        """Without the faint entries that lead towards a bound."""
        box, edge = self.box, self._edge(q) * math.copysign(1, goal)
        return box.point(np.where(np.isinf(np.where(edge < 0, box.low, box.high)), edge, 0))

    def _move(self, q: int, goal: float) -> Array | None:
        """Variable q goes towards the goal. If another stops it, returns the row of their exchange."""
        self._clock.tick()
        box, u, members, M = self.box, self._u, self._basis.members, self.box.M
        sign, span = math.copysign(1, goal - u[q]), slice(M.indptr[q], M.indptr[q + 1])
        column = self._basis.solve(np.bincount(M.indices[span], M.data[span], M.shape[0]).astype(float))
        place, step = self._first_stop(sign * column, _FAINT)
        if place is not None and abs(column[place]) < _SMALL_PIVOT * np.abs(column).max(initial=1):
            column = -self._edge(q)[members]
            place, step = self._first_stop(sign * column, _FAINT / 100)
        if place is None or step >= abs(goal - u[q]):
            if math.isfinite(goal):
                u[members] -= (goal - u[q]) * column
                u[q], self._room = goal, np.zeros(0)
            return None
        if step:
            u[members] -= sign * step * column
            u[q], self._room = u[q] + sign * step, np.zeros(0)
        else:
            spent = abs(self._room[place] / column[place])
            self._room -= spent * sign * column
            self._room[place] = spent * sign
        u[members[place]] = (box.low if sign * column[place] > 0 else box.high)[members[place]]
        return self._exchange(place, q, column)

    def _exchange(self, place: int, q: int, column: Array) -> Array:
        """The lengths follow by Goldfarb and Reid's recurrence."""
        basis, lengths, length = self._basis, self._lengths, 1 + column @ column
        row: Array = self._rows @ basis.solve_transposed(np.eye(1, column.size, place)[0]) / column[place]
        if not abs(row[q] - 1) < _AGREEING:
            raise FloatingPointError("the pivot is lost in the error of the factorisation")
        products = self._rows @ basis.solve_transposed(column)
        np.fmax(lengths + row * (row * length - 2 * products), 1 + row * row, out=lengths)
        lengths[basis.members[place]] = length / column[place] ** 2
        basis.exchange(place, q, column)
        return row

    def _first_stop(self, rates: Array, faint: float) -> tuple[int | None, float]:
        """The place whose variable first meets a bound as they fall at these rates, and the step to there."""
        box, u, members, speeds = self.box, self._u, self._basis.members, np.abs(rates)
        places = (speeds > faint * speeds.max(initial=1)).nonzero()[0]
        moving, rates, speeds = members[places], rates[places], speeds[places]
        low, high = box.low[moving], box.high[moving]
        steps = (u[moving] - np.where(rates > 0, low, high)) / rates
        if not steps.min(initial=math.inf) < math.inf:
            return None, math.inf
        slack = _TOUCHING * np.abs(u).max() / speeds
        if (ties := (steps <= slack).nonzero()[0]).size:
            if not self._room.size:
                is_low = u[members] - box.low[members] <= box.high[members] - u[members]
                self._room = (1 + self._random.random(members.size)) * np.where(is_low, 1, -1)
            room = np.abs(self._room[places[ties]]) * (low[ties] < high[ties])
            return int(places[ties[((room + _LEAST_ROOM) / speeds[ties]).argmin()]]), 0
        best = np.where(steps <= (steps + slack).min(), speeds, 0).argmax()
        return int(places[best]), float(steps[best])


def _without_noise(v: Array, noise: float = _NOISE[0]) -> Array:
    return np.where(np.abs(v) < noise * np.abs(v).max(initial=0), 0, v)
