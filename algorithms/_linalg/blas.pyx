"""SciPy's BLAS and LAPACK, on matrices stored by columns. Long calls are cut into pieces for the clock."""

cimport scipy.linalg.cython_blas as blas
cimport scipy.linalg.cython_lapack as lapack
from libc.math cimport isfinite

from .vectors cimport assign

from numpy.linalg import LinAlgError

cdef double BLAS_GAIN = 12  # Multiplications in a product of matrices, for one in a loop over entries.
cdef double _PIECE = 4e9  # Multiplications between two looks at the clock.
cdef enum:
    _TINY = 150  # Multiplications that take less time than a call.
    _STAGED_ORDER = 1200  # From here on an eigendecomposition takes long enough to be done in stages.
    _PANEL = 64


cdef int breakdown(const char* why) except -1 with gil:
    raise LinAlgError(why.decode())


cdef int gemm(
    char turn_a, char turn_b, int m, int n, int k, double alpha, const double* A, int lda,
    const double* B, int ldb, double beta, double* C, int ldc, Clock clock,
) except -1 nogil:
    """C = α·op(A)op(B) + βC, where a turn of "T" transposes and "N" does not."""
    cdef Index a_down = 1 if turn_a == b"N" else lda, a_across = lda if turn_a == b"N" else 1
    cdef Index b_down = 1 if turn_b == b"N" else ldb, b_across = ldb if turn_b == b"N" else 1
    cdef int start = 0, depth
    cdef double total
    if <double>m * n * k <= _TINY:
        for j in range(<Index>n):
            for i in range(m):
                total = 0
                for t in range(k):
                    total += A[i * a_down + t * a_across] * B[t * b_down + j * b_across]
                C[i + j * ldc] = alpha * total + (beta * C[i + j * ldc] if beta else 0)
        return 0
    while start < k:
        depth = <int>min(k - start, max(_PIECE / m / n, _PANEL))
        blas.dgemm(
            &turn_a, &turn_b, &m, &n, &depth, &alpha, <double*>A + start * a_across, &lda,
            <double*>B + start * b_down, &ldb, &beta, C, &ldc,
        )
        start, beta = start + depth, 1
        if <double>m * n * depth > 1e5:
            clock.check()
    return 0


cdef int syrk(
    char turn, int n, int k, double alpha, const void* A, int lda, double beta, void* C, bint single,
    Clock clock,
) except -1 nogil:
    """The lower triangle of C = α·op(A)op(A)ᵀ + βC, for k ≥ 1. With `single`, A and C hold floats."""
    cdef Index across = lda if turn == b"N" else 1
    cdef float single_alpha = alpha, single_beta = beta
    cdef int start = 0, depth
    while start < k:
        depth = <int>min(k - start, max(2 * _PIECE / n / n, _PANEL))
        if single:
            floats = <float*>A + start * across
            blas.ssyrk(b"L", &turn, &n, &depth, &single_alpha, floats, &lda, &single_beta, <float*>C, &n)
        else:
            doubles = <double*>A + start * across
            blas.dsyrk(b"L", &turn, &n, &depth, &alpha, doubles, &lda, &beta, <double*>C, &n)
        start, beta, single_beta = start + depth, 1, 1
        clock.check()
    return 0


cdef void gemv(
    char turn, int m, int n, double alpha, const double* A, int lda, const double* x, double beta, double* y
) noexcept nogil:
    cdef int one = 1
    blas.dgemv(&turn, &m, &n, &alpha, <double*>A, &lda, <double*>x, &one, &beta, y, &one)


cdef void triangular(const char* how, int k, const double* T, double* B) noexcept nogil:
    """Multiply ("*") or divide ("/") B by T, both k×k. BLAS's side, triangle and turn follow in `how`."""
    cdef double one = 1
    cdef char* letters = <char*>how
    if how[0] == b"*":
        blas.dtrmm(letters + 1, letters + 2, letters + 3, b"N", &k, &k, &one, <double*>T, &k, B, &k)
    else:
        blas.dtrsm(letters + 1, letters + 2, letters + 3, b"N", &k, &k, &one, <double*>T, &k, B, &k)


