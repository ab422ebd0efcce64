cdef class Factor:
    cdef int rows, size, _room
    cdef double* _Q
    cdef double* _R
    cdef double* _work
    cdef object _memory
    cdef int _grow(self) except -1
    cdef bint append(self, const double* column) except -1
    cdef void remove(self, int index) noexcept
    cdef void nearest(self, const double* vector, double last, double* c) noexcept
    cdef void subtract(self, const double* c, double* vector) noexcept
    cdef void solve(self, double* c) noexcept
