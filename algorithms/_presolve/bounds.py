"""Turn rows into bounds on the variables, and find the rows and variables that the bounds settle."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from conic.algorithms._interface.problem import Problem
from conic.algorithms._linalg.matrix import Entries, offsets, sums, with_values
from conic.cones._arrays.arguments import Array, Mask
from conic.cones._layout.layout import FREE, ORTHANT, ZERO

_TIGHT = 1e-14  # A row this close to its side, relative to its terms, has no room.
VIOLATED = 5e-13  # Half the checker's round-off.
_FAR = 1e3  # Measuring a variable from a bound much further away would cost it digits.
_HUGE = float(np.finfo(float).max)
_ROUNDS = 8  # Later rounds seldom repay their cost.


class _Sources(NamedTuple):
    """Bounds that rows gave in one round, as the entries that gave them."""

    lower: Entries
    upper: Entries


class Bounds:
    """Bounds `low` ≤ x ≤ `high` that leave the answer as it is, and the rows that are still `live`."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        kind = problem.variables.kind
        self.low = np.where((kind == ORTHANT) | (kind == ZERO), 0.0, -np.inf)
        self.high = np.where(kind == ZERO, 0.0, np.inf)
        self.live = problem.rows.kind != FREE
        self._history: list[_Sources] = []

    def tighten(self, entries: Entries, examined: Mask, locked: Mask) -> Array | None:
        """Work on the `examined` rows until little changes. Other rows may hold the `locked` variables.

        Returns a certificate if some row cannot hold within the bounds.
        """
        (m, n), b = self._problem.A.shape, self._problem.b
        low, high, live = self.low, self.high, self.live
        equal, flat = self._problem.rows.kind == ZERO, ~self._problem.variables.curved
        rows, may_rest = _SignedRows(entries, b, n), ~locked
        for turn in range(_ROUNDS):
            below, above = rows.rooms(low, high)
            room = np.fmin(below, np.where(equal, above, np.inf))
            if (violated := examined & (room < -VIOLATED)).any():
                s, worst = np.zeros(m), np.where(violated, room, 0).argmin()
                s[worst] = 1 if below[worst] == room[worst] else -1
                return self.completed(s)
            floored, ceiled = ~(below > _TIGHT), ~(above > _TIGHT)  # NaN is no room too.
            idle = examined & ceiled & (floored | ~equal)
            examined &= ~idle
            live &= ~idle
            if turn == _ROUNDS - 1:
                break
            moving, changed = low < high, 0
            single, ceiled = rows.counts(moving) == 1, ceiled & equal
            if (giving := examined & (floored | ceiled | single)).any():
                row, column, value = offers = rows.entries(giving)
                sides = b - sums(row, value * np.where(moving, 0, low)[column], m)
                row, column, value = offers = offers.take((moving & flat)[column])
                changed = self._take_bounds(offers, sides, floored, ceiled, equal)
                # A lone inequality that is now a bound needs no further round.
                ends = np.where(value > 0, high[column], low[column])
                done = row[(single & ~equal)[row] & (ends == sides[row] / value)]
                examined[done] = live[done] = False
            # A variable that no row wants moved from a bound may rest there.
            rises, falls = rows.pulls(examined, examined & equal)
            resting = (~(rises & falls) & may_rest & (low < high)).nonzero()[0]
            if resting.size:
                nearest = np.minimum(np.maximum(low, 0), high)
                rest = np.where(rises, high, np.where(falls, low, nearest))
                resting = resting[np.abs(rest[resting]) <= _FAR]
                low[resting] = high[resting] = rest[resting]
            if not (examined.any() and (changed or resting.size)):
                break
        return None

    def _take_bounds(self, entries: Entries, b: Array, floored: Mask, ceiled: Mask, equal: Mask) -> int:
        """Tighten the bounds by rows that have one entry, or no room. Returns how many changed."""
        low, high = self.low, self.high
        row, column, value = entries
        forced = floored[row] | ceiled[row]
        caps = (value > 0) != ceiled[row]
        bound = np.where(forced, np.where(caps, low[column], high[column]), b[row] / value)
        both = equal[row] & ~forced
        raising = (both | ~caps) & (bound > low[column]) & (bound <= high[column]) & (both | (bound >= -_FAR))
        lower = _best(entries, bound, raising, low, np.maximum)
        # A bound that would cross is left in its row, for the next round to refute or to forgive.
        near = (bound <= _FAR) | (low[column] > -np.inf)
        capping = (both | caps) & (bound < high[column]) & (bound >= low[column]) & near
        upper = _best(entries, bound, capping, high, np.minimum)
        self._history.append(_Sources(lower, upper))
        return lower.value.size + upper.value.size

    def completed(self, s: Array) -> Array:
        """Given s that refutes every x within the bounds, add multiples of the rows that gave them."""
        transposed = self._problem.A.T
        for lower, upper in reversed(self._history):
            slope = transposed @ s
            row, column, value = Entries.join(
                lower.take(slope[lower.column] > 0), upper.take(slope[upper.column] < 0)
            )
            # A row without room bounds all its variables, and takes the largest multiple that any needs.
            needed = -slope[column] / value
            order = np.abs(needed).argsort()
            change = np.zeros(s.size)
            change[row[order]] = needed[order]
            s += change
        return s


class _SignedRows:
    """Rows as the magnitudes of their positive entries, and beside them those of their negative ones."""

    def __init__(self, entries: Entries, b: Array, n: int) -> None:
        """`entries` are in row order."""
        row, column, value = self._entries = entries
        self._lengths = np.bincount(row, minlength=b.size)
        self._starts = offsets(self._lengths)
        self._b, self._size = b, np.abs(b)
        signed = np.abs(value), column + n * (value < 0), self._starts
        self._matrix = sparse.csr_array(signed, shape=(b.size, 2 * n))
        self._transposed, self._pattern = self._matrix.T, with_values(self._matrix, np.ones(value.size))

    def rooms(self, low: Array, high: Array) -> tuple[Array, Array]:
        """How far each row can fall below its side, and rise above it, over the size of the terms.

        That is infinite if a term is, and NaN if all are 0.
        """
        rooms = []
        for side, least in (self._b, np.concatenate((low, -high))), (-self._b, np.concatenate((-high, low))):
            size = self._size + self._matrix @ np.abs(least)
            rooms.append((side - self._matrix @ least) / np.minimum(size, _HUGE))
        return rooms[0], rooms[1]

    def counts(self, variables: Mask) -> Array:
        """How many of these each row holds."""
        return self._pattern @ np.concatenate((variables, variables), dtype=np.float64)

    def pulls(self, capped: Mask, floored: Mask) -> tuple[Mask, Mask]:
        """The variables that some row would have rise, and fall. The masks say which sides hold."""
        down, up = (
            (self._transposed @ rows.astype(np.float64) > 0).reshape(2, -1) for rows in (capped, floored)
        )
        return down[1] | up[0], down[0] | up[1]

    def entries(self, rows: Mask) -> Entries:
        return self._entries.take(rows.repeat(self._lengths))


def _best(entries: Entries, bound: Array, offered: Mask, bounds: Array, tighter: np.ufunc) -> Entries:
    """Apply the offered bounds. Returns one entry that gave each new bound."""
    offers = offered.nonzero()[0]
    column = entries.column[offers]
    tighter.at(bounds, column, bound[offers])
    winner = np.full(bounds.size, -1)
    winning = bound[offers] == bounds[column]
    winner[column[winning]] = offers[winning]
    return entries.take(winner[winner >= 0])
