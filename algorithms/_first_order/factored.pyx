"""The entries of RRᴴ at some places of a cone, and the product of such entries with R.

R has a row for each head. A Hermitian block reads its row's numbers in pairs, as complex ones.
"""

from libc.math cimport M_SQRT1_2, M_SQRT2
from scipy.linalg.cython_blas cimport dsymm, dsyrk, zhemm, zherk

from conic.algorithms._interface cimport Clock
from conic.algorithms._linalg cimport add, add_turned, clear, dot
from conic.cones._arrays cimport Index, Pool
from conic.cones._layout cimport (
    HERMITIAN, ORTHANT, Block, Entry, Layout, entry_at, imaginary, is_matrix, packed,
)

import numpy as np


def heads_of(Layout layout, places):
    """For each place, in order: the heads of its row and its column, and 1 if it is an imaginary part."""
    cdef Index count = len(places), t = 0, head = 0, at = 0, dim
    cdef const Block* block = layout.blocks
    ends, pool = np.zeros((3, count), np.intp), Pool()
    cdef Index[:, ::1] out = ends
    own = pool.read_indices(places, count)
    while at < layout.size:
        kind = layout.kinds[at]
        dim = block.dim if kind > ORTHANT else 1
        while t < count and own[t] < at + dim:
            entry = entry_at(block.order, own[t] - at) if is_matrix(kind) else Entry(0, 0, False)
            out[0, t], out[1, t], out[2, t] = head + entry.i, head + entry.j, entry.is_imaginary
            t += 1
        head, at = head + (block.order if is_matrix(kind) else <Index>(kind >= ORTHANT)), at + dim
        block += kind > ORTHANT
    return ends


ctypedef struct Span:  # A block's places, and its first head.
    const Block* block
    Index start, stop, head


