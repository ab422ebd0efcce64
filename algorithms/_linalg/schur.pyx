"""The part of M H Mᵀ that a matrix block gives: ⟨Aᵢ, W Aⱼ W⟩ for its constraint matrices Aᵢ.

After Fujisawa, Kojima and Nakata (1997). Each matrix is paired with those that are sparser. W Aⱼ W comes from
the few rows of Aⱼ that cover its entries: whole, or only where those others have entries.
"""

from libc.math cimport sqrt

from conic.cones._layout cimport HERMITIAN, entry_at

from .blas cimport BLAS_GAIN, gemm, syrk
from .vectors cimport add, add_turned, assign, clear


cdef Schur schur_of(Index number, const Block* block, const Piece* pieces, Index height):
    cdef Schur own = Schur.__new__(Schur)
    cdef Index k = block.order, total = 0, j, rows
    cdef double parts = 2 if block.kind == HERMITIAN else 1
    own._is_complex = block.kind == HERMITIAN
    own.number, own._block, own.pieces, own.height = number, block, pieces, height
    own._order, own._start, own._slot = own.indices(height), own.indices(height + 1), own.indices(k, -1)
    pool = Pool()
    for p in range(height):
        total = max(total, pieces[p].entries.size)
    ends, degree = pool.indices(total + 2), pool.indices(k)
    for p in range(height):
        ends[pieces[p].entries.size + 1] += 1
    for size in range(total):
        ends[size + 1] += ends[size]
    for p in range(height):
        own._order[ends[pieces[p].entries.size]] = p
        ends[pieces[p].entries.size] += 1
    for a in range(height):
        own._start[a + 1] = own._start[a] + pieces[own._order[a]].entries.size
    own._entries = <Entry*>own.take(own._start[height], sizeof(Entry))
    own._is_imaginary = own.flags(own._start[height]) if own._is_complex else NULL
    for a in range(height):
        # The matrix is B + B*, where B has each entry once, in the row of its end that has more of them.
        piece, entries, rows = pieces[own._order[a]].entries, own._entries + own._start[a], 0
        for t in range(piece.size):
            at = entry_at(k, piece.column[t] - block.start)
            if at.is_imaginary:
                own._is_imaginary[own._start[a] + t] = True
            entries[t], j = Entry(at.i, at.j, piece.value[t]), at.j
            entries[t].value *= 0.5 if entries[t].i == j else sqrt(0.5)
            degree[entries[t].i] += 1
            degree[j] += 1
        for t in range(piece.size):
            if degree[entries[t].j] > degree[entries[t].i]:
                entries[t].i, entries[t].j = entries[t].j, entries[t].i
                if own._is_complex and own._is_imaginary[own._start[a] + t]:
                    entries[t].value *= -1
        for t in range(piece.size):
            rows += degree[entries[t].i] > 0
            degree[entries[t].i] = 0
        for t in range(piece.size):
            degree[entries[t].j] = 0
        paired = own._start[a + 1]
        own.operations += parts * piece.size * k / 3.0
        own.operations += min(_whole_cost(parts * k, rows, paired), parts * rows * paired)
    dense = parts * height * k * k * ((1.5 * parts * k + height / 4.0) / BLAS_GAIN + 2)
    own._is_dense, own.operations = dense < own.operations, min(dense, own.operations)
    return own


cdef inline double _whole_cost(double k, double rows, double entries) noexcept nogil:
    return 100 + k * k * (rows + 2) / BLAS_GAIN + entries


