from cpython.object cimport PyObject
from libc.math cimport sqrt
from libc.string cimport memcpy

from conic.cones._arrays cimport Flag, Index, Pool

cdef enum:  # As in `Kind`.
    FREE, ZERO, ORTHANT, SECOND_ORDER, PSD, HERMITIAN, BARRIER, ORACLE


ctypedef struct Block:
    Index start, dim
    int kind
    Index order  # That of a matrix, or a power cone's number of weights. Else 0.
    const double* weights
    PyObject* cone  # A barrier block is this cone's primal form, or the `dual` of that.
    bint dual, is_users


cdef class Layout(Pool):
    cdef dict __dict__
    cdef readonly Index size
    cdef readonly bint has_oracle, has_barriers, has_users
    cdef signed char* kinds
    cdef Block* blocks
    cdef Index count
    cdef Index* _leaders
    cdef double* _identity
    cdef Layout _dual
    cdef void add_linear(self, int kind, Index dim) noexcept
    cdef void add_block(self, const Block* block) noexcept
    cdef int extend(self, Layout other, const Flag* kept) except -1
    cdef Layout replacing(self, const Flag* where, int kind)
    cdef Index number_of(self, int kind) noexcept nogil
    cdef const Index* leader_table(self) except NULL nogil
    cdef const double* identity_table(self) except NULL nogil
    cpdef Layout dual(self)
    cpdef Layout relaxed(self)


cdef Layout empty_layout(Index size, Index blocks)


cdef inline Index packed(Index i, Index j) noexcept nogil:
    """The place of entry (i, j) of a matrix, for i ≤ j. In a Hermitian one, that of its real part."""
    return j * (j + 1) // 2 + i


cdef inline Index imaginary(Index k, Index i, Index j) noexcept nogil:
    """The place of the imaginary part of entry (i, j) of a Hermitian matrix of order k, for i < j."""
    return packed(0, k) + packed(i, j - 1)


ctypedef struct Entry:
    Index i, j
    bint is_imaginary


cdef inline Entry entry_at(Index k, Index place) noexcept nogil:
    """The inverse of `packed` and `imaginary`."""
    cdef bint is_imaginary = place >= packed(0, k)
    place -= is_imaginary * packed(0, k)
    j = <Index>((sqrt(8.0 * place + 1) - 1) / 2)
    return Entry(place - packed(0, j), j + is_imaginary, is_imaginary)


cdef inline bint is_matrix(int kind) noexcept nogil:
    return kind == PSD or kind == HERMITIAN


cdef inline void copy_to_imaginary(const Block* block, void* items, size_t size) noexcept nogil:
    """Among a block's items of this size, give each imaginary part that of its real part."""
    for j in range(1, block.order if block.kind == HERMITIAN else 0):
        column = <char*>items + packed(0, j) * size
        memcpy(<char*>items + imaginary(block.order, 0, j) * size, column, j * size)
