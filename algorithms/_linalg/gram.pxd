from conic.cones._arrays cimport Index
from conic.cones._layout cimport Layout

from .cholesky cimport Cholesky
from .krylov cimport Krylov
from .panels cimport Panels
from .plan cimport Plan
from .weights cimport Weights


cdef class Gram(Plan):
    cdef Layout _layout
    cdef Panels _panels
    cdef Krylov _krylov
    cdef Cholesky _cholesky
    cdef bint _may_round
    cdef Index _room_size
    cdef double _shift
    cdef const double* _omitted
    cdef Index* _diagonal
    cdef double* _products
    cdef double* _room
    cdef double* _padded
    cdef int _allocate(self) except -1 with gil
    cdef bint raise_precision(self) except -1 nogil
    cdef int factor(
        self, Weights weights, const double* diagonal, const double* omitted, double shift
    ) except -1 nogil
    cdef int _factor(self, Weights weights, const double* diagonal) except -1 nogil
    cdef int _assemble(self, Weights weights, const double* diagonal) except -1 nogil
    cdef int solve(self, double* r) except -1 nogil
