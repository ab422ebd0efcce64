from conic.cones._arrays cimport Index
from conic.cones._layout cimport Block

cdef enum Need:  # What is asked of the eigenvalues: all, a lower bound on the least, or its sign.
    ALL, BOUND, SIGN

cdef double DEEP
cdef double tail_length(const double* v, Index dim, bint relative) noexcept
cdef int put_eigenvalues(
    const Block* block, const double* v, double* values, bint relative, Need need
) except -1
