"""Matrices as compiled code holds them."""

from libc.limits cimport INT_MAX

from conic.cones._arrays cimport array_of, indices_of, ints_of

from .blas cimport gemv
from .vectors cimport add, clear, dot

import numpy as np

from conic.cones._arrays import csr_of


cdef bint is_worth_dense(double entries, double m, double n) noexcept nogil:
    """From this share of nonzeros on, BLAS beats a sparse product, unless the matrix is tiny."""
    return entries >= max(0.3 * m * n, 500)


cdef Matrix _blank(Index m, Index n):
    if max(m, n) >= INT_MAX:
        raise MemoryError(f"a matrix of {m:,}×{n:,} is too large: each side must be below 2³¹")
    cdef Matrix A = Matrix.__new__(Matrix)
    A.n = n
    return A


cdef Matrix sparse_matrix(Index rows, Index n, Index entries):
    """One with no rows yet, and room to `put` so many entries in so many."""
    A = _blank(rows, n)
    A.start = A.indices(rows + 2)
    A.column, A.value = <int*>A.take(entries, sizeof(int)), <double*>A.take(entries, sizeof(double))
    return A


cdef Matrix dense_matrix(Index m, Index n, double* values, object owner):
    """On the owner's `values`, row by row, or else on zeros."""
    A = _blank(m, n)
    A.m, A.is_dense, A.start, A.column = m, True, A.indices(m + 1), A.ints(n)
    A.value = values if values else A.reals(m * n)
    A.keep(owner)
    for i in range(m + 1):
        A.start[i] = i * n
    for j in range(n):
        A.column[j] = j
    return A


cpdef Matrix matrix_of(object A):
    """From a NumPy array, or a CSR array with sorted indices. It shares their memory where it can."""
    cdef Index m, n, count = 0
    m, n = A.shape
    if not isinstance(A, np.ndarray):
        matrix = _blank(m, n)
        matrix.m, matrix.start = m, matrix.read_indices(A.indptr, m + 1)
        matrix.column = matrix.read_ints(A.indices, matrix.start[m])
        matrix.value = matrix.read(A.data, matrix.start[m])
        return matrix
    pool = Pool()
    matrix = dense_matrix(m, n, pool.read(A, m * n), pool)
    for i in range(m):
        for j in range(i * n, (i + 1) * n):
            count += matrix.value[j] != 0
        if is_worth_dense(count, m, n):
            return matrix
    return matrix.compressed()


cdef Matrix negated_transpose(Matrix A):
    """−Aᵀ, which is dense if A is."""
    if not A.is_dense:
        result = A.transposed(A.m, A.n)
        for t in range(result.start[result.m]):
            result.value[t] = -result.value[t]
        return result
    result = dense_matrix(A.n, A.m, NULL, None)
    for first in range(0, A.m, 16):  # A few rows at a time stay in the cache.
        for j in range(A.n):
            for i in range(first, min(first + 16, A.m)):
                result.value[j * A.m + i] = -A.value[i * A.n + j]
    return result


