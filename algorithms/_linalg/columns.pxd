from conic.cones._arrays cimport Index, Pool
from conic.cones._layout cimport Layout

from .matrix cimport Matrix, Row
from .weights cimport Weights


ctypedef struct Piece:  # The part of a row of M that lies in one block.
    Index row
    Row entries


cdef class Columns(Pool):
    cdef Matrix matrix, _source
    cdef Layout layout
    cdef double* weights
    cdef Index* _coordinate
    cdef Index* _first
    cdef Index* piece_start
    cdef Piece* pieces
    cdef double* _spread
    cdef int _cut(self, Matrix M, Index m) except -1
    cdef int update(self, Weights weights, const double* diagonal) except -1 nogil
    cdef bint is_left_out(self, Index b) noexcept nogil
