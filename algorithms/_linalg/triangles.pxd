"""Products with a small upper triangular R that is stored by rows, and with its inverse, in place.

Order 3 is written out: it is that of most barrier blocks, and loops would take several times as long.
"""

from conic.cones._arrays cimport Index

from .vectors cimport add, dot


cdef inline void times_upper(const double* R, Index d, bint transposed, double* v) noexcept nogil:
    if d == 3 and transposed:
        v[0], v[1], v[2] = R[0] * v[0], R[4] * v[1] + R[1] * v[0], R[8] * v[2] + R[5] * v[1] + R[2] * v[0]
    elif d == 3:
        v[0], v[1], v[2] = R[0] * v[0] + R[1] * v[1] + R[2] * v[2], R[4] * v[1] + R[5] * v[2], R[8] * v[2]
    elif transposed:
        for j in range(d - 1, -1, -1):
            add(v + j + 1, v[j], R + j * d + j + 1, d - 1 - j)
            v[j] *= R[j * d + j]
    else:
        for i in range(d):
            v[i] = dot(R + i * d + i, v + i, d - i)


cdef inline void over_upper(const double* R, Index d, bint transposed, double* v) noexcept nogil:
    if d == 3 and transposed:
        v[0] /= R[0]
        v[1] = (v[1] - R[1] * v[0]) / R[4]
        v[2] = (v[2] - R[2] * v[0] - R[5] * v[1]) / R[8]
    elif d == 3:
        v[2] /= R[8]
        v[1] = (v[1] - R[5] * v[2]) / R[4]
        v[0] = (v[0] - (R[1] * v[1] + R[2] * v[2])) / R[0]
    elif transposed:
        for i in range(d):
            v[i] /= R[i * d + i]
            add(v + i + 1, -v[i], R + i * d + i + 1, d - 1 - i)
    else:
        for j in range(d - 1, -1, -1):
            v[j] = (v[j] - dot(R + j * d + j + 1, v + j + 1, d - 1 - j)) / R[j * d + j]