cdef class Matrix(Pool):
    """Rows with their columns in order, plus any dense `corner` at the top left.

    If it `is_dense`, every row is full, zeros included, and they share their `column`. A product with m rows
    takes only the first m.
    """

    cdef Matrix transposed(self, Index m, Index n):
        """That of the first m rows and n columns, without the corner. It is sparse."""
        result = sparse_matrix(n + 1, m, self.start[m])
        ends = result.start + 1
        for i in range(m):
            row = self.row(i)
            for t in range(row.size):
                if row.column[t] < n and row.value[t] != 0:
                    ends[row.column[t] + 1] += 1
        for j in range(n):
            ends[j + 1] += ends[j]
        for i in range(m):
            row = self.row(i)
            for t in range(row.size):
                j = row.column[t]
                if j < n and row.value[t] != 0:
                    result.column[ends[j]], result.value[ends[j]] = i, row.value[t]
                    ends[j] += 1
        result.m = n
        return result

    cdef Matrix compressed(self):
        """The same matrix with neither zeros nor a corner."""
        cdef Index count = 0, height = 0
        if self.corner is not None:
            count, height = self.corner.m * self.corner.n, self.corner.m
        elif not self.is_dense:
            return self
        for t in range(self.start[self.m]):
            count += self.value[t] != 0
        result = sparse_matrix(self.m, self.n, count)
        for i in range(self.m):
            if i < height:
                _put_nonzeros(result, self.corner.row(i))
            _put_nonzeros(result, self.row(i))
            result.end_row()
        return result

    cdef void multiply(self, const double* x, double* out, Index m) noexcept nogil:
        if self.is_dense:
            gemv(b"T", self.n, m, 1, self.value, self.n, x, 0, out)
            return
        for i in range(m):
            row = self.row(i)
            out[i] = dot(row.value, x, row.size) if row.size == self.n else row_dot(row, x)
        if self.corner is not None:
            gemv(b"T", self.corner.n, self.corner.m, 1, self.corner.value, self.corner.n, x, 1, out)

    cdef void multiply_transposed(self, const double* y, double* out, Index m) noexcept nogil:
        if self.is_dense:
            gemv(b"N", self.n, m, 1, self.value, self.n, y, 0, out)
            return
        clear(out, self.n)
        for i in range(m):
            row, factor = self.row(i), y[i]
            if row.size == self.n:
                add(out, factor, row.value, row.size)
            else:
                for t in range(row.size):
                    out[row.column[t]] += factor * row.value[t]
        if self.corner is not None:
            gemv(b"N", self.corner.n, self.corner.m, 1, self.corner.value, self.corner.n, y, 1, out)

    cdef void terms(self, const double* x, double* out) noexcept nogil:
        """|A||x|."""
        cdef double total
        for i in range(self.m):
            row = self.row(i)
            if row.size == self.n:
                total = _absolute_dot(row.value, x, row.size)
            else:
                total = 0
                for t in range(row.size):
                    total += abs(row.value[t] * x[row.column[t]])
            if self.corner is not None and i < self.corner.m:
                total += _absolute_dot(self.corner.row(i).value, x, self.corner.n)
            out[i] = total

    cdef void terms_transposed(self, const double* y, double* out) noexcept nogil:
        """|A|ᵀ|y|."""
        clear(out, self.n)
        for i in range(self.m):
            row, factor = self.row(i), abs(y[i])
            if row.size == self.n:
                _absolute_add(out, factor, row.value, row.size)
            else:
                for t in range(row.size):
                    out[row.column[t]] += factor * abs(row.value[t])
            if self.corner is not None and i < self.corner.m:
                _absolute_add(out, factor, self.corner.row(i).value, self.corner.n)

    def times(self, x):
        pool = Pool()
        out = pool.reals(self.m)
        self.multiply(pool.read(x, self.n), out, self.m)
        return array_of(out, self.m)

    def transposed_times(self, y):
        pool = Pool()
        out = pool.reals(self.n)
        self.multiply_transposed(pool.read(y, self.m), out, self.m)
        return array_of(out, self.n)

    def precise_residual(self, b, x):
        """b − Ax without the corner, summed in extended precision where the platform has it."""
        cdef long double total
        pool = Pool()
        out, v = pool.copy(pool.read(b, self.m), self.m), pool.read(x, self.n)
        for i in range(self.m):
            row, total = self.row(i), out[i]
            for t in range(row.size):
                total -= <long double>row.value[t] * v[row.column[t]]
            out[i] = <double>total
        return array_of(out, self.m)

    def to_array(self):
        """A copy: a NumPy array if it is dense or has a corner, else a CSR array."""
        count = self.start[self.m]
        if self.is_dense:
            return array_of(self.value, count).reshape(self.m, self.n)
        parts = array_of(self.value, count), ints_of(self.column, count), indices_of(self.start, self.m + 1)
        A = csr_of(*parts, (self.m, self.n))
        if self.corner is not None:
            A = A.toarray()
            A[: self.corner.m, : self.corner.n] = self.corner.to_array()
        return A

    @property
    def is_sparse(self):
        return not self.is_dense and self.corner is None

    @property
    def entry_count(self):
        return self.start[self.m] + (0 if self.corner is None else self.corner.m * self.corner.n)


cdef inline void _put_nonzeros(Matrix A, Row row) noexcept:
    for t in range(row.size):
        if row.value[t] != 0:
            A.put(row.column[t], row.value[t])


cdef double _absolute_dot(const double* a, const double* x, Index n) noexcept nogil:
    cdef double[8] sums = [0, 0, 0, 0, 0, 0, 0, 0]
    for i in range(0, n - 7, 8):
        for lane in range(8):
            sums[lane] += abs(a[i + lane] * x[i + lane])
    for i in range(n - n % 8, n):
        sums[0] += abs(a[i] * x[i])
    return sums[0] + sums[1] + sums[2] + sums[3] + sums[4] + sums[5] + sums[6] + sums[7]


cdef inline void _absolute_add(double* out, double factor, const double* a, Index n) noexcept nogil:
    for j in range(n):
        out[j] += factor * abs(a[j])
