from conic.cones._arrays cimport Index
from conic.cones._layout cimport Block

cdef double tail_length(const double* v, Index dim, bint relative) noexcept
cdef int put_eigenvalues(
    const Block* block, const double* v, double* values, bint relative, bint sign_only
) except -1
