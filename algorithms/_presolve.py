"""Turn rows into bounds, and drop the rows and variables that the bounds settle."""

from typing import Any, NamedTuple

import numpy as np

from conic.cones._arguments import Array, Indices, Mask
from conic.cones._layout import FREE, ORTHANT, ZERO

from ._linalg.matrix import Entries, sums
from ._problem import Problem

_DENSE_SHARE = 0.3
_TIGHT = 1e-14  # A row this close to its side, relative to its terms, has no room.
_VIOLATED = 5e-13  # Half the checker's round-off.
_FAR = 1e3  # Measuring a variable from a bound much further away would cost it digits.
_ROUNDS = 8  # Later rounds seldom repay their cost.


class _Bounds(NamedTuple):
    """Bounds that rows gave in one round, as the entries that gave them."""

    lower: Entries
    upper: Entries


class Reduction:
    """A smaller problem with 0 ≤ x ≤ `upper` on its orthant, and the way back from its answers.

    Attributes:
        A: an array if the data are dense, else the entries.
        refutation: a certificate for the original problem, if the bounds alone give one.
    """

    def __init__(self, problem: Problem, *, tighten: bool = True) -> None:
        self._problem = problem
        kind, row_kind = problem.variables.kind, problem.rows.kind
        self._low = np.where((kind == ORTHANT) | (kind == ZERO), 0.0, -np.inf)
        self._high = np.where(kind == ZERO, 0.0, np.inf)
        self._live = row_kind != FREE
        self._history: list[_Bounds] = []
        self.refutation: Array | None = None
        entries, dense_rows, dense = _split(problem.A)
        if tighten:
            examined = (row_kind == ZERO) | (row_kind == ORTHANT)
            examined[dense_rows] = False
            locked = problem.variables.curved | (dense is not None)
            locked[entries.column[problem.rows.curved[entries.row]]] = True
            self._tighten(entries.take(examined[entries.row]), examined, locked)
        if self.refutation is None:
            self._reduce(entries, dense_rows, dense)

    def _tighten(self, entries: Entries, examined: Mask, locked: Mask) -> None:
        """Work on the `examined` rows until little changes. Other rows may hold the `locked` variables."""
        m, n = self._problem.A.shape
        low, high, live = self._low, self._high, self._live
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
                    self.refutation = self._account_for_bounds(s)
                    return
            floored, ceiled = below <= _TIGHT * below_size, above <= _TIGHT * above_size
            idle = examined & ceiled & (floored | ~equal)
            examined &= ~idle
            live &= ~idle
            if turn == _ROUNDS - 1:
                return
            entries = row, column, value = entries.take(examined[row])
            single = np.bincount(row, minlength=m) == 1
            giving = entries.take((floored | ceiled & equal | single)[row] & flat[column])
            changed = self._take_bounds(giving, b, floored, ceiled & equal, equal) if giving.value.size else 0
            # A variable that no row wants moved from a bound may rest there.
            rises = np.bincount(column[equal[row] | (value < 0)], minlength=n) > 0
            falls = np.bincount(column[equal[row] | (value > 0)], minlength=n) > 0
            rest = np.where(rises, high, np.where(falls, low, np.clip(0.0, low, high)))
            resting = ~(rises & falls) & ~locked & (np.abs(rest) <= _FAR) & (low < high)
            low[resting] = high[resting] = rest[resting]
            if not (changed or resting.any()):
                return

    def _take_bounds(self, entries: Entries, b: Array, floored: Mask, ceiled: Mask, equal: Mask) -> int:
        """Tighten the bounds by rows that have one entry, or no room. Returns how many changed."""
        low, high = self._low, self._high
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
        self._history.append(_Bounds(lower, upper))
        return lower.value.size + upper.value.size

    def _reduce(self, entries: Entries, dense_rows: Indices, dense: Array | None) -> None:
        problem, low, high = self._problem, self._low, self._high
        self._columns = columns = (low < high).nonzero()[0]
        self._rows = rows = self._live.nonzero()[0]
        flipped = np.abs(high) < np.abs(low)
        origin = np.where(flipped, high, low)
        bounded = np.isfinite(origin)
        self._origin = origin = np.where(bounded, origin, 0.0)
        self._sign = np.where(flipped[columns], -1.0, 1.0)
        self.upper = (high - low)[columns]
        self.variables = problem.variables.with_kind(
            np.where(bounded, ORTHANT, problem.variables.kind)[columns]
        )
        self.rows = problem.rows.with_kind(problem.rows.kind[rows])

        b, size = problem.b, np.abs(problem.b)
        if origin.any():
            terms = entries.value * origin[entries.column]
            b, size = b - sums(entries.row, terms, b.size), size + sums(entries.row, np.abs(terms), b.size)
            if dense is not None:
                b[dense_rows] -= np.einsum("ij,j->i", dense, origin)
            b[np.abs(b) <= 1e-15 * size] = 0
        self.b = b[rows]

        row, column, value = entries.take(self._live[entries.row] & (low < high)[entries.column])
        new_row, new_column = self._live.cumsum() - 1, (low < high).cumsum() - 1
        self.A: Entries | Array = Entries(
            new_row[row], new_column[column], np.where(flipped[column], -value, value)
        )
        if dense is not None and rows.size and columns.size:
            dense = dense if columns.size == low.size else dense.take(columns, axis=1)
            dense = dense * self._sign if flipped.any() else dense
            if np.array_equal(rows, dense_rows):
                self.A = dense
            else:
                self.A = self.A.to_dense((rows.size, columns.size))
                self.A[new_row[dense_rows[self._live[dense_rows]]]] = dense[self._live[dense_rows]]

    def holds_at_origin(self) -> bool:
        """Whether the reduced x = 0 is plainly a solution."""
        return not np.where(self.rows.kind == ORTHANT, self.b < 0, self.b != 0).any()

    def point(self, reduced: Array) -> Array:
        x = self._origin.copy()
        x[self._columns] += self._sign * reduced
        x[np.abs(x) <= 1e-14 * np.abs(self._origin)] = 0
        return np.clip(x, self._low, self._high)

    def certificate(self, reduced: Array) -> Array:
        s = np.zeros(self._live.size)
        s[self._rows] = reduced
        return self._account_for_bounds(s)

    def _account_for_bounds(self, s: Array) -> Array:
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


def _split(A: Any) -> tuple[Entries, Indices, Array | None]:
    """If the rows with several entries are dense: the other entries, those rows, and their array."""
    counts = np.count_nonzero(A, axis=1) if isinstance(A, np.ndarray) else A.indptr[1:] - A.indptr[:-1]
    long = (counts > 1).nonzero()[0]
    filled, area = counts[long].sum(), long.size * A.shape[1]
    # Short rows that stay rows would be held densely too, so there must not be very many.
    if filled < max(_DENSE_SHARE * area, 500) or counts.size - long.size > 2 * A.shape[1] + long.size:
        return Entries.of(A), long[:0], None
    short = (counts == 1).nonzero()[0]
    if isinstance(A, np.ndarray):
        row, column, value = Entries.of(A[short])
        return Entries(short[row], column, value), long, A if long.size == len(A) else A[long]
    at = A.indptr[short]
    entries = Entries(short, A.indices[at].astype(np.intp), A.data[at])
    if filled == area and long[-1] - long[0] + 1 == long.size:
        return entries, long, A.data[A.indptr[long[0]] : A.indptr[long[-1] + 1]].reshape(long.size, -1)
    return entries, long, A[long].toarray()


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
