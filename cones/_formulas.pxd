from conic.cones._arrays cimport Index

cdef bint is_inside(const double* weights, Index k, Index dim, const double* x, bint dual) noexcept nogil
cdef Index root_room(Index k, Index dim) noexcept nogil
cdef void hessian_root(
    const double* weights, Index k, Index dim, const double* x, double* R, double* room
) noexcept nogil
cdef void central_point(const double* weights, Index k, Index dim, double* x) noexcept nogil