cdef class Factored(Pool):
    """A block goes through BLAS if the places are over the share `density` of its entries.

    Attributes:
        enough: so many columns give each block any rank.
    """

    cdef readonly Index enough
    cdef Layout _layout
    cdef Clock _clock
    cdef Index _count, _degree
    cdef double _density
    cdef const Index* _rows
    cdef const Index* _columns
    cdef const Index* _parts
    cdef Span* _spans
    cdef double* _matrix

    def __init__(self, Layout layout, places, ends, double density, Clock clock):
        cdef Index t = 0, count = len(places), room = 0
        self._layout, self._clock, self._count, self._density = layout, clock, count, density
        self._rows = self.read_indices(ends, 3 * count)
        self._columns, self._parts = self._rows + count, self._rows + 2 * count
        own, self._degree = self.read_indices(places, count), self._rows[count - 1] + 1
        self._spans = <Span*>self.take(layout.count, sizeof(Span))
        for b in range(layout.count):
            block = &layout.blocks[b]
            while own[t] < block.start:
                t += 1
            start = t
            while own[t] < block.start + block.dim:  # The last place is the pivot.
                t += 1
            self._spans[b] = Span(block, start, t, self._rows[start])
            self.enough = max(self.enough, _width(block) * block.order)
            room = max(room, _width(block) * block.order * block.order)
        self._matrix = <double*>self.take(room, sizeof(double))

    cdef inline bint _is_dense(self, const Span* span) noexcept nogil:
        return span.stop - span.start > self._density * span.block.dim

    cdef inline bint _is_head(self, Index t) noexcept nogil:
        return self._rows[t] == self._columns[t]

    cdef inline double* _slot(self, const Span* span, Index t) noexcept nogil:
        at = self._rows[t] - span.head + (self._columns[t] - span.head) * span.block.order
        return self._matrix + _width(span.block) * at + self._parts[t]

    def entries(self, R, double gain):
        """Those of gain·RRᴴ, packed."""
        cdef Index r = R.shape[1], t = 0
        result, pool = np.empty(self._count), Pool()
        cdef double[::1] out = result
        V = pool.read(R, self._degree * r)
        cdef Span* span = self._spans
        cdef Span* last = span + self._layout.count
        with nogil:
            while t < self._count:
                if span < last and t == span.start and self._is_dense(span):
                    _square(span.block, r, gain, V + span.head * r, self._matrix)
                    for t in range(span.start, span.stop):
                        out[t] = self._slot(span, t)[0] * (1 if self._is_head(t) else M_SQRT2)
                else:
                    one, other = V + self._rows[t] * r, V + self._columns[t] * r
                    out[t] = _cross(one, other, r) if self._parts[t] else dot(one, other, r)
                    out[t] *= gain if one == other else gain * M_SQRT2
                t += 1
                span += span < last and t == span.stop
            self._clock.check()
        return result

    def times(self, g, double shift, R, double gain):
        """gain·(G − shift·I)R, where G has the packed entries g."""
        cdef Index r = R.shape[1], t = 0
        result, pool = R * (-shift * gain), Pool()
        cdef double[:, ::1] view = result
        V, values, out = pool.read(R, self._degree * r), pool.read(g, self._count), &view[0, 0]
        cdef Span* span = self._spans
        cdef Span* last = span + self._layout.count
        with nogil:
            while t < self._count:
                if span < last and t == span.start and self._is_dense(span):
                    if span.stop - span.start < span.block.dim:
                        clear(self._matrix, _width(span.block) * span.block.order * span.block.order)
                    for t in range(span.start, span.stop):
                        self._slot(span, t)[0] = values[t] * (1 if self._is_head(t) else M_SQRT1_2)
                    _add_product(span.block, r, gain, self._matrix, V + span.head * r, out + span.head * r)
                else:
                    i, j = self._rows[t] * r, self._columns[t] * r
                    value = gain * values[t] * (0.5 if i == j else M_SQRT1_2)
                    if self._parts[t]:
                        add_turned(out + i, -value, V + j, r // 2)
                        add_turned(out + j, value, V + i, r // 2)
                    else:
                        add(out + i, value, V + j, r)
                        add(out + j, value, V + i, r)
                t += 1
                span += span < last and t == span.stop
        return result

    def whole(self, R):
        """RRᴴ on each matrix block, and 0 elsewhere."""
        cdef Index r = R.shape[1]
        result, pool, B = np.zeros(self._layout.size), Pool(), self._matrix
        cdef double[::1] view = result
        V = pool.read(R, self._degree * r)
        for b in range(self._layout.count):
            block = self._spans[b].block
            out, k, width = &view[block.start], block.order, _width(block)
            _square(block, r, M_SQRT2, V + self._spans[b].head * r, B)
            for j in range(k):
                for i in range(j + 1):
                    out[packed(i, j)] = B[width * (i + j * k)] * (M_SQRT1_2 if i == j else 1)
                for i in range(j if width == 2 else 0):
                    out[imaginary(k, i, j)] = B[2 * (i + j * k) + 1]
        return result


cdef inline Index _width(const Block* block) noexcept nogil:
    return 2 if block.kind == HERMITIAN else 1


cdef inline double _cross(const double* a, const double* b, Index r) noexcept nogil:
    """The imaginary part of aᴴb."""
    cdef double total = 0
    for t in range(0, r, 2):
        total += a[t] * b[t + 1] - a[t + 1] * b[t]
    return total


cdef void _square(const Block* block, int r, double gain, const double* V, double* B) noexcept nogil:
    """The upper triangle of gain·VᴴV, where V's columns are the block's rows of R."""
    cdef double zero = 0
    cdef int k = block.order, half = r // 2
    if block.kind == HERMITIAN:
        zherk(b"U", b"C", &k, &half, &gain, <double complex*>V, &half, &zero, <double complex*>B, &k)
    else:
        dsyrk(b"U", b"T", &k, &r, &gain, <double*>V, &r, &zero, B, &k)


cdef void _add_product(
    const Block* block, int r, double gain, double* B, const double* V, double* out
) noexcept nogil:
    """Add gain·VB, from B's upper triangle."""
    cdef double[2] one = [1, 0], factor = [gain, 0]
    cdef int k = block.order, half = r // 2
    if block.kind == HERMITIAN:
        zhemm(
            b"R", b"U", &half, &k, <double complex*>factor, <double complex*>B, &k, <double complex*>V, &half,
            <double complex*>one, <double complex*>out, &half,
        )
    else:
        dsymm(b"R", b"U", &r, &k, factor, B, &k, <double*>V, &r, one, out, &r)