cdef class Schur(Pool):
    """For the block of this `number`, which `height` rows of M touch. `operations` is the rough cost."""

    cdef Index room(self) noexcept nogil:
        k = self._block.order
        return (self.height + 1) * self._block.dim if self._is_dense else 4 * k * k << self._is_complex

    cdef int products(self, Weights weights, double* S, double* room, Clock clock) except -1 nogil:
        """The lower triangle of the `height`×`height` matrix S, by columns."""
        k, dim, height = self._block.order, self._block.dim, self.height
        if self._is_dense:
            for p in range(height):
                piece = self.pieces[p].entries
                clear(room, dim)
                for t in range(piece.size):
                    room[piece.column[t] - self._block.start] = piece.value[t]
                weights.adjoint_of(self.number, room, room + (p + 1) * dim)
            return syrk(b"T", height, dim, 1, room + dim, dim, 0, S, False, clock)
        syrk(b"N", k, k, 1, weights.roots[self.number], k, 0, room, False, clock, self._is_complex)
        for j in range(k):
            for i in range(j):
                if self._is_complex:
                    above, below = room + 2 * (i + j * k), room + 2 * (j + i * k)
                    above[0], above[1] = below[0], -below[1]
                else:
                    room[i + j * k] = room[j + i * k]
        for a in range(height):
            self._line(a, room, S, room + (k * k << self._is_complex), clock)
            if self._start[a] > 1000:
                clock.check()
        return 0

    cdef int _line(self, Index a, const double* W, double* S, double* room, Clock clock) except -1 nogil:
        """The products of the a-th sparsest matrix with itself and those before it. WBW is UT*."""
        cdef Index k = self._block.order, rows = 0, p = self._order[a], q, r
        cdef Index length = k << self._is_complex  # Of a column, in doubles.
        cdef double total
        cdef bint is_whole
        U, T, G, entries = room, room + k * length, room + 2 * k * length, self._entries
        for t in range(self._start[a], self._start[a + 1]):
            if self._slot[entries[t].i] < 0:
                self._slot[entries[t].i] = rows
                assign(U + rows * length, W + entries[t].i * length, length)
                clear(T + rows * length, length)
                rows += 1
            own, column = T + self._slot[entries[t].i] * length, W + entries[t].j * length
            if self._is_complex and self._is_imaginary[t]:
                add_turned(own, -entries[t].value, column, k)
            else:
                add(own, entries[t].value, column, length)
        for t in range(self._start[a], self._start[a + 1]):
            self._slot[entries[t].i] = -1
        paired = self._start[a + 1]
        is_whole = _whole_cost(length, rows, paired) < (rows * paired << self._is_complex)
        if is_whole:
            gemm(b"N", b"T", k, k, rows, 1, U, k, T, k, 0, G, k, clock, self._is_complex)
        for b in range(a + 1):
            total, q = 0, self._order[b]
            if self._is_complex:
                total = self._complex_pair(b, G if is_whole else NULL, U, T, rows)
            elif is_whole:
                for t in range(self._start[b], self._start[b + 1]):
                    i, j = entries[t].i, entries[t].j
                    total += entries[t].value * (G[i + j * k] + G[j + i * k])
            else:
                for r in range(rows):
                    left, right = U + r * k, T + r * k
                    for t in range(self._start[b], self._start[b + 1]):
                        i, j = entries[t].i, entries[t].j
                        total += entries[t].value * (left[i] * right[j] + left[j] * right[i])
            S[max(p, q) + min(p, q) * self.height] = 2 * total
        return 0

    cdef double _complex_pair(
        self, Index b, const double* G, const double* U, const double* T, Index rows
    ) noexcept nogil:
        """The real part of the b-th matrix's product with G, or with UT* if that is NULL."""
        cdef Index k = self._block.order, i, j
        cdef double total = 0, part
        for t in range(self._start[b], self._start[b + 1]):
            i, j, part = 2 * self._entries[t].i, 2 * self._entries[t].j, 0
            if G and self._is_imaginary[t]:
                part = G[i + j * k + 1] - G[j + i * k + 1]
            elif G:
                part = G[i + j * k] + G[j + i * k]
            for r in range(0 if G else rows):
                u, v = U + 2 * r * k, T + 2 * r * k
                if self._is_imaginary[t]:
                    part += u[i + 1] * v[j] - u[i] * v[j + 1] - u[j + 1] * v[i] + u[j] * v[i + 1]
                else:
                    part += u[i] * v[j] + u[i + 1] * v[j + 1] + u[j] * v[i] + u[j + 1] * v[i + 1]
            total += self._entries[t].value * part
        return total
