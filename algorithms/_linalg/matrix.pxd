from conic.cones._arrays cimport Index, Pool


ctypedef struct Row:
    const double* value
    const int* column
    Index size


cdef class Matrix(Pool):
    cdef readonly Index m, n
    cdef readonly bint is_dense
    cdef Index* start
    cdef int* column
    cdef double* value
    cdef Matrix corner
    cdef Matrix transposed(self, Index m, Index n)
    cdef Matrix compressed(self)
    cdef void multiply(self, const double* x, double* out, Index m) noexcept nogil
    cdef void multiply_transposed(self, const double* y, double* out, Index m) noexcept nogil
    cdef void terms(self, const double* x, double* out) noexcept nogil
    cdef void terms_transposed(self, const double* y, double* out) noexcept nogil

    cdef inline Row row(self, Index i) noexcept nogil:
        """Without its part in the corner."""
        cdef Index start = self.start[i]
        columns = self.column if self.is_dense else self.column + start
        return Row(self.value + start, columns, self.start[i + 1] - start)

    cdef inline void put(self, Index j, double value) noexcept nogil:
        """Add an entry to the row that is being built."""
        cdef Index at = self.start[self.m + 1]
        self.column[at], self.value[at], self.start[self.m + 1] = j, value, at + 1

    cdef inline void end_row(self) noexcept nogil:
        self.m += 1
        self.start[self.m + 1] = self.start[self.m]


cdef Matrix sparse_matrix(Index rows, Index n, Index entries)
cdef Matrix dense_matrix(Index m, Index n, double* values, object owner)
cpdef Matrix matrix_of(object A)
cdef Matrix negated_transpose(Matrix A)
cdef bint is_worth_dense(double entries, double m, double n) noexcept nogil


cdef inline double row_dot(Row row, const double* x) noexcept nogil:
    cdef double total = 0
    for t in range(row.size):
        total += row.value[t] * x[row.column[t]]
    return total
