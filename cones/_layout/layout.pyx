"""A product of cones as plain arrays, so that code can treat all blocks of a kind at once."""

from libc.string cimport memset

from conic.cones._arrays cimport array_of, indices_of, mask_of

from functools import cached_property

import numpy as np

from conic.cones._arrays import order_of, packing
from conic.cones._guard import BarrierGuard
from conic.cones._mirrored import MirroredCone


cdef Layout empty_layout(Index size, Index blocks):
    """With room to add so many coordinates and nonlinear blocks."""
    cdef Layout layout = Layout.__new__(Layout)
    layout.kinds = <signed char*>layout.take(size, 1)
    layout.blocks = <Block*>layout.take(blocks, sizeof(Block))
    return layout


def layout_of(cone):
    """A second-order or matrix block with a single entry counts as an orthant."""
    cdef Block block
    parts, guards = cone._blocks, {}
    layout = empty_layout(sum([part.dim for part in parts]), len(parts))
    layout.keep(parts)
    for part in parts:
        block = Block(0, part.dim, part._kind, 0, NULL, NULL, False, False)
        if block.kind in (SECOND_ORDER, PSD, HERMITIAN) and block.dim == 1:
            block.kind = ORTHANT
        if block.kind <= ORTHANT or block.kind == ORACLE:
            layout.add_linear(block.kind, block.dim)
            continue
        if is_matrix(block.kind):
            block.order = order_of(block.dim, block.kind == HERMITIAN)
        elif block.kind == BARRIER and isinstance(part, MirroredCone):
            block.dual, block.order = part.dual, len(part._weights)
            block.weights = layout.read(part._weights, block.order) if block.order else NULL
        elif block.kind == BARRIER:
            if (key := _key(part)) not in guards:
                guards[key] = part if isinstance(part, BarrierGuard) else BarrierGuard(part)
                layout.keep(guards[key])
            part, block.is_users = guards[key], True
        block.cone = <PyObject*>part
        layout.add_block(&block)
    return layout


def _key(cone):
    try:
        hash(cone)
    except TypeError:
        return id(cone)
    return cone


def joined(*parts):
    size = sum([(<Layout?>part).size for part in parts])
    layout = empty_layout(size, sum([(<Layout>part).count for part in parts]))
    for part in parts:
        layout.extend(part, NULL)
    return layout


