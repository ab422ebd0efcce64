from conic.algorithms._interface cimport Clock
from conic.cones._arrays cimport Flag, Index, Pool

from .columns cimport Columns
from .matrix cimport Matrix
from .pattern cimport Pattern
from .schur cimport Schur
from .supernodes cimport Supernodes


cdef class Plan(Pool):
    cdef readonly double factor_time, solve_time
    cdef Index _m, _size, _width, _tallest
    cdef bint _may_iterate, _is_even
    cdef double _beside
    cdef Clock _clock
    cdef Matrix _corner
    cdef Columns _columns
    cdef Schur _blocks
    cdef Pattern _pattern
    cdef Supernodes _nodes
    cdef Flag* _is_apart
    cdef Index* _targets
    cdef int _choose(self) except -1
    cdef int _settle(self) except -1
    cdef bint _has_room(self, double more) except -1
    cdef double _need(self) noexcept
    cdef void _adopt(self, Supernodes nodes) noexcept
    cdef int _plan_dense(self) except -1
    cdef bint _plan_sparse(self) except -1
    cdef bint _allows_dense(self) except -1
    cdef bint _allows_listing(self, double need, Index products) except -1
