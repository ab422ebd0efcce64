from conic.algorithms._interface cimport Clock
from conic.cones._arrays cimport Index, Pool

from .columns cimport Columns


cdef class Krylov(Pool):
    cdef double tolerance
    cdef Index _m
    cdef Columns _columns
    cdef Clock _clock
    cdef double _allowance, _credit
    cdef double* _raised
    cdef double* _inverse
    cdef double* _work
    cdef void prepare(self, const double* omitted, double shift) noexcept nogil
    cdef bint solve(self, double* r) except -1 nogil
    cdef double _multiply(self, const double* v, double* out) noexcept nogil


cdef Krylov krylov_within(double time, Columns columns, Clock clock)
