from conic.algorithms._interface cimport Clock
from conic.cones._arrays cimport Index, Pool
from conic.cones._layout cimport Layout

from .matrix cimport Matrix, Row
from .weights cimport Weights


cdef class Panels(Pool):
    cdef bint is_single
    cdef Index _m, _width, _used
    cdef double _sign
    cdef Clock _clock
    cdef double* _panel
    cdef double* _line
    cdef double* _scale
    cdef float* _rounded
    cdef int add_corner(
        self, Matrix corner, Layout layout, Weights weights, const double* diagonal, double* N
    ) except -1 nogil
    cdef int add_column(self, Row column, double weight, double* N) except -1 nogil
    cdef int flush(self, double* N) except -1 nogil
