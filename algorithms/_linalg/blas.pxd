from conic.algorithms._interface cimport Clock
from conic.cones._arrays cimport Index

ctypedef double complex Complex
ctypedef float complex SingleComplex

cdef double BLAS_GAIN
cdef int breakdown(const char* why) except -1 with gil
cdef int gemm(
    char turn_a, char turn_b, int m, int n, int k, double alpha, const double* A, int lda,
    const double* B, int ldb, double beta, double* C, int ldc, Clock clock, bint is_complex=*,
) except -1 nogil
cdef int syrk(
    char turn, int n, int k, double alpha, const void* A, int lda, double beta, void* C, bint single,
    Clock clock, bint is_complex=*,
) except -1 nogil
cdef void gemv(
    char turn, int m, int n, double alpha, const double* A, int lda, const double* x, double beta, double* y
) noexcept nogil
cdef void triangular(const char* how, int k, const double* T, double* B, bint is_complex=*) noexcept nogil
cdef bint cholesky(int k, double* A, bint is_complex=*) noexcept nogil
