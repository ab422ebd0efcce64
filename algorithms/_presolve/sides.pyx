"""The units of the rows, or of the variables, that keep each nonlinear block's cone.

X → DXD maps a matrix cone onto itself, (t + y₁, t − y₁) → (α(t + y₁), (t − y₁)/α) a second-order one, and
(x, y, z) → (x + y·log α, y, αz) the exponential one. In a power cone each xᵢ has a factor of its own.
"""

from libc.math cimport INFINITY, M_LN2, exp2, rint

from conic.algorithms._linalg cimport clear, dot, largest, sparse_matrix
from conic.cones._layout cimport (
    BARRIER, FREE, SECOND_ORDER, Block, copy_to_imaginary, entry_at, is_matrix, packed,
)

# Bits between the factors of one block. The iteration makes up for less in a step or two.
cdef double _UNEVEN = 5


cdef Side side_of(Layout layout, Flag* is_used):
    """Of a matrix it keeps the diagonal and the entries that are used, which may be very few."""
    cdef Side side = Side.__new__(Side)
    cdef Index size = 0, b = 0
    side.layout, side._starts = layout, side.indices(layout.count + 1)
    for c in range(layout.count):
        for j in range(layout.blocks[c].order if is_matrix(layout.blocks[c].kind) else 0):
            is_used[layout.blocks[c].start + packed(j, j)] = True
    side._places = <Index*>side.take(layout.size + 1, sizeof(Index))
    for j in range(layout.size):
        if b < layout.count and j == layout.blocks[b].start:
            side._starts[b], b = size, b + 1
        side._places[size] = j
        size += is_used[j] or not is_matrix(layout.kinds[j])
    side._places[size] = layout.size
    Units.__init__(side, size)
    side._room, side._entries = side.reals(2 * size), <Entry*>side.take(size, sizeof(Entry))
    for b in range(layout.count):
        block = &layout.blocks[b]
        for t in range(side._starts[b], side._starts[b] + side._dim(b) if is_matrix(block.kind) else 0):
            side._entries[t] = entry_at(block.order, side._places[t] - block.start)
    return side


cdef class Side(Units):
    """The units of the rows, or of the variables, at some of their places.

    A second-order block's first two are those of its sum and its difference.
    """

    cdef Index _dim(self, Index b) noexcept:
        block, stop = &self.layout.blocks[b], self._starts[b]
        while self._places[stop] < block.start + block.dim:
            stop += 1
        return stop - self._starts[b]

    cdef Matrix turn(self, const double* bits, bint drops_free):
        """Takes the sum and the difference in the second-order blocks that have `bits`.

        With no bits it does so in all, and keeps only the places.
        """
        cdef Flag* is_head = self.flags(self.layout.size)
        cdef Index count = self.layout.size if bits else self.size
        for b in range(self.layout.count):
            j = self.layout.blocks[b].start
            is_head[j] = self.layout.blocks[b].kind == SECOND_ORDER and (not bits or bits[j] != bits[j + 1])
        result = sparse_matrix(count, self.layout.size, 2 * count)
        for t in range(count):
            j = t if bits else self._places[t]
            if j and is_head[j - 1]:
                result.put(j - 1, 1)
                result.put(j, -1)
            elif not (drops_free and self.layout.kinds[j] == FREE):
                result.put(j, 1)
            if is_head[j]:
                result.put(j + 1, 1)
            result.end_row()
        return result

    cdef int constrain(self) except -1:
        cdef double total, used
        for b in range(self.layout.count):
            block, start, dim = &self.layout.blocks[b], self._starts[b], self._dim(b)
            wishes, counts, total, used = self.wishes + start, self.counts + start, 0, 0
            for j in range(dim):
                total, used = total + wishes[j], used + (counts[j] > 0)
            mean = total / max(used, 1.0)
            for j in range(dim):
                wishes[j] = wishes[j] - mean if counts[j] > 0 else 0
            if is_matrix(block.kind):
                _project_matrix(block.order, self._entries + start, dim, wishes, counts, self._room)
            else:
                _project(block, wishes, counts, self._room)
            for j in range(dim):
                wishes[j] += mean
        return 0

    cdef double* all_logs(self) except NULL:
        """Off the places too."""
        logs, halves = self.reals(self.layout.size), self._room
        for t in range(self.size):
            logs[self._places[t]] = self.logs[t]
        for b in range(self.layout.count):
            block = &self.layout.blocks[b]
            if is_matrix(block.kind):
                for j in range(block.order):
                    halves[j] = logs[block.start + packed(j, j)] / 2
                _put_sums(block, halves, logs + block.start)
        return logs

    cdef list automorphism(self):
        """Matrices that even out the uneven blocks, in turn. Their transposes go in the same order."""
        cdef bint is_uneven = False
        size = self.layout.size
        bits, shears = self.reals(size), self.reals(size)
        for b in range(self.layout.count):
            block, logs = &self.layout.blocks[b], self.logs + self._starts[b]
            if is_matrix(block.kind):
                for t in range(self._dim(b)):
                    if (entry := self._entries[self._starts[b] + t]).i == entry.j:
                        self._room[entry.j] = logs[t] / 2
            is_uneven |= _round(block, logs, bits + block.start, self._room)
            if _is_exponential(block):
                shears[block.start + block.dual] = M_LN2 * bits[block.start + 2]
        if not is_uneven:
            return []
        scale, turn = sparse_matrix(size, size, 2 * size), self.turn(bits, False)
        leaders = self.layout.leader_table()
        for j in range(size):
            if shears[j] and leaders[j] < j:
                scale.put(j - 1, shears[j])
            scale.put(j, exp2(bits[j]) / turn.row(j).size)  # Turning twice doubles.
            if shears[j] and leaders[j] == j:
                scale.put(j + 1, shears[j])
            scale.end_row()
        return [turn, scale, turn]


