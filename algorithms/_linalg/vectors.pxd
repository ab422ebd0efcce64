"""Loops over vectors."""

from libc.string cimport memcpy, memset

from conic.cones._arrays cimport Index


cdef inline void clear(double* x, Index n) noexcept nogil:
    memset(x, 0, n * sizeof(double))


cdef inline void assign(double* x, const double* v, Index n) noexcept nogil:
    if n == 3:  # The commonest block, for which a call costs more than the work.
        x[0], x[1], x[2] = v[0], v[1], v[2]
    else:
        memcpy(x, v, n * sizeof(double))


cdef inline void add(double* x, double times, const double* v, Index n) noexcept nogil:
    for i in range(n):
        x[i] += times * v[i]


cdef inline void add_turned(double* x, double times, const double* v, Index n) noexcept nogil:
    """x += i·times·v, for n complex entries."""
    for i in range(n):
        x[2 * i] -= times * v[2 * i + 1]
        x[2 * i + 1] += times * v[2 * i]


cdef inline double dot(const double* a, const double* b, Index n) noexcept nogil:
    """Several sums run side by side, since the compiler may not reorder one."""
    cdef double first = 0, second = 0, third = 0, fourth = 0
    if n == 3:
        return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
    for i in range(0, n - 3, 4):
        first += a[i] * b[i]
        second += a[i + 1] * b[i + 1]
        third += a[i + 2] * b[i + 2]
        fourth += a[i + 3] * b[i + 3]
    for i in range(n - n % 4, n):
        first += a[i] * b[i]
    return (first + third) + (second + fourth)


cdef inline double largest(const double* v, Index n) noexcept nogil:
    """The largest magnitude, or NaN if there is one."""
    cdef double most = 0
    for i in range(n):
        if not abs(v[i]) <= most:
            most = abs(v[i])
            if most != most:
                break
    return most
