"""The eigenvalues of one second-order or matrix block, as it stands or relative to its diagonal."""

from libc.math cimport M_SQRT2, NAN, fabs, isfinite, sqrt
from scipy.linalg.cython_lapack cimport dpotrf, dsyev, zheev, zpotrf

from conic._checker.limits cimport EPSILON, add, clipped
from conic.cones._arrays cimport Pool
from conic.cones._layout cimport HERMITIAN, imaginary, packed

cdef enum:
    _LARGE = 32  # From this order up, other threads may run meanwhile.
    _HUGE = 200
    _WORK = 34  # Columns of work space, for LAPACK's blocked reduction.
cdef double DEEP = 1e-4


cdef inline double _unit(double value, double first, double second) noexcept:
    """An entry beside a zero diagonal must be zero itself. If it is, that row is simply absent."""
    if first > 0 and second > 0:  # Their product could underflow.
        return clipped(value / first / second, -1e3, 1e3)
    return 0 if value == 0 else 1e3


cdef double tail_length(const double* v, Index dim, bint relative) noexcept:
    cdef double squares = 0, lost = 0
    for j in range(1, dim):
        entry = _unit(v[j], fabs(v[0]), 1) if relative else v[j]
        add(&squares, &lost, entry * entry)
    return sqrt(squares + lost if isfinite(squares) else squares)


cdef int put_eigenvalues(
    const Block* block, const double* v, double* values, bint relative, Need need
) except -1:
    """In rising order, or NaN.

    If only the `SIGN` is needed, a matrix that is plainly definite gets ones. For a `BOUND`, a large one
    whose relative eigenvalues are all over `DEEP` gets that. A factorisation shows either far sooner.
    """
    cdef int k = <int>block.order
    cdef Index i, j, parts = 2 if block.kind == HERMITIAN else 1  # Of an entry, side by side.
    pool = Pool()
    M = <double*>pool.take(block.order * (block.order + _WORK + 2), parts * sizeof(double))
    for j in range(k):
        values[j] = sqrt(fabs(v[packed(j, j)]))
    cdef bint is_known = True
    for j in range(k):
        for i in range(j + 1):
            entry = v[packed(i, j)]
            if i < j:
                entry = (_unit(entry, values[i], values[j]) if relative else entry) / M_SQRT2
            elif relative and entry == entry:
                entry = -1 if entry < 0 else 1
            M[parts * (i * k + j)] = M[parts * (j * k + i)] = entry
            is_known &= isfinite(entry) != 0
        for i in range(j + 1 if parts == 2 else 0):
            entry = v[imaginary(k, i, j)] if i < j else 0
            entry = (_unit(entry, values[i], values[j]) if relative else entry) / M_SQRT2
            M[2 * (i * k + j) + 1], M[2 * (j * k + i) + 1] = -entry, entry
            is_known &= isfinite(entry) != 0
    if is_known and k < _LARGE:
        is_known = _decompose(M, k, parts, values, need)
    elif is_known:
        with nogil:
            is_known = _decompose(M, k, parts, values, need)
    for j in range(0 if is_known else k):
        values[j] = NAN
    return 0


cdef bint _decompose(double* M, int k, Index parts, double* values, Need need) noexcept nogil:
    cdef int info, room = _WORK * k
    cdef Index j, step = parts * (k + 1)
    work = M + parts * k * k
    if need == SIGN or (need == BOUND and k >= _HUGE):
        # This share of the diagonal covers the error of the factor, and the bound on that of an eigenvalue.
        for j in range(k):
            work[j], values[j] = M[j * step], 1 if need == SIGN else DEEP
            M[j * step] *= 1 - (need == BOUND) * DEEP - 2 * EPSILON * (parts * k) * (parts * k + 6)
        if parts == 2:
            zpotrf("U", &k, <double complex*>M, &k, &info)
        else:
            dpotrf("U", &k, M, &k, &info)
        if info == 0 and isfinite(M[(k - 1) * step]):
            return True
        for j in range(k):
            M[j * step] = work[j]
    if parts == 2:
        reals = work + 2 * room
        zheev("N", "L", &k, <double complex*>M, &k, values, <double complex*>work, &room, reals, &info)
    else:
        dsyev("N", "L", &k, M, &k, values, work, &room, &info)
    return info == 0
