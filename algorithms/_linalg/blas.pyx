"""SciPy's BLAS and LAPACK, on matrices stored by columns. Long calls are cut into pieces for the clock.

With `is_complex`, an entry is a real and an imaginary part side by side, and a transpose is conjugated too.
"""

cimport scipy.linalg.cython_blas as blas
cimport scipy.linalg.cython_lapack as lapack
from libc.math cimport isfinite

from numpy.linalg import LinAlgError

cdef double BLAS_GAIN = 12  # Multiplications in a product of matrices, for one in a loop over entries.
cdef double _PIECE = 4e9  # Multiplications between two looks at the clock.
cdef enum:
    _TINY = 150  # Multiplications that take less time than a call.
    _PANEL = 64


cdef int breakdown(const char* why) except -1 with gil:
    raise LinAlgError(why.decode())


cdef inline char _conjugated(char turn) noexcept nogil:
    return c"C" if turn == b"T" else turn


cdef int gemm(
    char turn_a, char turn_b, int m, int n, int k, double alpha, const double* A, int lda,
    const double* B, int ldb, double beta, double* C, int ldc, Clock clock, bint is_complex=False,
) except -1 nogil:
    """C = α·op(A)op(B) + βC, where a turn of "T" transposes and "N" does not."""
    cdef Index a_down = 1 if turn_a == b"N" else lda, a_across = lda if turn_a == b"N" else 1
    cdef Index b_down = 1 if turn_b == b"N" else ldb, b_across = ldb if turn_b == b"N" else 1
    cdef int start = 0, depth
    cdef double total
    cdef Complex complex_alpha, complex_beta
    if k == 0 or (<double>m * n * k <= _TINY and not is_complex):
        if is_complex:
            m, ldc = 2 * m, 2 * ldc
        for j in range(<Index>n):
            for i in range(m):
                total = 0
                for t in range(k):
                    total += A[i * a_down + t * a_across] * B[t * b_down + j * b_across]
                C[i + j * ldc] = alpha * total + (beta * C[i + j * ldc] if beta else 0)
        return 0
    while start < k:
        depth = <int>min(k - start, max(_PIECE / m / n / (4 if is_complex else 1), _PANEL))
        if is_complex:
            turn_a, turn_b = _conjugated(turn_a), _conjugated(turn_b)
            complex_alpha, complex_beta = alpha, beta
            blas.zgemm(
                &turn_a, &turn_b, &m, &n, &depth, &complex_alpha, <Complex*>A + start * a_across, &lda,
                <Complex*>B + start * b_down, &ldb, &complex_beta, <Complex*>C, &ldc,
            )
        else:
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
    Clock clock, bint is_complex=False,
) except -1 nogil:
    """The lower triangle of C = α·op(A)op(A)ᵀ + βC, for k ≥ 1. With `single`, A and C hold floats."""
    cdef Index across = lda if turn == b"N" else 1
    cdef float single_alpha = alpha, single_beta = beta
    cdef int start = 0, depth
    while start < k:
        depth = <int>min(k - start, max(2 * _PIECE / n / n / (4 if is_complex else 1), _PANEL))
        if is_complex and single:
            turn, halves, out = _conjugated(turn), <SingleComplex*>A + start * across, <SingleComplex*>C
            blas.cherk(b"L", &turn, &n, &depth, &single_alpha, halves, &lda, &single_beta, out, &n)
        elif is_complex:
            turn, pairs = _conjugated(turn), <Complex*>A + start * across
            blas.zherk(b"L", &turn, &n, &depth, &alpha, pairs, &lda, &beta, <Complex*>C, &n)
        elif single:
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


cdef void triangular(
    const char* how, int k, const double* T, double* B, bint is_complex=False
) noexcept nogil:
    """Multiply ("*") or divide ("/") B by T, both k×k. BLAS's side, triangle and turn follow in `how`."""
    cdef double one = 1
    cdef char* letters = <char*>how
    cdef Complex unit = 1
    cdef char turn = _conjugated(how[3])
    if is_complex and how[0] == b"*":
        blas.ztrmm(letters + 1, letters + 2, &turn, b"N", &k, &k, &unit, <Complex*>T, &k, <Complex*>B, &k)
    elif is_complex:
        blas.ztrsm(letters + 1, letters + 2, &turn, b"N", &k, &k, &unit, <Complex*>T, &k, <Complex*>B, &k)
    elif how[0] == b"*":
        blas.dtrmm(letters + 1, letters + 2, letters + 3, b"N", &k, &k, &one, <double*>T, &k, B, &k)
    else:
        blas.dtrsm(letters + 1, letters + 2, letters + 3, b"N", &k, &k, &one, <double*>T, &k, B, &k)


cdef bint cholesky(int k, double* A, bint is_complex=False) noexcept nogil:
    """Replace the lower triangle by its factor. Returns whether the matrix is positive definite."""
    cdef int failed
    if is_complex:
        lapack.zpotrf(b"L", &k, <Complex*>A, &k, &failed)
    else:
        lapack.dpotrf(b"L", &k, A, &k, &failed)
    return not failed and isfinite(A[(<Index>k * k - 1) << is_complex])
