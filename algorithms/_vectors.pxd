"""Vectors for compiled loops, as pointers into NumPy arrays that the loop's state keeps alive."""

cimport numpy as cnp
from libc.limits cimport INT_MAX


cdef inline int blas_size(Py_ssize_t size) except -1:
    if size > INT_MAX:
        raise ValueError(f"this method takes at most {INT_MAX:,} rows or columns, not {size:,}")
    return <int>size


cdef inline object view(cnp.npy_intp n, const double* x):
    """x as an array, which must not outlive it."""
    return cnp.PyArray_SimpleNewFromData(1, &n, cnp.NPY_DOUBLE, <void*>x)


cdef inline double* allocate(list owner, cnp.npy_intp n, values) except NULL:
    """n entries set to `values`, which live as long as the `owner`. They start a cache line, for speed."""
    cdef cnp.npy_intp room = n + 8
    array = cnp.PyArray_EMPTY(1, &room, cnp.NPY_DOUBLE, False)
    owner.append(array)
    x = <double*>((<size_t>cnp.PyArray_DATA(array) + 63) // 64 * 64)
    view(n, x)[:] = values
    return x


cdef inline void* held(list owner, array, int dtype) except NULL:
    """The array's entries in C order, copied only if need be. They live as long as the `owner`."""
    array = cnp.PyArray_FROM_OTF(array, dtype, cnp.NPY_ARRAY_IN_ARRAY | cnp.NPY_ARRAY_FORCECAST)
    owner.append(array)
    return cnp.PyArray_DATA(array)


cdef inline void mix(
    Py_ssize_t n, double a, const double* x, double b, const double* y, double* out
) noexcept nogil:
    for i in range(n):
        out[i] = a * x[i] + b * y[i]


cdef inline void scale(Py_ssize_t n, double a, const double* x, double* out) noexcept nogil:
    for i in range(n):
        out[i] = a * x[i]
