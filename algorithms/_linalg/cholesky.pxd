from conic.algorithms._interface cimport Clock
from conic.cones._arrays cimport Index, Pool

from .supernodes cimport Panel, Supernodes


cdef class Cholesky(Pool):
    cdef Supernodes nodes
    cdef Clock clock
    cdef double* values
    cdef double* floors
    cdef double* _pivots
    cdef double* _scaled
    cdef double* _product
    cdef double* _x
    cdef Index* _links
    cdef int factor(self) except -1 nogil
    cdef int _subtract(
        self, const Panel* source, Index top, Index end, const Panel* target, const Index* place
    ) except -1 nogil
    cdef int _eliminate(self, double* L, Index height, Index ld, Index first, Index width) except -1 nogil
    cdef void _scale(self, const double* L, Index rows, Index ld, Index first, Index width) noexcept nogil
    cdef void solve(self, double* r) noexcept nogil


cdef double cholesky_need(Supernodes nodes) noexcept
