"""Between a packed block and its matrix, which is stored by columns.

In the matrix of a Hermitian block, an entry is a real and an imaginary part side by side.
"""

from libc.math cimport M_SQRT1_2, M_SQRT2

from conic.cones._arrays cimport Index
from conic.cones._layout cimport HERMITIAN, Block, imaginary, packed


cdef inline void unpack(const Block* block, const double* v, double* A) noexcept nogil:
    cdef Index k = block.order
    for j in range(k):
        column = v + packed(0, j)
        if block.kind == HERMITIAN:
            for i in range(j):
                above, below = A + 2 * (i + j * k), A + 2 * (j + i * k)
                above[0] = below[0] = column[i] * M_SQRT1_2
                above[1] = v[imaginary(k, i, j)] * M_SQRT1_2
                below[1] = -above[1]
            A[2 * (j + j * k)], A[2 * (j + j * k) + 1] = column[j], 0
        else:
            for i in range(j):
                A[i + j * k] = A[j + i * k] = column[i] * M_SQRT1_2
            A[j + j * k] = column[j]


cdef inline void pack_sum(const Block* block, const double* C, double* out) noexcept nogil:
    """Of C + C*."""
    cdef Index k = block.order
    for j in range(k):
        column = out + packed(0, j)
        if block.kind == HERMITIAN:
            for i in range(j):
                above, below = C + 2 * (i + j * k), C + 2 * (j + i * k)
                column[i] = (above[0] + below[0]) * M_SQRT2
                out[imaginary(k, i, j)] = (above[1] - below[1]) * M_SQRT2
            column[j] = 2 * C[2 * (j + j * k)]
        else:
            for i in range(j):
                column[i] = (C[i + j * k] + C[j + i * k]) * M_SQRT2
            column[j] = 2 * C[j + j * k]


cdef inline void pack_lower(
    const Block* block, const double* S, bint single, double times, double* out
) noexcept nogil:
    """Of a multiple of S, from its lower triangle. With `single`, S holds floats."""
    cdef Index k = block.order, at
    cdef bint is_complex = block.kind == HERMITIAN
    for i in range(k):
        for j in range(i, k):
            at = (j + i * k) << is_complex
            out[packed(i, j)] = ((<float*>S)[at] if single else S[at]) * times * (1 if i == j else M_SQRT2)
            if is_complex and i < j:
                out[imaginary(k, i, j)] = -((<float*>S)[at + 1] if single else S[at + 1]) * times * M_SQRT2


cdef inline void put_adjoint(const Block* block, const double* A, double* out) noexcept nogil:
    cdef Index k = block.order
    for j in range(k):
        if block.kind == HERMITIAN:
            for i in range(k):
                out[2 * (i + j * k)], out[2 * (i + j * k) + 1] = A[2 * (j + i * k)], -A[2 * (j + i * k) + 1]
        else:
            for i in range(k):
                out[i + j * k] = A[j + i * k]


cdef inline bint is_positive_diagonal(const Block* block, const double* v) noexcept nogil:
    for j in range(block.order):
        for i in range(j + 1):
            if (not v[packed(i, j)] > 0) if i == j else v[packed(i, j)] != 0:
                return False
    for t in range(packed(0, block.order), block.dim):
        if v[t] != 0:
            return False
    return True
