from conic.algorithms._linalg cimport Matrix
from conic.cones._arrays cimport Flag, Index
from conic.cones._layout cimport Entry, Layout

from .equilibrate cimport Units


cdef class Side(Units):
    cdef Layout layout
    cdef Index* _places
    cdef Index* _starts
    cdef Entry* _entries
    cdef double* _room
    cdef Index _dim(self, Index b) noexcept
    cdef Matrix turn(self, const double* bits, bint drops_free)
    cdef double* all_logs(self) except NULL
    cdef list automorphism(self)


cdef Side side_of(Layout layout, Flag* is_used)
