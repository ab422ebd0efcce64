"""Dense columns' share of a dense M H Mᵀ, by BLAS. They are scaled a panel at a time, to stay in cache."""

from libc.math cimport sqrt

from .blas cimport syrk
from .vectors cimport clear

cdef enum:
    _ENTRIES = 65536
    _LEAST_WIDTH = 256


cdef class Panels(Pool):
    """Adds to the lower triangle of an m×m matrix N. While it `is_single`, the corner is done in floats."""

    def __init__(self, Index m, Index n, Layout layout, bint has_corner, bint is_single, Clock clock):
        cdef Index widest = 0
        for b in range(layout.count if has_corner else 0):
            widest = max(widest, layout.blocks[b].dim if layout.blocks[b].start < n else 0)
        self._m, self._width, self._clock = m, min(n, max(_ENTRIES // m, _LEAST_WIDTH)), clock
        self._panel = <double*>self.take(m * min(n, self._width + widest), sizeof(double))
        self._line, self._scale, self.is_single = self.reals(widest), self.reals(n), is_single
        if is_single:
            self._rounded = <float*>self.take(m * m, sizeof(float))

    cdef int add_corner(
        self, Matrix corner, Layout layout, Weights weights, const double* diagonal, double* N
    ) except -1 nogil:
        cdef Index m = self._m, first = 0, stop, b = 0, after, width, j
        cdef float* rounded
        for j in range(corner.n):
            self._scale[j] = sqrt(diagonal[j])
        while first < corner.n:
            stop, after = min(first + self._width, corner.n), b
            while after < layout.count and layout.blocks[after].start < stop:
                stop = max(stop, layout.blocks[after].start + layout.blocks[after].dim)
                after += 1
            width, scale = stop - first, self._scale + first
            for i in range(m):
                row = corner.value + i * corner.n + first
                exact, rounded = self._panel + i * width, <float*>self._panel + i * width
                if self.is_single:
                    for j in range(width):
                        rounded[j] = <float>(row[j] * scale[j])
                else:
                    for j in range(width):
                        exact[j] = row[j] * scale[j]
                for c in range(b, after):
                    at = layout.blocks[c].start - first
                    weights.adjoint_of(c, row + at, self._line if self.is_single else exact + at)
                    for j in range(layout.blocks[c].dim if self.is_single else 0):
                        rounded[at + j] = <float>self._line[j]
            if self.is_single:
                syrk(b"T", m, width, 1, self._panel, width, first > 0, self._rounded, True, self._clock)
            else:
                syrk(b"T", m, width, 1, self._panel, width, 1, N, False, self._clock)
            first, b = stop, after
        for j in range(m if self.is_single else 0):
            for i in range(j + j * m, m + j * m):
                N[i] += self._rounded[i]
        return 0

    cdef int add_column(self, Row column, double weight, double* N) except -1 nogil:
        """It may wait for a `flush`."""
        if self._used == self._width or weight * self._sign < 0:
            self.flush(N)
        line, root = self._panel + self._used * self._m, sqrt(abs(weight))
        self._used, self._sign = self._used + 1, -1 if weight < 0 else 1
        clear(line, self._m)
        for t in range(column.size):
            line[column.column[t]] = root * column.value[t]
        return 0

    cdef int flush(self, double* N) except -1 nogil:
        used, self._used = self._used, 0
        return syrk(b"N", self._m, used, self._sign, self._panel, self._m, 1, N, False, self._clock)
