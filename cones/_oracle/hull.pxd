from conic.cones._arrays cimport Pool

from .factor cimport Factor


cdef class Map(Pool):
    cdef object _M, _transposed
    cdef double* _dense
    cdef int m, n
    cdef object apply(self, point)
    cdef object adjoint(self, v)


cdef class Hull(Pool):
    cdef readonly list atoms
    cdef readonly double distance
    cdef object _minimize
    cdef Map _M
    cdef Factor _factor
    cdef int m
    cdef double _lift
    cdef double* v
    cdef double* _weights
    cdef double* _lifted
    cdef double* _nearest
    cdef double* _wanted
    cdef object furthest(self, const double* direction)
    cdef int add(self, atom) except -1
    cdef int aim(self, const double* target) except -1
    cdef bint _drop_first(self) except -1
