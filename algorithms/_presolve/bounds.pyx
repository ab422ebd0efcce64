"""Turn rows into bounds on the variables, and find the rows and variables that the bounds settle."""

from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, isinf
from libc.string cimport memcpy

from conic.algorithms._linalg cimport matrix_of
from conic.cones._arrays cimport array_of
from conic.cones._layout cimport FREE, ORTHANT, ZERO

VIOLATED = 5e-13  # Half the checker's round-off.
cdef double _TIGHT = 1e-14  # A row this close to its side, relative to its terms, has no room.
cdef double _CLEARLY = 1e-9  # Implied bounds gather round-off, so a violation of them must be larger.
cdef double _FAR = 1e3  # Measuring a variable from a bound much further away would cost it digits.
cdef double _PROGRESS = 0.05  # The share of its range by which an implied bound must improve.

cdef enum:
    _ROUNDS = 8  # Later rounds seldom repay their cost.
    _IMPLYING_ROUNDS = 3
    _RISES = 1
    _FALLS = 2
    _BOTH = 3


cdef inline bint _is_linear(int kind) noexcept:
    """Whether it is an equation or an inequality."""
    return kind == ZERO or kind == ORTHANT


cdef inline void _take(Room* room, double term) noexcept:
    if isinf(term):
        room.infinite += 1
    else:
        room.gap -= term
        room.size += abs(term)


cdef inline bint _is_shut(Room room) noexcept:
    return not room.infinite and room.gap <= _TIGHT * min(room.size, DBL_MAX)


