from conic.cones._arrays cimport Index, Pool


cdef class Weights(Pool):
    cdef double* diagonal
    cdef double* stretch
    cdef double* shrink
    cdef double** roots
    cdef int adjoint_of(self, Index block, const double* v, double* out) except -1 nogil
