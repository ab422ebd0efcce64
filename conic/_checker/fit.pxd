from conic._checker.products cimport Rows
from conic.cones._arrays cimport Flag, Index, Pool
from conic.cones._layout cimport Layout


cdef class Fit(Pool):
    cdef object system
    cdef Rows A
    cdef Layout variables, rows
    cdef const double* b
    cdef double* x
    cdef double* slack
    cdef double* error
    cdef double* size
    cdef double* norms
    cdef double* allowance
    cdef double depth, slack_depth, tolerance
    cdef list balls, slack_balls
    cdef bint on_face
    cdef int measure(self, double needed=*) except -1
    cdef bint is_tight(self, Index i) noexcept
    cdef double* rounding(self) except NULL
    cdef double* blur(self, const double* weights, double error) except NULL
    cdef Layout blocks(self, const Flag* without)
    cdef Index missed_row(self) except -2
    cdef Index _breach(self, double* allowance) except -2
    cdef double _most(self, Index i) noexcept
    cdef int _allow_rounding(self, double* allowance) except -1
    cdef object strict_fault(self, const double* doubt)
    cdef object _shallow(self, bint of_rows, const double* v, const double* least, list balls)
