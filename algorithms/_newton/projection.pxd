from conic.algorithms._interface cimport Clock
from conic.algorithms._linalg cimport Matrix
from conic.cones._arrays cimport Index, Pool

from .form cimport Form
from .normal cimport Normal
from .scaling cimport Scaling


ctypedef struct Split:  # w = p + Wᵀz, where z = Mᵀy and u = Wp solves Mu = 0. They lie end to end.
    double* p
    double* u
    double* z
    double* y


cdef class Projector(Pool):
    cdef Form form
    cdef Matrix M
    cdef Scaling W
    cdef Normal normal
    cdef Clock clock
    cdef Index m, n, span
    cdef double mu, solves_per_factor
    cdef double* sizes
    cdef double* u
    cdef double* z
    cdef double* y
    cdef double* row_scale
    cdef Split affine
    cdef double _error, _accuracy
    cdef Index _refinements
    cdef bint _is_trusted
    cdef double* _error_scale
    cdef double* _image
    cdef double* _work
    cdef double* _errors
    cdef double* _basis[6]
    cdef Split new_split(self) except * nogil
    cdef int predict(self, bint may_be_stable) except -1 nogil
    cdef int split(self, const double* w, Split out) except -1 nogil
    cdef int refined_split(self, const double* w, const double* free_z, Split out) except -1 nogil
    cdef int lift(self, const double* v, double* y, double* z) except -1 nogil
    cdef int _refine(self, const double* free_z, Split out) except -1 nogil
    cdef int _from_image(self, const double* w, Split out) except -1 nogil
    cdef int _measure(self, Split split, const double* free_z, double* errors) except -1 nogil
