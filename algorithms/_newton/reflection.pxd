from .projection cimport Projector


cdef object reflect(Projector P, bint is_looking)
