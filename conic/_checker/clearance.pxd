from conic._checker.fit cimport Fit


cdef class Clearance:
    cdef Fit _fit
    cdef double _error
    cdef double* _weights
    cdef double* _of_x
    cdef double* _of_slack
    cdef bint is_inside(self) except -1
    cdef bint is_on_a_plain_face(self) except -1
    cdef bint _has_far_ball(self) except -1
    cdef bint _has_lost_term(self) except -1


cdef Clearance clearance_of(Fit fit, const double* doubt)
