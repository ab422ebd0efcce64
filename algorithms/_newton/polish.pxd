from conic.cones._arrays cimport Flag

from .projection cimport Projector


cdef double polish_null(Projector P, double* u, Flag* zero) except -1
cdef double polish_range(Projector P, double* y, Flag* zero) except -1
