from conic.cones._arrays cimport Flag, Index, Pool

ctypedef struct Row:
    double* values
    int* columns  # NULL if it has every column, in order.
    Index length


cdef class Rows(Pool):
    cdef Index m, n
    cdef Row* rows
    cdef object _matrix
    cdef double* _norms
    cdef object matrix(self)
    cdef const double* norms(self) except NULL
    cdef double* times(self, const double* x) except NULL
    cdef double* sizes(self, const double* x, const double* b) except NULL
    cdef void add_transposed(self, const double* s, double* image, double* size) noexcept
    cdef double* column_sizes(self, const double* s) except NULL
    cdef bint is_in_range(self, const double* v, const double* size, bint transposed) noexcept
    cdef void put_slack(
        self, const double* b, const double* x, const double* size, const double* needed, double* slack,
        double* error
    ) noexcept
    cdef Rows flipped(self, const double* side)
    cdef Rows turned(self, const Flag* heads, const double* weights)


cdef double rounded_size(Row row, const double* x) noexcept


cdef inline Index column(Row row, Index k) noexcept nogil:
    return row.columns[k] if row.columns else k
