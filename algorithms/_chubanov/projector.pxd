cdef class Projector:
    cdef readonly bint spans
    cdef list vectors
    cdef int m, n, stride
    cdef (double*) rows, formed

    cdef int form(self) except -1
    cdef void apply(self, int count, double** given, double** out) noexcept nogil
    cdef void add_columns(self, const Py_ssize_t* chosen, Py_ssize_t size, double* out) noexcept nogil