cdef void _put_sums(const Block* block, const double* own, double* out) noexcept:
    for j in range(block.order):
        for i in range(j + 1):
            out[packed(i, j)] = own[i] + own[j]
    copy_to_imaginary(block, out, sizeof(double))


cdef void _project_matrix(
    Index k, const Entry* entries, Index count, double* moves, const double* counts, double* room
) noexcept:
    totals, used = room, room + k
    clear(room, 2 * k)
    for t in range(count):
        if counts[t] > 0:
            i, j = entries[t].i, entries[t].j
            totals[i], used[i] = totals[i] + moves[t], used[i] + 1
            totals[j], used[j] = totals[j] + moves[t], used[j] + 1
    for j in range(k):
        totals[j] /= 2 * max(used[j], 1.0)
    for t in range(count):
        moves[t] = totals[entries[t].i] + totals[entries[t].j]


cdef inline bint _is_exponential(const Block* block) noexcept:
    return block.kind == BARRIER and not (block.is_users or block.order)


cdef void _project(const Block* block, double* moves, const double* counts, double* room) noexcept:
    """Replace moves whose mean is 0 by about the nearest that keep the cone."""
    cdef Index k = block.order
    cdef double excess = 0, square = 0
    if block.kind == SECOND_ORDER:
        tilt = (moves[0] - moves[1]) / (2 if counts[0] > 0 and counts[1] > 0 else 1)
        clear(moves, block.dim)
        moves[0], moves[1] = tilt, -tilt
    elif block.is_users:
        clear(moves, block.dim)
    elif _is_exponential(block):
        moves[0] = moves[1] = (moves[0] + moves[1]) / 2
    else:  # The weighted mean of a power cone's heads must move as its tail does.
        normal = room
        for j in range(block.dim):
            normal[j] = block.weights[j] if j < k else -1.0 / (block.dim - k)
            excess, square = excess + moves[j] * normal[j], square + normal[j] * normal[j]
        for j in range(block.dim):
            moves[j] -= excess / square * normal[j]


cdef bint _round(const Block* block, const double* logs, double* bits, double* own) noexcept:
    """If a block is uneven, set its `bits`, as whole numbers where the cone allows, and return True.

    For a matrix, `own` comes with the logs of D.
    """
    cdef Index k = block.order
    if block.kind == SECOND_ORDER:
        tilt = rint((logs[0] - logs[1]) / 2)
        if abs(tilt) > _UNEVEN:
            bits[0], bits[1] = tilt, -tilt
    elif is_matrix(block.kind):
        if not _centered(own, k) > _UNEVEN:
            return False
        _put_sums(block, own, bits)
    elif _is_exponential(block):
        tilt = rint(logs[2] - logs[0 if block.dual else 1])
        bits[2] = tilt if abs(tilt) > 2 * _UNEVEN else 0
    elif k:
        for j in range(k):
            own[j] = logs[j]
        for j in range(block.dim if _centered(own, k) > 2 * _UNEVEN else 0):
            bits[j] = own[j] if j < k else dot(own, block.weights, k)
    return largest(bits, block.dim) != 0


cdef double _centered(double* v, Index k) noexcept:
    """Subtract the mean and round. Returns the range."""
    cdef double mean = 0, least = INFINITY, most = -INFINITY
    for j in range(k):
        mean += v[j] / k
    for j in range(k):
        v[j] = rint(v[j] - mean)
        least, most = min(least, v[j]), max(most, v[j])
    return most - least
