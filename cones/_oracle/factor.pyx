"""An economic QR factorisation that gains and loses columns."""

from libc.math cimport hypot
from libc.string cimport memcpy
from scipy.linalg.cython_blas cimport daxpy, ddot, dgemv, dnrm2, drot, dtrsv

from conic.cones._arrays cimport Index, Pool

cdef int _UNIT = 1
cdef double _ZERO = 0, _ONE = 1, _MINUS = -1
cdef double _DEPENDENT = 4e-14  # A column with no more than this share of its length outside the span.


cdef class Factor:
    """Q has `rows` rows and `size` columns. Both factors are stored by columns, with room for more."""

    def __init__(self, int rows):
        self.rows = rows

    cdef int _grow(self) except -1:
        cdef Index room = min(max(2 * self._room, 32), self.rows), old = self._room, k = self.size
        cdef Pool memory = Pool()
        Q, R, work = memory.reals(room * self.rows), memory.reals(room * room), memory.reals(room)
        for j in range(k):
            memcpy(Q + j * self.rows, self._Q + j * self.rows, self.rows * sizeof(double))
            memcpy(R + j * room, self._R + j * old, k * sizeof(double))
        self._Q, self._R, self._work, self._room, self._memory = Q, R, work, room, memory
        return 0

    cdef bint append(self, const double* column) except -1:
        """Gram and Schmidt's step, twice. It refuses a column that is in the span of the others."""
        cdef int m = self.rows, k = self.size
        if k == m:
            return False
        if k == self._room:
            self._grow()
        q, r = self._Q + <Index>k * m, self._R + <Index>k * self._room
        memcpy(q, column, m * sizeof(double))
        cdef double whole = dnrm2(&m, q, &_UNIT)
        for i in range(k):
            r[i] = 0
        for _ in range(2):
            dgemv("T", &m, &k, &_ONE, self._Q, &m, q, &_UNIT, &_ZERO, self._work, &_UNIT)
            self.subtract(self._work, q)
            daxpy(&k, &_ONE, self._work, &_UNIT, r, &_UNIT)
        cdef double rest = dnrm2(&m, q, &_UNIT)
        if k and not rest > _DEPENDENT * whole:
            return False
        for i in range(m):
            q[i] /= rest
        r[k], self.size = rest, k + 1
        return True

    cdef void remove(self, int index) noexcept:
        """The later columns move left, and Givens rotations make R triangular again."""
        cdef int k = self.size - 1, count
        cdef Index j, room = self._room
        cdef double c, s, length
        for j in range(index, k):
            memcpy(self._R + j * room, self._R + (j + 1) * room, (j + 2) * sizeof(double))
        for j in range(index, k):
            corner, q, count = self._R + j * room + j, self._Q + j * self.rows, k - j
            length = hypot(corner[0], corner[1])
            c, s = corner[0] / length, corner[1] / length
            drot(&count, corner, &self._room, corner + 1, &self._room, &c, &s)
            drot(&self.rows, q, &_UNIT, q + self.rows, &_UNIT, &c, &s)
        self.size = k

    cdef void nearest(self, const double* vector, double last, double* c) noexcept:
        """The c for which Qc is nearest to `vector`, among those whose last entry is `last`."""
        cdef int m = self.rows, k = self.size
        row = self._Q + m - 1
        dgemv("T", &m, &k, &_ONE, self._Q, &m, <double*>vector, &_UNIT, &_ZERO, c, &_UNIT)
        cdef double step = (last - ddot(&k, row, &m, c, &_UNIT)) / ddot(&k, row, &m, row, &m)
        daxpy(&k, &step, row, &m, c, &_UNIT)

    cdef void subtract(self, const double* c, double* vector) noexcept:
        """Takes Qc from `vector`."""
        cdef int m = self.rows
        dgemv("N", &m, &self.size, &_MINUS, self._Q, &m, <double*>c, &_UNIT, &_ONE, vector, &_UNIT)

    cdef void solve(self, double* c) noexcept:
        """Replaces c by R⁻¹c."""
        dtrsv("U", "N", "N", &self.size, self._R, &self._room, c, &_UNIT)
