"""M H Mᵀ as a weighted sum of outer products, but for its large matrix blocks and M's corner."""

from conic.cones._arrays cimport array_of
from conic.cones._layout cimport ORTHANT, SECOND_ORDER, Block, is_matrix

from .matrix cimport row_dot, sparse_matrix
from .vectors cimport clear


cdef inline Index _width(const Block* block) noexcept nogil:
    """How many columns of varying values a block has."""
    if is_matrix(block.kind) and block.dim > 6:
        return 0
    return 2 if _keeps_columns(block) else block.dim


cdef inline bint _keeps_columns(const Block* block) noexcept nogil:
    return block.kind == SECOND_ORDER and block.dim > 4


cdef class Columns(Pool):
    """Sparse columns cⱼ with `weights` dⱼ, for the sum Σ dⱼcⱼcⱼᵀ. They are the rows of `matrix`.

    A linear coordinate gives M's own column. So does one of a long second-order block, which adds Mg with
    weight 1 and Mh with weight −1. Any other block gives M's columns times its W. Only the first m rows and n
    columns of M count.
    """

    def __init__(self, Matrix M, Layout layout, Index m, Index n):
        cdef Index count = n, entries = M.start[m]
        self._source, self.layout, transposed = M, layout, M.transposed(m, n)
        self._cut(M, m)
        for b in range(layout.count):
            count += _width(&layout.blocks[b])
            entries += _width(&layout.blocks[b]) * (self.piece_start[b + 1] - self.piece_start[b])
        self.weights, self._coordinate = self.filled(count, 1), self.indices(count, -1)
        if not layout.count:
            self.matrix = transposed
            for j in range(n):
                self._coordinate[j] = j
            return
        self.matrix = C = sparse_matrix(count, m, entries)
        self._first, block = self.indices(layout.count), layout.blocks
        for j in range(n):
            if layout.kinds[j] > ORTHANT and j >= block.start + block.dim:
                block += 1
            column = transposed.row(j)
            if column.size and (layout.kinds[j] <= ORTHANT or _keeps_columns(block)):
                for t in range(column.size):
                    C.put(column.column[t], column.value[t])
                self._coordinate[C.m] = j
                C.end_row()
        for b in range(layout.count):
            self._first[b] = C.start[C.m]
            for _ in range(_width(&layout.blocks[b])):
                for p in range(self.piece_start[b], self.piece_start[b + 1]):
                    C.put(self.pieces[p].row, 0)
                C.end_row()
            if _keeps_columns(&layout.blocks[b]):
                self.weights[C.m - 1] = -1

    cdef int _cut(self, Matrix M, Index m) except -1:
        """List the `pieces` of each block, in the order of their rows."""
        cdef Index widest = 0, count = self.layout.count, t
        if not count:
            return 0
        owner, self.piece_start = self.indices(M.n, -1), self.indices(count + 2)
        for b in range(count):
            block = &self.layout.blocks[b]
            widest = max(widest, block.dim if _width(block) == block.dim else 0)
            for t in range(block.dim):
                owner[block.start + t] = b
        self._spread, ends = self.reals(2 * widest), self.piece_start + 1
        for is_counted in range(2):
            for i in range(m):
                row, t = M.row(i), 0
                while t < row.size:
                    b, first = owner[row.column[t]], t
                    while t < row.size and owner[row.column[t]] == b:
                        t += 1
                    if b >= 0 and is_counted:
                        self.pieces[ends[b]] = Piece(i, Row(row.value + first, row.column + first, t - first))
                        ends[b] += 1
                    elif b >= 0:
                        ends[b + 1] += 1
            if not is_counted:
                for b in range(count):
                    ends[b + 1] += ends[b]
                self.pieces = <Piece*>self.take(ends[count], sizeof(Piece))
        return 0

    cdef bint is_left_out(self, Index b) noexcept nogil:
        return _width(&self.layout.blocks[b]) == 0 and self.piece_start[b] < self.piece_start[b + 1]

    cdef int update(self, Weights weights, const double* diagonal) except -1 nogil:
        """Set the weights and the values that vary. `diagonal` takes the place of that of `weights`."""
        for c in range(self.matrix.m):
            if self._coordinate[c] >= 0:
                self.weights[c] = diagonal[self._coordinate[c]]
        for b in range(self.layout.count):
            block, values = &self.layout.blocks[b], self.matrix.value + self._first[b]
            height = self.piece_start[b + 1] - self.piece_start[b]
            for p in range(height if _width(block) else 0):
                piece = self.pieces[self.piece_start[b] + p].entries
                if _keeps_columns(block):
                    values[p] = row_dot(piece, weights.stretch)
                    values[height + p] = row_dot(piece, weights.shrink)
                    continue
                clear(self._spread, block.dim)
                for t in range(piece.size):
                    self._spread[piece.column[t] - block.start] = piece.value[t]
                weights.adjoint_of(b, self._spread, self._spread + block.dim)
                for t in range(block.dim):
                    values[t * height + p] = self._spread[block.dim + t]
        return 0


def weighted_columns(Matrix M, Layout layout, Weights weights):
    """The columns, as the rows of a CSR array, and their weights."""
    columns = Columns(M, layout, M.m, M.n)
    columns.update(weights, weights.diagonal)
    return columns.matrix.to_array(), array_of(columns.weights, columns.matrix.m)
