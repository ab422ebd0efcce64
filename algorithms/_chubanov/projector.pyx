"""The product with a dense orthogonal projection."""

cimport numpy as cnp
from scipy.linalg.cython_blas cimport dgemv

from conic.algorithms._vectors cimport allocate, blas_size, held, scale, view

import numpy as np
from scipy.linalg import blas

cnp.import_array()

cdef enum:
    PANEL_ROWS = 128
    PANEL_ENTRIES = 32768  # A panel stays in the second-level cache between its uses.
    MOST_FORMED_ENTRIES = 50_000_000


cdef class Projector:
    """P, from orthonormal rows. They are a basis of its range if it `spans`, and else of its kernel."""

    def __cinit__(self, basis, bint spans):
        self.m, self.n = blas_size(basis.shape[0]), blas_size(basis.shape[1])
        self.stride = blas_size((basis.shape[1] + 3) // 4 * 4)  # Each row is aligned as the first is.
        self.spans, self.vectors = spans, []
        self.rows = allocate(self.vectors, <Py_ssize_t>self.m * self.stride, 0)
        self.basis[:] = basis

    @property
    def basis(self):
        entries = view(<Py_ssize_t>self.m * self.stride, self.rows)
        cnp.set_array_base(entries, self.vectors[0])
        return entries.reshape(self.m, self.stride)[:, : self.n]

    def __reduce__(self):
        return Projector, (self.basis, self.spans)

    def __matmul__(self, v):
        cdef list vectors = []
        given, out = allocate(vectors, self.n, v), allocate(vectors, self.n, 0)
        with nogil:
            self.apply(1, &given, &out)
        return view(self.n, out).copy()

    cdef int form(self) except -1:
        """Form P itself, if it fits."""
        if not self.formed and self.m and <double>self.n * self.n <= MOST_FORMED_ENTRIES:
            matrix = blas.dgemm(1.0 if self.spans else -1.0, self.basis.T, self.basis.T, trans_b=1)
            matrix[np.diag_indices(self.n)] += not self.spans
            self.formed = <double*>held(self.vectors, matrix.T, cnp.NPY_DOUBLE)
        return 0

    cdef void apply(self, int count, double** given, double** out) noexcept nogil:
        """Project `count` vectors, in one pass through the basis."""
        cdef double[PANEL_ROWS] weights
        cdef double one = 1, zero = 0, sign = 1 if self.spans else -1
        cdef int n = self.n, stride = self.stride, unit = 1, first = 0, height, k
        for k in range(count):
            scale(n, not self.spans, given[k], out[k])
        while n and first < self.m:
            height = PANEL_ENTRIES // n // 4 * 4 or 4  # BLAS takes four rows at a time.
            height = min(height, <int>PANEL_ROWS, self.m - first)
            panel = self.rows + <Py_ssize_t>first * stride
            for k in range(count):
                dgemv("T", &n, &height, &one, panel, &stride, given[k], &unit, &zero, weights, &unit)
                dgemv("N", &n, &height, &sign, panel, &stride, weights, &unit, &one, out[k], &unit)
            first += height

    cdef void add_columns(self, const Py_ssize_t* chosen, Py_ssize_t size, double* out) noexcept nogil:
        """Add the `chosen` columns of a formed P to `out`."""
        cdef Py_ssize_t i, j, n = self.n
        for j in range(0, size - 3, 4):
            a, b = self.formed + chosen[j] * n, self.formed + chosen[j + 1] * n
            c, d = self.formed + chosen[j + 2] * n, self.formed + chosen[j + 3] * n
            for i in range(n):
                out[i] += (a[i] + b[i]) + (c[i] + d[i])
        for j in range(size - size % 4, size):
            a = self.formed + chosen[j] * n
            for i in range(n):
                out[i] += a[i]
