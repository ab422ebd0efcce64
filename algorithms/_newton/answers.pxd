from .indicators cimport Indicators
from .projection cimport Projector


cdef double REPAIRABLE
cdef object null_candidate(Projector P, const double* u)
cdef object range_candidate(Projector P, const double* y)
cdef object face_candidate(Projector P, const Indicators* found, bint is_credible)
cdef bint is_off_boundary(Projector P, const double* point) except -1
