"""What is done to a cost and to a point at each call of an oracle, where NumPy would outlast most oracles."""

cimport numpy as cnp
from libc.math cimport INFINITY, fabs, frexp, isfinite, ldexp
from libc.string cimport memcpy
from scipy.linalg.cython_blas cimport ddot

from conic.cones._arrays cimport Index, array_of

import numpy as np

cnp.import_array()

cdef int _UNIT = 1


cdef object new_vector(Index n):
    """Of zeros."""
    cdef cnp.npy_intp size = n
    return cnp.PyArray_ZEROS(1, &size, cnp.NPY_DOUBLE, 0)


cdef bint _is_vector(values, Index n) noexcept:
    if type(values) is not cnp.ndarray:
        return False
    array = <cnp.ndarray>values
    is_plain = cnp.PyArray_TYPE(array) == cnp.NPY_DOUBLE and cnp.PyArray_ISCARRAY_RO(array)
    return is_plain and cnp.PyArray_NDIM(array) == 1 and cnp.PyArray_DIM(array, 0) == n


cdef object vector_of(object values, Index n):
    """An array whose n `entries` may be read. It is `values` itself if that is one."""
    if _is_vector(values, n):
        return values
    array = np.array(values, dtype=np.float64, order="C")
    if not _is_vector(array, n):
        raise ValueError(f"expected a vector of {n} entries, not of shape {array.shape}")
    return array


cdef double* entries(object vector) noexcept:
    return <double*>cnp.PyArray_DATA(<cnp.ndarray>vector)


cdef double dot(const double* a, const double* b, int n) noexcept:
    return ddot(&n, <double*>a, &_UNIT, <double*>b, &_UNIT)


cdef double largest(const double* v, Index n) noexcept:
    cdef double most = 0
    for i in range(n):
        most = max(most, fabs(v[i]))
    return most


def is_vector(values, Index n):
    """Whether it is a plain array of n finite doubles, which needs no other check."""
    if not _is_vector(values, n):
        return False
    v = entries(values)
    for i in range(n):
        if not isfinite(v[i]):
            return False
    return True


def tamed(c, linearization):
    """The cost with its largest entry in [1, 2) and no tiny one. A multiple of ū becomes another cost."""
    cdef int n = len(linearization), exponent
    c, linearization, result = vector_of(c, n), vector_of(linearization, n), new_vector(n)
    given, u_bar, cost = entries(c), entries(linearization), entries(result)
    frexp(largest(given, n), &exponent)
    cdef int half = (1 - exponent) // 2  # The whole factor may be out of range.
    cdef double first = ldexp(1, half), second = ldexp(1, 1 - exponent - half), value
    for i in range(n):
        value = given[i] * first * second
        cost[i] = 0 if fabs(value) < 1e-50 else value
    cdef double along = dot(cost, u_bar, n) / dot(u_bar, u_bar, n)
    for i in range(n):
        if not fabs(cost[i] - along * u_bar[i]) <= 1e-15:
            return result
    return np.cos(np.arange(1, n + 1))  # Any point will do.


def unit_tail(c):
    """All entries but the first, divided by the largest of them."""
    cdef Index n = len(c) - 1
    c, result = vector_of(c, n + 1), new_vector(n)
    tail, unit = entries(c) + 1, entries(result)
    cdef double scale = largest(tail, n) or 1.0
    for i in range(n):
        unit[i] = tail[i] / scale
    return result


def lowest_among(dict points, c):
    """The point with the least cᵀp. The keys are the bytes of the points, of which there is at least one."""
    cdef int n = len(c)
    cdef double least = INFINITY, value
    cdef bytes key, best = next(iter(points))
    c = vector_of(c, len(best) // sizeof(double))
    for key in points:
        if (value := dot(<double*><char*>key, entries(c), n)) < least:
            least, best = value, key
    return array_of(<double*><char*>best, n)


def lowest_of_product(tuple groups, c, Index n):
    """The best of the points that the blocks offer. A group is a block, its copies' starts, and its edge.

    The edge is the size of a vertex of an orthant's section, and 0 for any other block.
    """
    cdef Index dim, start, at = -1, place = 0
    cdef double least = INFINITY, edge, value
    cdef list starts
    c, result = vector_of(c, n), new_vector(n)
    cost, best = entries(c), None
    for block, starts, edge in groups:
        dim = block.dim
        if edge:
            place = starts[0]
            for start in starts:
                for i in range(start, start + dim):
                    if cost[i] < cost[place]:
                        place = i
            point, dim = array_of(&edge, 1), 1
        elif len(starts) == 1:
            place = starts[0]
            point = vector_of(block.minimize(array_of(cost + place, dim)), dim)
        else:
            row, point = block._lowest(_rows(cost, starts, dim))
            place, point = starts[row], vector_of(point, dim)
        value = dot(cost + place, entries(point), dim)
        if at < 0 or value < least:
            least, at, best = value, place, point
    dim = len(best)
    memcpy(entries(result) + at, entries(best), dim * sizeof(double))
    return result


cdef object _rows(const double* v, list starts, Index dim):
    cdef Index row, start
    stack = new_vector(len(starts) * dim)
    for row, start in enumerate(starts):
        memcpy(entries(stack) + row * dim, v + start, dim * sizeof(double))
    return stack.reshape(-1, dim)