cdef bint cholesky(int k, double* A) noexcept nogil:
    """Replace the lower triangle by its factor. Returns whether the matrix is positive definite."""
    cdef int failed
    lapack.dpotrf(b"L", &k, A, &k, &failed)
    return not failed and isfinite(A[<Index>k * k - 1])


cdef Index eigen_room(Index k) noexcept nogil:
    return 2 * k * k + (_PANEL + 16) * k + 8


cdef int eigen(
    int k, double* A, double* values, bint vectors, bint single, double* room, Clock clock
) except -1 nogil:
    """The eigenvalues in order, from the lower triangle. A becomes the `vectors`, or else is lost.

    With `single` the work is done, and the vectors are left, in floats.
    """
    cdef int failed, whole_size = 5 * k + 3, size = <int>min(eigen_room(k) - 6 * k - 3, 2e9)
    cdef char job = b"V" if vectors else b"N"
    cdef int* whole = <int*>room
    cdef float* rounded = <float*>room + whole_size
    for j in range(<Index>k):
        for i in range(j, k):
            if not isfinite(A[i + j * k]):  # LAPACK would print its complaint.
                breakdown("a matrix is not finite")
    if k >= _STAGED_ORDER:
        failed = _staged_eigen(k, A, values, vectors, room, clock)
    if single:
        for i in range(<Index>k * k):
            (<float*>A)[i] = A[i]
    if k < _STAGED_ORDER and single:
        lapack.ssyevd(&job, b"L", &k, <float*>A, &k, rounded, rounded + k, &size, whole, &whole_size, &failed)
        for i in range(k):
            values[i] = rounded[i]
    elif k < _STAGED_ORDER:
        lapack.dsyevd(&job, b"L", &k, A, &k, values, room + whole_size, &size, whole, &whole_size, &failed)
    return breakdown("an eigendecomposition failed") if failed else 0


cdef int _staged_eigen(
    int k, double* A, double* values, bint vectors, double* room, Clock clock
) except -1 nogil:
    """The steps of LAPACK's dsyevd, with a look at the clock between panels. Returns 1 if it fails."""
    cdef int failed, left = k, panel = _PANEL // 2, rest, columns, whole_size = 5 * k + 3
    cdef double minus = -1, one = 1
    cdef Index at = 0, area = <Index>k * k
    beside, tau, whole, Z = room, room + k, <int*>(room + 2 * k), room + 5 * k + 2
    work = Z + area
    cdef int size = <int>min(area + _PANEL * k, 2e9)
    while left > 4 * panel:
        corner, rest = A + at * (k + 1), left - panel
        lapack.dlatrd(b"L", &left, &panel, corner, &k, beside + at, tau + at, work, &k)
        blas.dsyr2k(
            b"L", b"N", &rest, &panel, &minus, corner + panel, &k, work + panel, &k, &one,
            corner + <Index>panel * (k + 1), &k,
        )
        for j in range(at, at + panel):
            values[j], A[j * (k + 1) + 1] = A[j * (k + 1)], beside[j]
        at, left = at + panel, rest
        clock.check()
    lapack.dsytrd(b"L", &left, A + at * (k + 1), &k, values + at, beside + at, tau + at, work, &size, &failed)
    cdef char job = b"I" if vectors else b"N"
    lapack.dstedc(&job, &k, values, beside, Z, &k, work, &size, whole, &whole_size, &failed)
    if failed or not vectors:
        return failed != 0
    for at in range(0, k, 512):
        clock.check()
        columns = min(512, k - at)
        lapack.dormtr(b"L", b"L", b"N", &k, &columns, A, &k, tau, Z + at * k, &k, work, &size, &failed)
    assign(A, Z, area)
    return 0
