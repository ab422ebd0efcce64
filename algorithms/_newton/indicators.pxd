from .projection cimport Projector


ctypedef struct Indicators:
    double lowest, highest, doubt, pivot
    double fall  # That of λ − ap and λ − aq in the symmetric blocks.
    bint is_settled, barriers_have_settled, has_parted, is_blurred
    bint null_shows_face, range_shows_face


cdef double NEAR, LATE
cdef int read_indicators(Projector P, Indicators* found) except -1 nogil
cdef bint is_eventful(Projector P, double* room) except -1 nogil
