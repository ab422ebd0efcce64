from conic.cones._arrays cimport Index

cdef object new_vector(Index n)
cdef object vector_of(object values, Index n)
cdef double* entries(object vector) noexcept
cdef double dot(const double* a, const double* b, int n) noexcept
cdef double largest(const double* v, Index n) noexcept
