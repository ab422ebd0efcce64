from conic.cones._arrays cimport Pool

from .indicators cimport Indicators
from .projection cimport Projector, Split


cdef class Objective(Pool):
    cdef Projector _P
    cdef double _unit
    cdef double* _gradient
    cdef double* _vector
    cdef double* _scaled
    cdef Split _with_tau, _with_kappa, _dual
    cdef double* _plain
    cdef readonly double primal, dual, gap
    cdef readonly bint is_settled, is_running_away
    cdef void observe(self, const Indicators* found) noexcept
    cdef int prepare(self) except -1 nogil
    cdef void tilt(self, Split split) noexcept nogil
