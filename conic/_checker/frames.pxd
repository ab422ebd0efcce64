from conic._checker.products cimport Rows
from conic.cones._arrays cimport Flag, Pool
from conic.cones._layout cimport Layout


cdef class Frame(Pool):
    cdef Rows A
    cdef double* b
    cdef double* vector
    cdef bint balance_point(self, Layout variables, Layout rows, double known) except -1
    cdef int balance_certificate(self, Layout variables, Layout rows) except -1
    cdef Flag* _lopsided(self, Layout layout, const double* v) except? NULL
    cdef int _balance_rows(self, const Flag* heads, double known) except -1
    cdef int _balance_columns(self, Layout variables, Layout rows, const Flag* heads) except -1


cdef Frame frame_of(system, vector, bint is_point)
