cdef struct Pair:
    # y and z = Py. `noise` bounds the error in a sum of entries of z.
    Py_ssize_t n
    const double* y
    const double* z
    double noise
    # The sums of the positive and of the negative part of v = y − z.
    double up, down

# Lowers the bounds to a cut's, and returns the least that it set, or 1.
ctypedef double (*Tighten)(const Pair* pair, double* bounds) noexcept nogil

cdef Pair pair_of(Py_ssize_t n, const double* y, const double* z, double noise) noexcept nogil
cdef double roos(const Pair* pair, double* bounds) noexcept nogil
cdef Tighten kernel_of(cut) noexcept
