from libc.math cimport fabs

from conic._checker.limits cimport larger
from conic._checker.spectra cimport Need
from conic.cones._arrays cimport Index, Pool
from conic.cones._layout cimport ORTHANT, ZERO, Layout

cdef enum:
    NOWHERE = -1  # In place of the index of an entry at fault.


ctypedef struct Depth:
    double sure, likely
    Index start


cdef double* reach(Pool pool, Layout layout, const double* v) except NULL
cdef double* inward(Pool pool, Layout layout) except NULL
cdef double* spectra(Pool pool, Layout layout, const double* v, double* errors, Need need) except NULL
cdef Depth depth_of(Layout layout, const double* v, Need need) except *
cdef Index admit(Layout layout, double* v, double round_off, double* depth) except -2
cdef Index breach(Layout layout, const double* v, const double* allowance) except -2
cdef Index shallow(Layout layout, const double* v, const double* least) except -2
cdef double distance(Layout layout, const double* v, const double* scale) except? -1


cdef inline double excess(int kind, double value) noexcept:
    """How far an orthant or zero entry is from its cone; 0 for the other entries."""
    return fabs(value) if kind == ZERO else larger(-value, 0) if kind == ORTHANT else 0
