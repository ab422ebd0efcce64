from conic.algorithms._interface cimport Clock
from conic.cones._arrays cimport Flag, Index, Pool
from conic.cones._layout cimport Block

from .columns cimport Piece
from .weights cimport Weights


ctypedef struct Entry:
    int i, j
    double value


cdef class Schur(Pool):
    cdef Index number, height
    cdef double operations
    cdef Schur following
    cdef const Block* _block
    cdef const Piece* pieces
    cdef bint _is_dense, _is_complex
    cdef Index* _order
    cdef Index* _start
    cdef Index* _slot
    cdef Entry* _entries
    cdef Flag* _is_imaginary
    cdef Index room(self) noexcept nogil
    cdef int products(self, Weights weights, double* S, double* room, Clock clock) except -1 nogil
    cdef int _line(self, Index a, const double* W, double* S, double* room, Clock clock) except -1 nogil
    cdef double _complex_pair(
        self, Index b, const double* G, const double* U, const double* T, Index rows
    ) noexcept nogil


cdef Schur schur_of(Index number, const Block* block, const Piece* pieces, Index height)