cdef class Layout(Pool):
    """The kind of each coordinate, and a table of the second-order, matrix and barrier blocks in order.

    A block that has only an oracle is nonlinear too, but is not in the table.
    """

    def __init__(self, kind, second_order_dims=(), psd_dims=()):
        cdef Block block
        cdef const signed char[:] kinds = np.asarray(kind, dtype=np.int8)
        dims = {SECOND_ORDER: iter(second_order_dims), PSD: iter(psd_dims)}
        self.kinds = <signed char*>self.take(len(kinds), 1)
        self.blocks = <Block*>self.take(len(second_order_dims) + len(psd_dims), sizeof(Block))
        while self.size < len(kinds):
            if kinds[self.size] <= ORTHANT:
                self.add_linear(kinds[self.size], 1)
                continue
            block = Block(0, next(dims[kinds[self.size]]), kinds[self.size], 0, NULL, NULL, False, False)
            if not 0 < block.dim <= len(kinds) - self.size:
                raise ValueError("the blocks do not fit the kinds")
            block.order = order_of(block.dim) if block.kind == PSD else 0
            self.add_block(&block)

    cdef void add_linear(self, int kind, Index dim) noexcept:
        memset(self.kinds + self.size, kind, dim)
        self.size += dim
        self.has_oracle |= kind == ORACLE

    cdef void add_block(self, const Block* block) noexcept:
        self.blocks[self.count] = block[0]
        self.blocks[self.count].start = self.size
        self.count += 1
        self.add_linear(block.kind, block.dim)
        self.has_barriers |= block.kind == BARRIER
        self.has_users |= block.is_users

    cdef int extend(self, Layout other, const Flag* kept) except -1:
        """Add the other's coordinates, or those that are `kept`, which cover whole blocks."""
        cdef Index j = 0
        block = other.blocks
        if other.has_barriers:
            self.keep(other)
        while j < other.size:
            if other.kinds[j] <= ORTHANT or other.kinds[j] == ORACLE:
                if not kept or kept[j]:
                    self.add_linear(other.kinds[j], 1)
                j += 1
            else:
                if not kept or kept[j]:
                    self.add_block(block)
                j += block.dim
                block += 1
        return 0

    cdef Layout replacing(self, const Flag* where, int kind):
        cdef Index j
        layout = empty_layout(self.size, self.count)
        layout.keep(self)
        block = self.blocks
        while layout.size < self.size:
            j = layout.size
            if self.kinds[j] <= ORTHANT or self.kinds[j] == ORACLE:
                layout.add_linear(kind if where[j] else self.kinds[j], 1)
                continue
            if where[j]:
                layout.add_linear(kind, block.dim)
            else:
                layout.add_block(block)
            block += 1
        return layout

    def replaced(self, where, int kind):
        """With a linear `kind` on these coordinates, which cover whole blocks."""
        pool = Pool()
        return self.replacing(pool.read_flags(where, self.size), kind)

    def part(self, kept):
        """Only these coordinates, which cover whole blocks."""
        layout = empty_layout(self.size, self.count)
        layout.extend(self, layout.read_flags(kept, self.size))
        return layout

    cpdef Layout dual(self):
        if self._dual is None:
            layout = empty_layout(self.size, self.count)
            layout.extend(self, NULL)
            for j in range(self.size):
                if self.kinds[j] <= ZERO:
                    layout.kinds[j] = FREE if self.kinds[j] == ZERO else ZERO
            for b in range(self.count):
                layout.blocks[b].dual = not self.blocks[b].dual
            if self.has_barriers:  # It keeps this one alive, so caching it would make a cycle.
                return layout
            self._dual = layout
        return self._dual

    cpdef Layout relaxed(self):
        """With the blocks that have only an oracle set free."""
        return self.replaced(self.kind == ORACLE, FREE) if self.has_oracle else self

    cdef Index number_of(self, int kind) noexcept nogil:
        cdef Index total = 0
        for j in range(self.size):
            total += self.kinds[j] == kind
        return total

    cdef const Index* leader_table(self) except NULL nogil:
        if not self._leaders:
            leaders = self.indices(self.size)
            for j in range(self.size):
                leaders[j] = j
            for b in range(self.count):
                for j in range(self.blocks[b].dim):
                    leaders[self.blocks[b].start + j] = self.blocks[b].start
            self._leaders = leaders
        return self._leaders

    cdef const double* identity_table(self) except NULL nogil:
        if not self._identity:
            identity = self.reals(self.size)
            for j in range(self.size):
                identity[j] = self.kinds[j] == ORTHANT
            for b in range(self.count):
                block = &self.blocks[b]
                diagonals = block.order if is_matrix(block.kind) else <Index>(block.kind == SECOND_ORDER)
                for j in range(diagonals):
                    identity[block.start + packed(j, j)] = 1
            self._identity = identity
        return self._identity

    @property
    def is_linear(self):
        return not (self.count or self.has_oracle)

    @cached_property
    def kind(self):
        return mask_of(<Flag*>self.kinds, self.size).view(np.int8)

    @cached_property
    def nonlinear(self):
        return self.kind > ORTHANT

    @cached_property
    def in_matrix(self):
        return (self.kind == PSD) | (self.kind == HERMITIAN)

    @property
    def has_matrices(self):
        return any([is_matrix(self.blocks[b].kind) for b in range(self.count)])

    @cached_property
    def leaders(self):
        """For each coordinate of a block in the table, the block's first. For the others, itself."""
        return indices_of(self.leader_table(), self.size)

    @property
    def identity(self):
        """1 on orthant entries, on the heads of second-order blocks and on diagonals; else 0."""
        return array_of(self.identity_table(), self.size)

    def packing_at(self, start):
        """That of the matrix block that starts there."""
        span, is_complex = self.spans[start], self.kinds[start] == HERMITIAN
        return packing(order_of(span.stop - span.start, is_complex), is_complex)

    @cached_property
    def weight(self):
        """What packing multiplies each entry by: √2 off the diagonal of a matrix, else 1."""
        return np.where(self.in_matrix & (self.identity == 0), np.sqrt(2), 1.0)

    def where(self, kind):
        return (self.kind == kind).nonzero()[0]

    def starts(self, int kind):
        """The first coordinate of each block of a kind."""
        starts = [self.blocks[b].start for b in range(self.count) if self.blocks[b].kind == kind]
        return np.array(starts, np.intp)

    def dims(self, int kind):
        dims = [self.blocks[b].dim for b in range(self.count) if self.blocks[b].kind == kind]
        return np.array(dims, np.intp)

    @cached_property
    def spans(self):
        """The blocks in the table, by their first coordinates."""
        ends = [(self.blocks[b].start, self.blocks[b].start + self.blocks[b].dim) for b in range(self.count)]
        return {start: slice(start, stop) for start, stop in ends}

    @cached_property
    def psd_groups(self):
        """For each order k, the coordinates of the real k×k blocks, a row per block."""
        starts, dims = self.starts(PSD), self.dims(PSD)
        distinct = sorted(set(dims.tolist()))
        return {order_of(dim): starts[dims == dim, None] + np.arange(dim) for dim in distinct}

    @cached_property
    def matrix_groups(self):
        """For the packing of each order and field, the coordinates of its blocks, a row per block."""
        groups = {}
        for kind in (PSD, HERMITIAN):
            starts, dims = self.starts(kind), self.dims(kind)
            for dim in sorted(set(dims.tolist())):
                table = packing(order_of(dim, kind == HERMITIAN), kind == HERMITIAN)
                groups[table] = starts[dims == dim, None] + np.arange(dim)
        return groups

    @property
    def barriers(self):
        """For each barrier block: a cone, whether it is the dual of that one's primal form, and its span."""
        return [
            (<object>self.blocks[b].cone, self.blocks[b].dual, self.spans[self.blocks[b].start])
            for b in range(self.count)
            if self.blocks[b].kind == BARRIER
        ]

    @cached_property
    def users_groups(self):
        """For each user's barrier cone and each `dual`: those two, and its blocks' coordinates as rows."""
        starts = {}
        for cone, dual, span in self.barriers:
            if isinstance(cone, BarrierGuard):
                starts.setdefault((cone._family, dual), (cone, dual, []))[2].append(span.start)
        return [(cone, dual, np.add.outer(own, np.arange(cone.dim))) for cone, dual, own in starts.values()]

    def footprint(self):
        """Roughly the doubles that a method holds. A matrix is unpacked, and a barrier's Hessian is dense."""
        cdef double total = 20.0 * self.size
        for b in range(self.count):
            block = &self.blocks[b]
            total += block.dim * (10.0 * is_matrix(block.kind) + 8.0 * block.dim * (block.kind == BARRIER))
        return total
