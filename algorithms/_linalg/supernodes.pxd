from conic.cones._arrays cimport Index, Pool


ctypedef struct Panel:
    Index first, width, height  # Its columns in the order of elimination, and its number of rows.
    Index start  # Of its values, which are stored by columns.
    int* rows  # In order, so its own columns come first.


cdef class Graph(Pool):
    cdef Index n
    cdef Index* first
    cdef int* neighbour
    cdef Index* entry


cdef class Supernodes(Pool):
    cdef Index size, count, length, tallest, heights
    cdef double time, entries
    cdef Panel* panels
    cdef Index* order
    cdef Index* owner
    cdef Index* _parent
    cdef int _group(self, const Index* below, Index widest) except -1
    cdef int _list_own_rows(self) except -1


cdef Graph graph_of(Index n, const Index* start, const int* column)
cdef Supernodes dense_supernodes(Index n)
cdef Supernodes sparse_supernodes(Graph graph, const Index* order)
cdef int locate_entries(Supernodes nodes, Graph graph, const Index* start, Index* targets) except -1
