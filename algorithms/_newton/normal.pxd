from conic.algorithms._interface cimport Clock
from conic.algorithms._linalg cimport Gram, Matrix
from conic.cones._arrays cimport Index, Pool

from .form cimport Form
from .scaling cimport Scaling


cdef class Normal(Pool):
    cdef Form form
    cdef Scaling W
    cdef Gram gram
    cdef Clock _clock
    cdef Matrix _columns
    cdef object _stable
    cdef bint is_stable
    cdef Index _boxes
    cdef double* _diagonal
    cdef double* _shares
    cdef double* _omitted
    cdef double* _direction
    cdef double _gain
    cdef double* _long
    cdef double* _short
    cdef bint make_stable(self) except -1 with gil
    cdef int factor(self, const double* u, const double* y, const double* image) except -1 nogil
    cdef int _factor_with_row(self, const double* u, const double* y, const double* image) except -1 nogil
    cdef int _stable_step(self, double* r) except -1 with gil
    cdef int _solve_with_bounds(self, double* r) except -1 nogil
    cdef int solve(self, double* r) except -1 nogil