cdef class Bounds(Pool):
    """Bounds `low` ≤ x ≤ `high` that leave the answer as it is, and the rows that are still `live`."""

    def __init__(self, problem):
        self.A, self.variables, self.rows = matrix_of(problem.A), problem.variables, problem.rows
        m, n = self.A.m, self.A.n
        self.b, self.live = self.read(problem.b, m), self.flags(m)
        self.low, self.high = self.filled(n, -INFINITY), self.filled(n, INFINITY)
        for j in range(n):
            if _is_linear(self.variables.kinds[j]):
                self.low[j] = 0
            if self.variables.kinds[j] == ZERO:
                self.high[j] = 0
        for i in range(m):
            self.live[i] = self.rows.kinds[i] != FREE

    cdef object tighten(self, bint whole):
        """Returns a certificate if some row cannot hold. With `whole`, no solution is lost."""
        pulls = self.flags(self.A.n)
        self._changed, self._seen = self.indices(self.A.n), self.indices(self.A.m, -1)
        for turn in range(_ROUNDS):
            length = self._length
            for i in range(self.A.m):
                if not (self._is_due(i) and self._measure(i)):
                    continue
                if self._is_violated(i, VIOLATED):
                    continue
                equal = self.rows.kinds[i] == ZERO
                floored, ceiled = _is_shut(self._below), _is_shut(self._above)
                if ceiled and (floored or not equal):
                    self.live[i] = False
                elif turn == _ROUNDS - 1:
                    continue
                elif floored or ceiled:
                    self._force(i, 1 if floored else -1)
                else:
                    self._bound_lone(i)
            if self._worst:
                return self._certificate()
            rested = not whole and turn < _ROUNDS - 1 and self._rest(pulls)
            if not rested and length == self._length:
                break
        return None

    cdef object lone_refutation(self):
        """A certificate from one row and the signs of the variables, or None. Ask before `tighten`."""
        for i in range(self.A.m):
            if _is_linear(self.rows.kinds[i]) and self._measure(i):
                self._is_violated(i, VIOLATED)
        return self._certificate() if self._worst else None

    cdef object refutation(self):
        """A certificate from the bounds that the rows imply, or None. Those bounds are then forgotten."""
        low, high, kept = self.low, self.high, self._length
        self.low, self.high = self.copy(low, self.A.n), self.copy(high, self.A.n)
        self._seen = self.indices(self.A.m, -1)
        for _ in range(_IMPLYING_ROUNDS):
            length = self._length
            for i in range(self.A.m):
                if not (self._is_due(i) and self._measure(i)):
                    continue
                if not self._is_violated(i, _CLEARLY):
                    self._imply(i, 1, self._below)
                    if self.rows.kinds[i] == ZERO and (length == self._length or self._measure(i)):
                        self._imply(i, -1, self._above)
            if self._worst or length == self._length:
                break
        certificate = self._certificate() if self._worst else None
        self.low, self.high, self._length = low, high, kept
        return certificate

    cdef bint _is_due(self, Index i) noexcept:
        """Whether it is a live linear row that is new, or has a bound that moved since it was last due."""
        if not (self.live[i] and _is_linear(self.rows.kinds[i])):
            return False
        row, seen = self.A.row(i), self._seen[i]
        self._seen[i] = self._time
        for t in range(row.size):
            if self._changed[row.column[t]] > seen:
                return True
        return seen < 0

    cdef bint _measure(self, Index i) noexcept:
        """Find the row's room on each side. False if each has two infinite terms, so that nothing follows."""
        cdef Room below = Room(self.b[i], abs(self.b[i]), 0), above = Room(-self.b[i], abs(self.b[i]), 0)
        row = self.A.row(i)
        for t in range(row.size):
            j, value = row.column[t], row.value[t]
            if value != 0:
                first, second = value * self.low[j], value * self.high[j]
                _take(&below, min(first, second))
                _take(&above, -max(first, second))
                if below.infinite > 1 and above.infinite > 1:
                    return False
        self._below, self._above = below, above
        return True

    cdef bint _is_violated(self, Index i, double tolerance) noexcept:
        """For the row that was just measured. The worst is remembered, as the likeliest to pass the check."""
        for side in range(2 if self.rows.kinds[i] == ZERO else 1):
            room = self._above if side else self._below
            if not room.infinite and room.gap < -tolerance * room.size:
                if -room.gap / room.size > self._worst:
                    self._worst, self._worst_sign = -room.gap / room.size, -1 if side else 1
                    self._worst_row, self._worst_length = i, self._length
                return True
        return False

    cdef object _certificate(self):
        s = self.reals(self.A.m)
        s[self._worst_row] = self._worst_sign
        return self.completed(s, self._worst_length)

    cdef int _set(self, Index i, Index j, double value, bint caps, double bound) except -1:
        if self._length == self._capacity:
            self._capacity = max(4 * self._capacity, self.A.n)
            trail = <Source*>self.take(self._capacity, sizeof(Source))
            if self._length:
                memcpy(trail, self._trail, self._length * sizeof(Source))
            self._trail = trail
        self._trail[self._length] = Source(i, j, value, caps)
        self._length += 1
        self._time += 1
        self._changed[j] = self._time
        (self.high if caps else self.low)[j] = bound
        return 0

    cdef int _force(self, Index i, double sign) except -1:
        """The row times `sign` has no room, so each of its terms must be least."""
        row = self.A.row(i)
        for t in range(row.size):
            j, value = row.column[t], row.value[t]
            if value != 0 and self.low[j] < self.high[j]:
                caps = sign * value > 0
                self._set(i, j, value, caps, self.low[j] if caps else self.high[j])
        self.live[i] = False
        return 0

    cdef int _bound_lone(self, Index i) except -1:
        """If only one of the row's variables can move, make the row its bound."""
        cdef Index j = -1
        cdef double side = self.b[i], value = 0
        row, low, high = self.A.row(i), self.low, self.high
        for t in range(row.size):
            if low[row.column[t]] == high[row.column[t]]:
                side -= row.value[t] * low[row.column[t]]
            elif row.value[t] != 0:
                if j >= 0:
                    return 0
                j, value = row.column[t], row.value[t]
        if j < 0 or self.variables.kinds[j] > ORTHANT:
            return 0
        # A bound that would cross is left in its row, for the next round to refute or to forgive.
        bound, equal = side / value, self.rows.kinds[i] == ZERO
        if isinf(bound):
            return 0
        if low[j] < bound <= high[j] and (equal or (value < 0 and bound >= -_FAR)):
            self._set(i, j, value, False, bound)
        if low[j] <= bound < high[j] and (equal or value > 0) and (bound <= _FAR or low[j] > -INFINITY):
            self._set(i, j, value, True, bound)
        end = high[j] if value > 0 else low[j]
        self.live[i] = bound != end or (equal and low[j] < high[j])
        return 0

    cdef bint _rest(self, Flag* pulls) noexcept:
        """Fix each variable that no row wants moved from a bound. Returns whether there was one."""
        cdef Index undecided = 0
        cdef bint found = False
        low, high = self.low, self.high
        for j in range(self.A.n):
            pulls[j] = 0 if low[j] < high[j] and self.variables.kinds[j] <= ORTHANT else _BOTH
            undecided += pulls[j] != _BOTH
        for i in range(self.A.m):
            if not undecided:
                return False
            row, is_inequality = self.A.row(i), self.rows.kinds[i] == ORTHANT
            for t in range(row.size if self.live[i] else 0):
                j = row.column[t]
                if pulls[j] != _BOTH and row.value[t] != 0:
                    pulls[j] |= (_FALLS if row.value[t] > 0 else _RISES) if is_inequality else _BOTH
                    undecided -= pulls[j] == _BOTH
        for j in range(self.A.n):
            rest = high[j] if pulls[j] == _RISES else low[j] if pulls[j] else min(max(low[j], 0.0), high[j])
            if pulls[j] != _BOTH and abs(rest) <= _FAR:
                low[j] = high[j] = rest
                self._time += 1
                self._changed[j], found = self._time, True
        return found

    cdef int _imply(self, Index i, double sign, Room room) except -1:
        """Bound each variable by the room that the others leave in the row times `sign`."""
        cdef double gap = max(room.gap, 0.0) if not room.infinite else room.gap
        row = self.A.row(i)
        for t in range(row.size if room.infinite <= 1 else 0):
            j, value = row.column[t], sign * row.value[t]
            near, far = (self.low[j], self.high[j]) if value > 0 else (self.high[j], self.low[j])
            if value == 0 or (room.infinite and not isinf(near)):
                continue
            if room.infinite:
                bound = gap / value
                gains = isinf(far) or value * (far - bound) > _PROGRESS * abs(value * far)
            else:
                gains = gap < (1 - _PROGRESS) * value * (far - near)
                bound = near + gap / value if gains else far
            # What is left after cancellation would be too rough to build on.
            if gains and abs(bound) < 1e15 and not 0 < abs(value * bound) < 1e-6 * room.size:
                self._set(i, j, row.value[t], value > 0, bound)
        return 0

    cdef object completed(self, double* s, Index length):
        """Given s that refutes every x within the bounds, add multiples of the rows that gave them.

        Only the first `length` sources count. Those of one row share the largest multiple that any needs.
        """
        cdef double multiple = 0
        if not length:
            return array_of(s, self.A.m)
        pool = Pool()
        slope = pool.reals(self.A.n)
        self.A.multiply_transposed(s, slope, self.A.m)
        for at in range(length - 1, -1, -1):
            source = self._trail[at]
            now = slope[source.column] + multiple * source.value
            if now < 0 if source.caps else now > 0:
                multiple = -slope[source.column] / source.value
            if multiple and (at == 0 or self._trail[at - 1].row != source.row):
                s[source.row] += multiple
                _add_row(slope, multiple, self.A.row(source.row))
                multiple = 0
        return array_of(s, self.A.m)


cdef void _add_row(double* slope, double multiple, Row row) noexcept:
    """What cancels becomes 0, or its round-off would draw in rows that have no part in the proof."""
    for t in range(row.size):
        term = multiple * row.value[t]
        total = slope[row.column[t]] + term
        slope[row.column[t]] = total if abs(total) > _TIGHT * abs(term) else 0
