"""The scaling of a product of cones: each kind of block's, side by side."""

from conic.cones._arrays cimport Pool, array_of
from conic.cones._layout cimport BARRIER, FREE, HERMITIAN, ORTHANT, PSD, SECOND_ORDER, Block, is_matrix

from .barrier cimport barrier_blocks
from .blocks cimport ADJOINT, APPLY
from .linear cimport LinearBlocks
from .psd cimport psd_blocks
from .second_order cimport second_order_blocks


cdef class Scaling(Weights):
    """The scaling W of interior points u and z. Its methods are those of `Blocks`.

    Attributes:
        identity: the element e, or a barrier's central point; 0 on the `free` coordinates.
        point: λ = W⁻¹u = Wᵀz.
        scale: W on the linear coordinates. On the free ones it is for the caller to set.
    """

    def __init__(self, Layout layout, Clock clock):
        cdef Index n = layout.size, end = 0, count
        cdef LinearBlocks linear = LinearBlocks.__new__(LinearBlocks)
        groups = layout.users_groups if layout.has_users else ()
        self.layout, self.size, self.free = layout, n, self.indices(layout.number_of(FREE))
        self.identity, self.point = self.reals(n), self.reals(n)
        self.diagonal, self.scale = self.reals(n), self.filled(n, 1)
        self._parts = <void**>self.take(5 + len(groups), sizeof(void*))
        for j in range(n):
            if layout.kinds[j] == FREE:
                self.free[self.free_count] = j
                self.free_count += 1
        linear.kinds, linear.free = layout.kinds, self.free
        linear.free_count, linear.scale = self.free_count, self.scale
        linear.blocks = <Block*>linear.take(layout.count + 1, sizeof(Block))
        for b in range(layout.count + 1):
            start = layout.blocks[b].start if b < layout.count else n
            if start > end:
                linear.blocks[linear.count] = Block(end, start - end, ORTHANT, 0, NULL, NULL, False, False)
                linear.count += 1
            end = start + (layout.blocks[b].dim if b < layout.count else 0)
        self._add(linear, NULL, 0, clock)
        self._symmetric = 1
        if not layout.count:
            return
        self.roots = <double**>self.take(layout.count, sizeof(double*), True)
        self._part_of, self._place_of = self.indices(layout.count), self.indices(layout.count)
        numbers = self.indices(layout.count)
        for kind in (SECOND_ORDER, PSD, HERMITIAN, BARRIER):
            count = 0
            for b in range(layout.count):
                if layout.blocks[b].kind == kind and not layout.blocks[b].is_users:
                    numbers[count], count = b, count + 1
            if count:
                if kind == BARRIER:
                    part = barrier_blocks(None)
                else:
                    part = psd_blocks() if is_matrix(kind) else second_order_blocks()
                self._add(part, numbers, count, clock)
            if kind != BARRIER:
                self._symmetric, self.has_symmetric = self._count, self._count > 1
        if groups:
            number = {start: b for b, start in enumerate(layout.spans)}
        for cone, _, places in groups:
            members = [number[at] for at in places[:, 0].tolist()]
            self._add(barrier_blocks(cone), self.read_indices(members, len(members)), len(members), clock)

    cdef int _add(self, Blocks part, const Index* numbers, Index count, Clock clock) except -1:
        if numbers:
            part.count, part.blocks = count, <Block*>part.take(count, sizeof(Block))
        for b in range(count):
            part.blocks[b] = self.layout.blocks[numbers[b]]
            self._part_of[numbers[b]], self._place_of[numbers[b]] = self._count, b
        part.clock, part.point = clock, self.point
        part.prepare(self, numbers, self.identity)
        self.keep(part)
        self._parts[self._count], self.degree = <void*>part, self.degree + part.degree
        self._count += 1
        return 0

    cdef int adjoint_of(self, Index block, const double* v, double* out) except -1 nogil:
        return (<Blocks>self._parts[self._part_of[block]]).turn(self._place_of[block], ADJOINT, v, out)

    cdef int rescale(self, const double* u, const double* z) except -1 nogil:
        self.is_astray = False
        for i in range(self._count):
            (<Blocks>self._parts[i]).rescale(u, z)
            self.is_astray = self.is_astray or (<Blocks>self._parts[i]).is_astray
        return 0

    cdef int turn(self, Turn turn, const double* v, double* out) except -1 nogil:
        for i in range(self._count):
            (<Blocks>self._parts[i]).turn_all(turn, v, out)
        return 0

    cdef int spectra(
        self, const double* v, Spectrum* linear, Spectrum* symmetric, Spectrum* barrier
    ) except -1 nogil:
        for i in range(self._count):
            found = linear if i == 0 else symmetric if i < self._symmetric else barrier
            (<Blocks>self._parts[i]).spectrum(v, found)
        return 0

    cdef double fall(self, const double* v, double least, bint of_z, bint barriers_only) except -1 nogil:
        for i in range(self._symmetric if barriers_only else 0, self._count):
            least = (<Blocks>self._parts[i]).fall(v, least, of_z)
        return least

    cdef bint is_interior(self, const double* v, bint of_z) except -1 nogil:
        for i in range(self._count):
            if not (<Blocks>self._parts[i]).is_interior(v, of_z):
                return False
        return True

    cdef bint is_inside_symmetric(self, const double* v) except -1 nogil:
        """For the second-order and matrix blocks alone, whose cones no scaling changes."""
        for i in range(1, self._symmetric):
            if not (<Blocks>self._parts[i]).is_interior(v, False):
                return False
        return True

    cdef int correction(self, double target, const double* p, const double* q, double* out) except -1 nogil:
        for i in range(self._count):
            (<Blocks>self._parts[i]).correction(target, p, q, out)
        return 0

    cdef int magnitude(self, const double* v, double smoothing, double* out) except -1 nogil:
        for i in range(self._symmetric):
            (<Blocks>self._parts[i]).magnitude(v, smoothing, out)
        return 0

    cdef bint vanishing(
        self, const double* new, const double* old, bint of_z, double share, Flag* zero
    ) except -1:
        cdef bint is_on_face = False
        for i in range(self._count):
            is_on_face |= (<Blocks>self._parts[i]).vanishing(new, old, of_z, share, zero)
        return is_on_face

    cdef void clear_free(self, double* v) noexcept nogil:
        for t in range(self.free_count):
            v[self.free[t]] = 0

    cdef object _turned(self, Turn turn, object v):
        pool = Pool()
        out = pool.reals(self.size)
        self.turn(turn, pool.read(v, self.size), out)
        return array_of(out, self.size)

    def set(self, u, z):
        pool = Pool()
        self.rescale(pool.read(u, self.size), pool.read(z, self.size))

    def apply(self, v):
        return self._turned(APPLY, v)

    def adjoint(self, v):
        return self._turned(ADJOINT, v)

    def magnitude_of(self, v, double smoothing):
        pool = Pool()
        own, out = pool.read(v, self.size), pool.reals(self.size)
        with nogil:
            self.magnitude(own, smoothing, out)
        return array_of(out, self.size)

    def holds(self, v):
        """Whether v is interior."""
        cdef bint is_inside
        pool = Pool()
        own = pool.read(v, self.size)
        with nogil:
            is_inside = self.is_interior(own, False)
        return is_inside

    def weights(self):
        """The diagonal of WWᵀ on the linear coordinates, and η² on a second-order block."""
        return array_of(self.diagonal, self.size)

    def factor_of(self, Index b):
        """The R of a matrix block, or else the block's W."""
        block, pool = &self.layout.blocks[b], Pool()
        if is_matrix(block.kind):
            R = array_of(self.roots[b], block.order * block.order * (2 if block.kind == HERMITIAN else 1))
            return (R.view("D") if block.kind == HERMITIAN else R).reshape(block.order, -1).T
        unit, rows = pool.reals(block.dim), pool.reals(block.dim * block.dim)
        for j in range(block.dim):
            unit[j] = 1
            self.adjoint_of(b, unit, rows + j * block.dim)
            unit[j] = 0
        return array_of(rows, block.dim * block.dim).reshape(block.dim, -1)
