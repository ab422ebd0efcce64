from conic.algorithms._linalg cimport Matrix
from conic.cones._arrays cimport Index, Pool


cdef class Units(Pool):
    cdef Index size
    cdef double* logs
    cdef double* factors
    cdef double* counts
    cdef double* wishes
    cdef const Index* leaders
    cdef int constrain(self) except -1
    cdef double move(self, bint is_geometric) except -1
    cdef void settle(self, bint exact) noexcept


cdef Units units_of(Index size, const Index* leaders)
cdef int equilibrate(
    Matrix A, Units rows, Units columns, int geometric, int arithmetic, const double* side
) except -1
cdef int balance(Matrix A, Units rows, Units columns) except -1
