from conic.algorithms._linalg cimport Matrix
from conic.cones._arrays cimport Index, Pool
from conic.cones._layout cimport Layout


cdef class Form(Pool):
    cdef readonly Matrix M
    cdef readonly Layout layout
    cdef readonly Index pivot
    cdef readonly bint points_are_null
    cdef readonly object reduced
    cdef object _point, _certificate
    cdef Index own, core, boxes
    cdef Index* boxed
    cdef Index* slack
    cdef double* upper
    cdef double* border
    cdef double* cost
    cdef object null_answer(self, const double* u)
    cdef object range_answer(self, const double* y)
