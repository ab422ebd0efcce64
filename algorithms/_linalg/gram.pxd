from conic.algorithms._interface cimport Clock
from conic.cones._arrays cimport Flag, Index, Pool
from conic.cones._layout cimport Layout

from .cholesky cimport Cholesky
from .columns cimport Columns
from .matrix cimport Matrix
from .panels cimport Panels
from .schur cimport Schur
from .weights cimport Weights


cdef class Gram(Pool):
    cdef readonly double factor_time, solve_time
    cdef Index _m, _size
    cdef Matrix _corner
    cdef Layout _layout
    cdef Clock _clock
    cdef Columns _columns
    cdef Schur _blocks
    cdef Panels _panels
    cdef Cholesky _cholesky
    cdef Flag* _is_apart
    cdef Index* _targets
    cdef Index* _diagonal
    cdef double* _products
    cdef double* _room
    cdef double* _padded
    cdef bint _plan_sparse(self) except -1
    cdef int _plan_dense(self, bint may_round) except -1
    cdef bint raise_precision(self) noexcept nogil
    cdef int factor(
        self, Weights weights, const double* diagonal, const double* omitted, double shift
    ) except -1 nogil
    cdef int _assemble(self, Weights weights, const double* diagonal) except -1 nogil
    cdef void solve(self, double* r) noexcept nogil
