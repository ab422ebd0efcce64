"""The part of M H Mᵀ that a PSD block gives: ⟨Aᵢ, W Aⱼ W⟩ for its constraint matrices Aᵢ.

After Fujisawa, Kojima and Nakata (1997). Each matrix is paired with those that are sparser. W Aⱼ W comes from
the few rows of Aⱼ that cover its entries: whole, or only where those others have entries.
"""

from libc.math cimport sqrt

from .blas cimport BLAS_GAIN, gemm, syrk
from .vectors cimport add, assign, clear


cdef Schur schur_of(Index number, const Block* block, const Piece* pieces, Index height):
    cdef Schur own = Schur.__new__(Schur)
    cdef Index k = block.order, total = 0, place, j, rows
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
    for a in range(height):
        # The matrix is B + Bᵀ, where B has each entry once, in the row of its end that has more of them.
        piece, entries, rows = pieces[own._order[a]].entries, own._entries + own._start[a], 0
        for t in range(piece.size):
            place = piece.column[t] - block.start
            j = <Index>((sqrt(8.0 * place + 1) - 1) / 2)
            entries[t] = Entry(place - j * (j + 1) // 2, j, piece.value[t])
            entries[t].value *= 0.5 if entries[t].i == j else sqrt(0.5)
            degree[entries[t].i] += 1
            degree[j] += 1
        for t in range(piece.size):
            if degree[entries[t].j] > degree[entries[t].i]:
                entries[t].i, entries[t].j = entries[t].j, entries[t].i
        for t in range(piece.size):
            rows += degree[entries[t].i] > 0
            degree[entries[t].i] = 0
        for t in range(piece.size):
            degree[entries[t].j] = 0
        paired = own._start[a + 1]
        own.operations += piece.size * k / 3.0 + min(_whole_cost(k, rows, paired), rows * paired)
    dense = height * (<double>k * k * (1.5 * k + height / 4.0) / BLAS_GAIN + 2.0 * k * k)
    own._is_dense, own.operations = dense < own.operations, min(dense, own.operations)
    return own


cdef inline double _whole_cost(double k, double rows, double entries) noexcept nogil:
    return 100 + k * k * (rows + 2) / BLAS_GAIN + entries


cdef class Schur(Pool):
    """For the block of this `number`, which `height` rows of M touch. `operations` is the rough cost."""

    cdef Index room(self) noexcept nogil:
        k = self._block.order
        return (self.height + 1) * self._block.dim if self._is_dense else 4 * k * k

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
        syrk(b"N", k, k, 1, weights.roots[self.number], k, 0, room, False, clock)
        for j in range(k):
            for i in range(j):
                room[i + j * k] = room[j + i * k]
        for a in range(height):
            self._line(a, room, S, room + k * k, clock)
            if self._start[a] > 1000:
                clock.check()
        return 0

    cdef int _line(self, Index a, const double* W, double* S, double* room, Clock clock) except -1 nogil:
        """The products of the a-th sparsest matrix with itself and those before it. WBW is UTᵀ."""
        cdef Index k = self._block.order, rows = 0, p = self._order[a], q, r
        cdef double total
        cdef bint is_whole
        U, T, G, entries = room, room + k * k, room + 2 * k * k, self._entries
        for t in range(self._start[a], self._start[a + 1]):
            if self._slot[entries[t].i] < 0:
                self._slot[entries[t].i] = rows
                assign(U + rows * k, W + entries[t].i * k, k)
                clear(T + rows * k, k)
                rows += 1
            add(T + self._slot[entries[t].i] * k, entries[t].value, W + entries[t].j * k, k)
        for t in range(self._start[a], self._start[a + 1]):
            self._slot[entries[t].i] = -1
        is_whole = _whole_cost(k, rows, self._start[a + 1]) < rows * self._start[a + 1]
        if is_whole:
            gemm(b"N", b"T", k, k, rows, 1, U, k, T, k, 0, G, k, clock)
        for b in range(a + 1):
            total, q = 0, self._order[b]
            if is_whole:
                for t in range(self._start[b], self._start[b + 1]):
                    i, j = entries[t].i, entries[t].j
                    total += entries[t].value * (G[i + j * k] + G[j + i * k])
            for r in range(0 if is_whole else rows):
                left, right = U + r * k, T + r * k
                for t in range(self._start[b], self._start[b + 1]):
                    i, j = entries[t].i, entries[t].j
                    total += entries[t].value * (left[i] * right[j] + left[j] * right[i])
            S[max(p, q) + min(p, q) * self.height] = 2 * total
        return 0
