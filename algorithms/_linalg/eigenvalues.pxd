from conic.algorithms._interface cimport Clock
from conic.cones._arrays cimport Index

cdef Index eigen_room(Index k) noexcept nogil
cdef int eigen(
    int k, double* A, double* values, bint vectors, bint single, double* room, Clock clock,
    bint is_complex=*,
) except -1 nogil
