"""The steps that every answer goes through, besides its check."""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs, frexp, isfinite, ldexp

from conic.cones._arrays cimport Index, Pool, array_of

cnp.import_array()


def answer_vector(vector, bint is_point):
    """A read-only copy without −0. A certificate's largest entry is brought into [1, 2) without rounding."""
    cdef Index n = len(vector)
    cdef double largest = 0
    cdef int exponent = 0
    pool = Pool()
    cdef cnp.ndarray answer = array_of(pool.read(vector, n), n)
    v = <double*>cnp.PyArray_DATA(answer)
    for i in range(n):
        largest = max(largest, fabs(v[i]))
    if isfinite(largest):
        frexp(largest, &exponent)
    for i in range(n):
        v[i] = (v[i] if is_point else ldexp(v[i], 1 - exponent)) + 0.0
    cnp.PyArray_CLEARFLAGS(answer, cnp.NPY_ARRAY_WRITEABLE)
    return answer


def may_rest_on_noise(A, b, s, double noise):
    """A quick test of a certificate: whether A has an entry, or bᵀs a size, as faint as the share `noise`."""
    cdef double least = INFINITY, largest = 0, side = 0, weight = 0, gap = 0
    cdef cnp.ndarray entries = A if cnp.PyArray_Check(A) else A.data
    cdef Index m = len(b), count = cnp.PyArray_SIZE(entries)
    pool = Pool()
    values, sides, multipliers = pool.read(entries, count), pool.read(b, m), pool.read(s, m)
    for k in range(count):
        size = fabs(values[k])
        least, largest = min(least, size if size else INFINITY), max(largest, size)
    for i in range(m):
        side = max(side, fabs(sides[i]))
        gap -= sides[i] * multipliers[i]
    for i in range(m):  # A faint side may become 0. Any other moves by at most that share of the largest.
        size = fabs(sides[i]) if fabs(sides[i]) <= 1e3 * noise * side else 0
        weight += fabs(multipliers[i]) * max(size, noise * side)
    return least <= noise * largest or (side > 0 and gap <= 10 * weight)
