from conic.algorithms._chubanov.projector cimport Projector


cdef class Stepper:
    cdef object subspace
    cdef Projector projector
    cdef list vectors
    cdef Py_ssize_t n, k
    cdef (double*) y, z, u, projected_u, work

    cdef int step(self) except -1 nogil
    cdef double* vector(self, values) except NULL
    cdef int project(self, int count, double** given, double** out) except -1 nogil
    cdef void onto_simplex(self, double* v) noexcept nogil
    cdef object trial(self)
