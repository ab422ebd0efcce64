"""The one equilibration: factors for the rows and the columns that bring a matrix's entries near 1."""

from libc.math cimport floor
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from conic.algorithms._linalg cimport assign, matrix_of
from conic.cones._arrays cimport array_of

cdef double _SETTLED = 0.5  # Bits. A pass that moves no factor further is the last.
cdef double _ONE = 2.0**52  # The bits of a double rise by this much as it doubles.


cdef inline double _log2(double value) noexcept nogil:
    """Of the magnitude. It is exact at powers of two and straight between them, which is enough here."""
    cdef int64_t bits
    value = abs(value)
    memcpy(&bits, &value, 8)
    return bits / _ONE - 1023


cdef inline double _exp2(double power) noexcept nogil:
    """The inverse of `_log2`, kept within range."""
    cdef double value
    cdef int64_t bits = <int64_t>((max(-1000.0, min(power, 1000.0)) + 1023) * _ONE)
    memcpy(&value, &bits, 8)
    return value


cdef Units units_of(Index size, const Index* leaders):
    cdef Units units = Units.__new__(Units)
    units.__init__(size)
    units.leaders = leaders
    return units


cdef class Units(Pool):
    """The `factors` of the rows, or of the columns, and their base-2 `logs`.

    Those with the same one of the `leaders`, which must be neighbours, share a factor.
    """

    def __init__(self, Index size):
        self.size, self.logs = size, self.reals(3 * size)
        self.counts, self.wishes, self.factors = self.logs + size, self.logs + 2 * size, self.filled(size, 1)

    cdef int constrain(self) except -1:
        """Replace the `wishes` by the nearest moves that are allowed. Only those with `counts` matter."""
        cdef Index first = 0, stop, used
        cdef double total
        while self.leaders and first < self.size:
            stop, used, total = first, 0, 0
            while stop < self.size and self.leaders[stop] == self.leaders[first]:
                used, total, stop = used + (self.counts[stop] > 0), total + self.wishes[stop], stop + 1
            for j in range(first, stop if stop > first + 1 else 0):
                self.wishes[j] = total / max(used, 1)
            first = stop
        return 0

    cdef double move(self, bint is_geometric) except -1:
        """Returns the longest move.

        The `wishes` come in as each line's sum of terms or of logs, without its own factor.
        """
        cdef double longest = 0
        for j in range(self.size):
            if self.counts[j] > 0 and (is_geometric or self.wishes[j] > 0):
                mean = self.wishes[j] / self.counts[j]
                self.wishes[j] = -(mean if is_geometric else _log2(mean)) - self.logs[j]
            else:
                self.wishes[j] = 0
        self.constrain()
        for j in range(self.size):
            self.logs[j] += self.wishes[j]
            longest = max(longest, abs(self.wishes[j]))
        return longest

    cdef void settle(self, bint exact) noexcept:
        """Set the factors from the logs. `exact` ones are powers of two, so that they round nothing."""
        for j in range(self.size):
            self.factors[j] = _exp2(floor(self.logs[j] + 0.5) if exact else self.logs[j])


cdef int equilibrate(
    Matrix A, Units rows, Units columns, int geometric, int arithmetic, const double* side
) except -1:
    """By at most so many passes of geometric means, and then of arithmetic ones.

    The first pass a change of units along quickly, which a dense matrix does not need. The second overlook
    tiny entries. A `side` is one more column, whose factor is 1. Each of its entries weighs as much as the
    rest of its row, or it would take many passes to be heard in a long one.
    """
    cdef Index m = A.m, n = A.n
    cdef double of_side = 0, side_count = 0, total, longest
    cdef bint is_geometric
    pool = Pool()
    row_logs, column_logs, weights = pool.reals(m), pool.reals(n), pool.reals(m)
    for i in range(m):
        row = A.row(i)
        rows.counts[i] = row.size + (A.corner.n if A.corner is not None and i < A.corner.m else 0)
        for t in range(0 if A.is_dense else row.size):
            total = _log2(row.value[t])
            row_logs[i] += total
            column_logs[row.column[t]] += total
            columns.counts[row.column[t]] += 1
        if side and side[i]:
            weights[i] = max(rows.counts[i], 1)
            rows.counts[i] += weights[i]
            side_count += weights[i]
    if A.is_dense or A.corner is not None:
        geometric, dense = 0, A if A.is_dense else A.corner
        for j in range(dense.n):
            columns.counts[j] += dense.m
    for is_geometric in (True, False):
        for _ in range(geometric if is_geometric else arithmetic):
            if is_geometric:
                for i in range(m):
                    row, total = A.row(i), row_logs[i]
                    for t in range(row.size):
                        total += columns.logs[row.column[t]]
                    rows.wishes[i] = total
            else:
                columns.settle(False)
                A.terms(columns.factors, rows.wishes)
            for i in range(m if side_count else 0):
                rows.wishes[i] += weights[i] * _term(side[i], of_side, is_geometric)
            longest = rows.move(is_geometric)
            if is_geometric:
                assign(columns.wishes, column_logs, n)
                for i in range(m):
                    row = A.row(i)
                    for t in range(row.size):
                        columns.wishes[row.column[t]] += rows.logs[i]
            else:
                rows.settle(False)
                A.terms_transposed(rows.factors, columns.wishes)
            if side_count:
                total = 0
                for i in range(m):
                    total += weights[i] * _term(side[i], rows.logs[i], is_geometric) / side_count
                of_side = -(total if is_geometric else _log2(total))
            if max(longest, columns.move(is_geometric)) < _SETTLED:
                break
    for i in range(m):
        rows.logs[i] += of_side
    for j in range(n):
        columns.logs[j] -= of_side
    return 0


cdef inline double _term(double value, double power, bint is_geometric) noexcept:
    return _log2(value) + power if is_geometric else abs(value) * _exp2(power)


cdef int balance(Matrix A, Units rows, Units columns) except -1:
    """Set the factors to powers of two, in a few passes."""
    equilibrate(A, rows, columns, 4, 2, NULL)
    rows.settle(True)
    columns.settle(True)
    return 0


def balanced(A, variables=None, rows=None):
    """Powers of two to multiply the rows and the columns by. Those with the same leader get the same."""
    matrix, pool = matrix_of(A), Pool()
    left = units_of(matrix.m, NULL if rows is None else pool.read_indices(rows, matrix.m))
    right = units_of(matrix.n, NULL if variables is None else pool.read_indices(variables, matrix.n))
    balance(matrix, left, right)
    return array_of(left.factors, matrix.m), array_of(right.factors, matrix.n)
