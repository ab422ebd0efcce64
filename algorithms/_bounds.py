"""Turn rows into bounds on the variables, and find the rows and variables that the bounds settle."""

from typing import NamedTuple

import numpy as np

from conic.cones._arguments import Array, Indices, Mask
from conic.cones._layout import FREE, ORTHANT, ZERO

from ._linalg.matrix import Entries, sums
from ._problem import Problem

_TIGHT = 1e-14  # A row this close to its side, relative to its terms, has no room.
_VIOLATED = 5e-13  # Half the checker's round-off.
_FAR = 1e3  # Measuring a variable from a bound much further away would cost it digits.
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
        m, n = self._problem.A.shape
        low, high, live = self.low, self.high, self.live
        b = self._problem.b.copy()
        size = np.abs(b)
        equal = self._problem.rows.kind == ZERO
        flat = ~self._problem.variables.curved
        for turn in range(_ROUNDS):
            if (fixed := (low == high)[entries.column]).any():
                row, column, value = entries.take(fixed)
                b -= sums(row, value * low[column], m)
                size += sums(row, np.abs(value * low[column]), m)
                entries = entries.take(~fixed)
            row, column, value = entries
            at_low, at_high = value * low[column], value * high[column]
            # How far each row can fall below its side, and rise above it.
            below, below_size = _room(row, np.minimum(at_low, at_high), b, size)
            above, above_size = _room(row, -np.maximum(at_low, at_high), -b, size)
            for sign, room, scale, rows in (
                (1, below, below_size, examined),
                (-1, above, above_size, examined & equal),
            ):
                if (violated := rows & (room < -_VIOLATED * scale)).any():
                    s = np.zeros(m)
                    s[np.argmin(np.where(violated, room / scale, 0))] = sign
                    return self.completed(s)
            floored, ceiled = below <= _TIGHT * below_size, above <= _TIGHT * above_size
            idle = examined & ceiled & (floored | ~equal)
            examined &= ~idle
            live &= ~idle
            if turn == _ROUNDS - 1:
                break
            entries = row, column, value = entries.take(examined[row])
            single = np.bincount(row, minlength=m) == 1
            giving = entries.take((floored | ceiled & equal | single)[row] & flat[column])
            changed = self._take_bounds(giving, b, floored, ceiled & equal, equal) if giving.value.size else 0
            # A lone inequality that is now a bound needs no further round.
            ends = np.where(value > 0, high[column], low[column])
            done = row[single[row] & ~equal[row] & (ends == b[row] / value)]
            examined[done] = live[done] = False
            entries = row, column, value = entries.take(examined[row])
            # A variable that no row wants moved from a bound may rest there.
            rises = np.bincount(column[equal[row] | (value < 0)], minlength=n) > 0
            falls = np.bincount(column[equal[row] | (value > 0)], minlength=n) > 0
            rest = np.where(rises, high, np.where(falls, low, np.clip(0.0, low, high)))
            resting = ~(rises & falls) & ~locked & (np.abs(rest) <= _FAR) & (low < high)
            low[resting] = high[resting] = rest[resting]
            if not (examined.any() and (changed or resting.any())):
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


def _room(row: Indices, least_terms: Array, b: Array, size: Array) -> tuple[Array, Array]:
    """b minus each row's least value, and the size of the terms in that difference."""
    room = b - sums(row, least_terms, b.size)
    return room, np.where(room < np.inf, size + sums(row, np.abs(least_terms), b.size), 0.0)


def _best(entries: Entries, bound: Array, offered: Mask, bounds: Array, tighter: np.ufunc) -> Entries:
    """Apply the offered bounds. Returns one entry that gave each new bound."""
    offers = offered.nonzero()[0]
    column = entries.column[offers]
    tighter.at(bounds, column, bound[offers])
    winner = np.full(bounds.size, -1)
    winning = bound[offers] == bounds[column]
    winner[column[winning]] = offers[winning]
    return entries.take(winner[winner >= 0])
