from conic.algorithms._interface cimport Clock
from conic.algorithms._linalg cimport Weights
from conic.cones._arrays cimport Flag, Index
from conic.cones._layout cimport Layout

from .blocks cimport Blocks, Spectrum, Turn


cdef class Scaling(Weights):
    cdef readonly Layout layout
    cdef readonly double degree
    cdef Index size, free_count
    cdef Index* free
    cdef double* identity
    cdef double* point
    cdef double* scale
    cdef bint has_symmetric, is_astray
    cdef void** _parts
    cdef Index _count, _symmetric
    cdef Index* _part_of
    cdef Index* _place_of
    cdef int _add(self, Blocks part, const Index* numbers, Index count, Clock clock) except -1
    cdef int rescale(self, const double* u, const double* z) except -1 nogil
    cdef int turn(self, Turn turn, const double* v, double* out) except -1 nogil
    cdef int spectra(
        self, const double* v, Spectrum* linear, Spectrum* symmetric, Spectrum* barrier
    ) except -1 nogil
    cdef double fall(self, const double* v, double least, bint of_z, bint barriers_only) except -1 nogil
    cdef bint is_interior(self, const double* v, bint of_z) except -1 nogil
    cdef bint is_inside_symmetric(self, const double* v) except -1 nogil
    cdef int correction(self, double target, const double* p, const double* q, double* out) except -1 nogil
    cdef int magnitude(self, const double* v, double smoothing, double* out) except -1 nogil
    cdef bint vanishing(
        self, const double* new, const double* old, bint of_z, double share, Flag* zero
    ) except -1
    cdef void clear_free(self, double* v) noexcept nogil
    cdef object _turned(self, Turn turn, object v)
