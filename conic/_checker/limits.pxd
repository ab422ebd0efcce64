from libc.math cimport INFINITY, fabs

from conic.cones._arrays cimport Index

cdef double EPSILON, ROUND_OFF, LAST_DIGITS, AMPLE

cdef double cap(double side) noexcept


cdef inline double larger(double a, double b) noexcept nogil:
    """Unlike `max`, it keeps a NaN, which then fails the test that it reaches."""
    return a if a > b or a != a else b


cdef inline double lesser(double a, double b) noexcept nogil:
    return a if a < b or a != a else b


cdef inline double clipped(double value, double low, double high) noexcept nogil:
    return lesser(larger(value, low), high)


cdef inline double largest_of(const double* v, Index n) noexcept nogil:
    cdef double largest = 0
    for j in range(n):
        largest = larger(largest, fabs(v[j]))
    return largest


cdef inline bint is_finite(const double* v, Index n) noexcept nogil:
    return largest_of(v, n) < INFINITY


cdef inline void add(double* total, double* lost, double term) noexcept nogil:
    """Knuth's two-sum: `total` plus `lost` is as good as a sum in twice the precision."""
    cdef double rounded = total[0] + term
    cdef double taken = rounded - total[0]
    lost[0] += (total[0] - (rounded - taken)) + (term - taken)
    total[0] = rounded
