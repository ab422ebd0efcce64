from conic.algorithms._interface cimport Clock
from conic.algorithms._linalg cimport Weights
from conic.cones._arrays cimport Flag, Index, Pool
from conic.cones._layout cimport Block

cdef enum Turn:
    APPLY  # Wv
    ADJOINT  # Wᵀv
    INVERSE_ADJOINT  # W⁻ᵀv


ctypedef struct Spectrum:
    double lowest, highest
    double doubt  # The furthest that an eigenvalue is from both 0 and 1.


cdef class Blocks(Pool):
    cdef Block* blocks
    cdef Index count
    cdef Clock clock
    cdef double* point
    cdef double degree
    cdef bint is_astray
    cdef int prepare(self, Weights weights, const Index* numbers, double* identity) except -1
    cdef int rescale(self, const double* u, const double* z) except -1 nogil
    cdef int turn(self, Index b, Turn turn, const double* v, double* out) except -1 nogil
    cdef int turn_all(self, Turn turn, const double* v, double* out) except -1 nogil
    cdef int spectrum(self, const double* v, Spectrum* found) except -1 nogil
    cdef double fall(self, const double* v, double least, bint of_z) except -1 nogil
    cdef bint is_interior(self, const double* v, bint of_z) except -1 nogil
    cdef int correction(self, double target, const double* p, const double* q, double* out) except -1 nogil
    cdef int magnitude(self, const double* v, double smoothing, double* out) except -1 nogil
    cdef bint vanishing(
        self, const double* new, const double* old, bint of_z, double share, Flag* zero
    ) except -1


cdef inline void note(Spectrum* found, double value) noexcept nogil:
    found.lowest, found.highest = min(found.lowest, value), max(found.highest, value)
    found.doubt = max(found.doubt, min(abs(value), abs(1 - value)))
