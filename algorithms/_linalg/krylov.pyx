"""Solve with a sum of outer products by conjugate residuals, for as long as that beats factoring it."""

from .matrix cimport row_dot
from .vectors cimport assign, clear

cdef double _FEWEST_STEPS = 50  # Hardly any solve takes fewer.
cdef double _MOST_STEPS = 3000
cdef double _ADVANCE = 2  # Allowances that may be spent ahead.
cdef double _NULL = 1e-9  # A residual with a smaller Rayleigh quotient is what dependent rows leave.


cdef Krylov krylov_within(double time, Columns columns, Clock clock):
    """One whose solves may take this time on average. None if that allows too few steps."""
    C = columns.matrix
    steps = time / (1.5 * C.start[C.m] + 2 * C.m + 5 * C.n)
    if steps < _FEWEST_STEPS:
        return None
    cdef Krylov own = Krylov.__new__(Krylov)
    own._m, own._columns, own._clock, own.tolerance = C.n, columns, clock, 1e-4
    own._allowance = min(steps, _MOST_STEPS)
    own._credit = _ADVANCE * own._allowance
    own._raised, own._inverse, own._work = own.reals(C.n), own.reals(C.n), own.reals(6 * C.n)
    return own


cdef class Krylov(Pool):
    """The diagonal is the preconditioner. Each solve shrinks the residual by the `tolerance`."""

    cdef void prepare(self, const double* omitted, double shift) noexcept nogil:
        """For the columns as they are now. The arguments are those of `Gram.factor`."""
        diagonal = self._inverse
        clear(diagonal, self._m)
        for c in range(self._columns.matrix.m):
            column = self._columns.matrix.row(c)
            for t in range(column.size):
                diagonal[column.column[t]] += self._columns.weights[c] * column.value[t] * column.value[t]
        for i in range(self._m):
            size = abs(diagonal[i]) + (omitted[i] if omitted else 0)
            self._raised[i] = shift * size if size else 1
            self._inverse[i] = 1 / (abs(diagonal[i]) + self._raised[i])

    cdef double _multiply(self, const double* v, double* out) noexcept nogil:
        """Returns ⟨v, out⟩."""
        cdef double total = 0
        weights = self._columns.weights
        for i in range(self._m):
            out[i] = self._raised[i] * v[i]
            total += out[i] * v[i]
        for c in range(self._columns.matrix.m):
            column = self._columns.matrix.row(c)
            along = row_dot(column, v)
            push = weights[c] * along
            total += push * along
            for t in range(column.size):
                out[column.column[t]] += push * column.value[t]
        return total

    cdef bint solve(self, double* r) except -1 nogil:
        """In place. If the steps run out, it returns False and leaves r as it was."""
        cdef double size = 0, energy = 1, squares, ratio, length
        m, inverse, x = self._m, self._inverse, self._work
        left, z, image, step, effect = x + m, x + 2 * m, x + 3 * m, x + 4 * m, x + 5 * m
        clear(x, 6 * m)
        for i in range(m):
            left[i], z[i] = r[i], inverse[i] * r[i]
            size += r[i] * z[i]
        goal = self.tolerance * self.tolerance * size
        self._credit += self._allowance
        while size > goal:
            before, energy, squares = energy, self._multiply(z, image), 0
            if not energy > _NULL * size:
                break
            self._credit -= 1
            if self._credit < 0:
                return False
            ratio = energy / before
            for i in range(m):
                step[i], effect[i] = z[i] + ratio * step[i], image[i] + ratio * effect[i]
                squares += inverse[i] * effect[i] * effect[i]
            length, size = energy / squares, 0
            for i in range(m):
                x[i] += length * step[i]
                left[i] -= length * effect[i]
                z[i] = inverse[i] * left[i]
                size += left[i] * z[i]
            self._clock.check()
        assign(r, x, m)
        return True
