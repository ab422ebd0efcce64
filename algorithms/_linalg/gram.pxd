from conic.algorithms._interface cimport Clock
from conic.cones._arrays cimport Flag, Index, Pool
from conic.cones._layout cimport Layout

from .cholesky cimport Cholesky
from .columns cimport Columns
from .krylov cimport Krylov
from .matrix cimport Matrix
from .panels cimport Panels
from .pattern cimport Pattern
from .schur cimport Schur
from .supernodes cimport Supernodes
from .weights cimport Weights


cdef class Gram(Pool):
    cdef readonly double factor_time, solve_time
    cdef Index _m, _size, _width, _tallest, _room_size
    cdef bint _may_round
    cdef double _beside, _shift
    cdef const double* _omitted
    cdef Matrix _corner
    cdef Layout _layout
    cdef Clock _clock
    cdef Columns _columns
    cdef Schur _blocks
    cdef Panels _panels
    cdef Pattern _pattern
    cdef Supernodes _nodes
    cdef Krylov _krylov
    cdef Cholesky _cholesky
    cdef Flag* _is_apart
    cdef Index* _targets
    cdef Index* _diagonal
    cdef double* _products
    cdef double* _room
    cdef double* _padded
    cdef void _adopt(self, Supernodes nodes) noexcept
    cdef double _need(self) noexcept
    cdef int _plan_dense(self) except -1
    cdef bint _plan_sparse(self, bint may_iterate) except -1
    cdef bint _allows_dense(self) except -1
    cdef int _allocate(self) except -1 with gil
    cdef str _cause(self)
    cdef bint raise_precision(self) except -1 nogil
    cdef int factor(
        self, Weights weights, const double* diagonal, const double* omitted, double shift
    ) except -1 nogil
    cdef int _assemble(self, Weights weights, const double* diagonal) except -1 nogil
    cdef int _factor(self, Weights weights, const double* diagonal) except -1 nogil
    cdef int solve(self, double* r) except -1 nogil
