from conic.algorithms._interface cimport Clock
from conic.cones._arrays cimport Index, Pool


ctypedef struct Panel:
    Index first, width, height  # Its columns in the order of elimination, and its number of rows.
    Index start  # Of its values, which are stored by columns.
    int* rows  # In order, so its own columns come first.


cdef class Supernodes(Pool):
    cdef Index size, count, length, tallest
    cdef double operations, entries
    cdef Panel* panels
    cdef Index* order
    cdef Index* owner
    cdef int _group(self, const Index* parent, const Index* below) except -1


cdef Supernodes dense_supernodes(Index n)
cdef Supernodes sparse_supernodes(Index n, const Index* start, const int* column, Index* targets, Clock clock)
