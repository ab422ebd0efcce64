from conic.algorithms._interface cimport Clock
from conic.cones._arrays cimport Flag, Index, Pool

from .matrix cimport Matrix
from .schur cimport Schur
from .supernodes cimport Graph, Supernodes


cdef class Pattern(Pool):
    cdef Index size, entries
    cdef Index _products
    cdef Index* _start
    cdef int* _column
    cdef Graph _graph
    cdef Supernodes analysed(self, Clock clock)
    cdef Supernodes improved(self, Supernodes nodes, bint at_any_cost, Clock clock)
    cdef int locate(self, Supernodes nodes, Index* targets, Index* diagonal) except -1


cdef Pattern pattern_of(Matrix C, const Flag* is_apart, Schur blocks, Index* targets, Index products)
cdef Index longest_in_product(Matrix C, bint is_even) except -1
