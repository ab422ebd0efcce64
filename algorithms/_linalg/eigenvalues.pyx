"""The eigendecomposition of a symmetric or Hermitian matrix, which is stored as in `blas`."""

cimport scipy.linalg.cython_blas as blas
cimport scipy.linalg.cython_lapack as lapack
from libc.math cimport isfinite

from .blas cimport Complex, SingleComplex, breakdown
from .vectors cimport assign

cdef enum:
    _STAGED_ORDER = 1200  # From here on an eigendecomposition takes long enough to be done in stages.
    _COMPLEX_STAGED_ORDER = 750
    _PANEL = 64


cdef Index eigen_room(Index k) noexcept nogil:
    """In entries of the matrix's field."""
    return 2 * k * k + (_PANEL + 16) * k + 8


cdef int eigen(
    int k, double* A, double* values, bint vectors, bint single, double* room, Clock clock,
    bint is_complex=False,
) except -1 nogil:
    """The eigenvalues in order, from the lower triangle. A becomes the `vectors`, or else is lost.

    With `single` the work is done, and the vectors are left, in floats.
    """
    cdef int failed = 0
    cdef Index height = k << is_complex
    cdef bint is_staged = k >= (_COMPLEX_STAGED_ORDER if is_complex else _STAGED_ORDER)
    for j in range(<Index>k):
        for i in range(j << is_complex, height):
            if not isfinite(A[i + j * height]):  # LAPACK would print its complaint.
                breakdown("a matrix is not finite")
    if is_staged:
        failed = _staged_eigen(k, A, values, vectors, room, clock, is_complex)
    if single:
        for i in range(height * k):
            (<float*>A)[i] = A[i]
    if not is_staged:
        failed = _whole_eigen(k, A, values, c"V" if vectors else c"N", single, room, is_complex)
    return breakdown("an eigendecomposition failed") if failed else 0


cdef inline int _whole_eigen(
    int k, double* A, double* values, char job, bint single, double* room, bint is_complex
) noexcept nogil:
    """The room holds integers, the values as floats, reals for a complex matrix, and then entries."""
    cdef int failed, whole_size = 5 * k + 3, real_size = 2 * k * k + 5 * k + 1 if is_complex else 0
    cdef int size = eigen_room(k) - 6 * k - 3 - (real_size + 1) // 2
    whole, rounded, reals = <int*>room, <float*>room + whole_size, room + whole_size
    work = reals + real_size
    if is_complex and single:
        lapack.cheevd(
            &job, b"L", &k, <SingleComplex*>A, &k, rounded, <SingleComplex*>work, &size, <float*>(reals + k),
            &real_size, whole, &whole_size, &failed,
        )
    elif is_complex:
        lapack.zheevd(
            &job, b"L", &k, <Complex*>A, &k, values, <Complex*>work, &size, reals, &real_size, whole,
            &whole_size, &failed,
        )
    elif single:
        lapack.ssyevd(&job, b"L", &k, <float*>A, &k, rounded, rounded + k, &size, whole, &whole_size, &failed)
    else:
        lapack.dsyevd(&job, b"L", &k, A, &k, values, work, &size, whole, &whole_size, &failed)
    for i in range(k if single else 0):
        values[i] = rounded[i]
    return failed


cdef int _staged_eigen(
    int k, double* A, double* values, bint vectors, double* room, Clock clock, bint is_complex
) except -1 nogil:
    """The steps of LAPACK's dsyevd or zheevd, with looks at the clock between. Returns 1 if it fails."""
    cdef int failed, columns, whole_size = 5 * k + 3
    cdef Index at, area = <Index>k * k, parts = 1 + is_complex
    beside, tau, whole, Z = room, room + k, <int*>(room + 3 * k), room + 6 * k + 2
    work = Z + parts * area
    cdef int size = <int>min(area + _PANEL * k, 2e9)
    _tridiagonalise(k, A, values, beside, tau, work, size, clock, is_complex)
    cdef char job = b"I" if vectors else b"N"
    lapack.dstedc(&job, &k, values, beside, Z, &k, work, &size, whole, &whole_size, &failed)
    if failed or not vectors:
        return failed != 0
    for at in range(area - 1 if is_complex else -1, -1, -1):
        Z[2 * at], Z[2 * at + 1] = Z[at], 0
    for at in range(0, k, 512):
        clock.check()
        columns = min(512, k - at)
        if is_complex:
            lapack.zunmtr(
                b"L", b"L", b"N", &k, &columns, <Complex*>A, &k, <Complex*>tau, <Complex*>Z + at * k, &k,
                <Complex*>work, &size, &failed,
            )
        else:
            lapack.dormtr(b"L", b"L", b"N", &k, &columns, A, &k, tau, Z + at * k, &k, work, &size, &failed)
    assign(A, Z, parts * area)
    return 0


cdef int _tridiagonalise(
    int k, double* A, double* diagonal, double* beside, double* tau, double* work, int size, Clock clock,
    bint is_complex,
) except -1 nogil:
    cdef int failed, left = k, panel = _PANEL // 2, rest
    cdef double minus = -1, one = 1
    cdef Complex complex_minus = -1
    cdef Index parts = 1 + is_complex, step = parts * (k + 1)
    while left > 4 * panel:
        rest, trailing = left - panel, A + panel * step
        if is_complex:
            lapack.zlatrd(b"L", &left, &panel, <Complex*>A, &k, beside, <Complex*>tau, <Complex*>work, &k)
            blas.zher2k(
                b"L", b"N", &rest, &panel, &complex_minus, <Complex*>A + panel, &k, <Complex*>work + panel,
                &k, &one, <Complex*>trailing, &k,
            )
        else:
            lapack.dlatrd(b"L", &left, &panel, A, &k, beside, tau, work, &k)
            blas.dsyr2k(
                b"L", b"N", &rest, &panel, &minus, A + panel, &k, work + panel, &k, &one, trailing, &k
            )
        for j in range(panel):
            diagonal[j], A[j * step + parts] = A[j * step], beside[j]
        A, diagonal, beside, tau, left = trailing, diagonal + panel, beside + panel, tau + parts * panel, rest
        clock.check()
    if is_complex:
        lapack.zhetrd(
            b"L", &left, <Complex*>A, &k, diagonal, beside, <Complex*>tau, <Complex*>work, &size, &failed
        )
    else:
        lapack.dsytrd(b"L", &left, A, &k, diagonal, beside, tau, work, &size, &failed)
    return 0
