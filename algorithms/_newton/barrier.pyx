"""The scaling of blocks that have a barrier F but no Jordan algebra.

Of u and z, one is in the cone and is called x here. The other, s, is in its dual. The scaling is F's Hessian
at x, updated by the BFGS formula to map s to x. This and the corrector follow Dahl and Andersen (2022).
Their second update needs the conjugate barrier. Centring a block that has strayed takes its place.
"""

from libc.math cimport isfinite, sqrt

from conic.algorithms._linalg cimport Weights, assign, breakdown, dot, largest, over_upper, times_upper
from conic.cones cimport central_point, hessian_root, is_inside, root_room
from conic.cones._arrays cimport Flag, Index, Pool, array_of

from .blocks cimport ADJOINT, APPLY, INVERSE_ADJOINT, Spectrum, Turn, note

from .derivatives import UsersBarrier

# The eigenvalues are only placed among the thresholds that the indicators use.
cdef double[7] _LEVELS = [-1, -0.09, -0.009, 1e-9, 0.011, 0.11, 0.991]
cdef double[14] _LADDER = [1.03, 1.06, 1.1, 1.2, 1.3, 1.45, 1.6, 1.8, 2.1, 2.5, 3.2, 4.5, 7, 10]
cdef double _NUDGE = 1e-3


cdef Blocks barrier_blocks(object users_cone):
    """For copies of one user's cone that are all primal or all dual, or with None for the built-in cones."""
    cdef _Barriers blocks = _Barriers.__new__(_Barriers)
    if users_cone is not None:
        blocks._users, blocks._users_degree = UsersBarrier(users_cone), users_cone.degree
    return blocks


cdef class _Barriers(Blocks):
    """With R the Hessian's root, x = R⁻¹Vλ and λ = VᵀR⁻ᵀs, where V = (I − local·offsetᵀ)/√μ."""

    cdef object _users
    cdef double _users_degree
    cdef Index _size, _area
    cdef Index* _at  # Where each block's root starts.
    cdef Index* _pending  # The blocks that a test is on.
    cdef Flag* _passed
    cdef double* _identity
    cdef double* _iterates[2]
    cdef double* _x
    cdef double* _R
    cdef double* _nudged
    cdef double* _local
    cdef double* _offset
    cdef double* _root
    cdef double* _move
    cdef double* _trial
    cdef double* _room

    cdef inline double _degree(self, Index b) noexcept nogil:
        order = self.blocks[b].order
        return self._users_degree if self._users_degree else order + 1 if order else 3

    cdef int prepare(self, Weights weights, const Index* numbers, double* identity) except -1:
        cdef Index room = 0, count = self.count
        self._size = size = self.blocks[count - 1].start + self.blocks[count - 1].dim
        self._at, self._pending, self._passed = self.indices(count), self.indices(count), self.flags(count)
        cdef double* central = NULL
        if self._users_degree:
            central = self.read(self._users.central(self.clock), self.blocks[0].dim)
        for b in range(count):
            block = &self.blocks[b]
            self._at[b], self._area = self._area, self._area + block.dim * block.dim
            self.degree += self._degree(b)
            if central:
                assign(identity + block.start, central, block.dim)
            else:
                central_point(block.weights, block.order, block.dim, identity + block.start)
                room = max(room, root_room(block.order, block.dim))
        self._identity, self._x = identity, self.copy(identity, size)
        self._root, self._room = self.reals(count), self.reals(room)
        self._R, self._nudged = self.reals(self._area), self.reals(self._area)
        self._local, self._offset = self.reals(size), self.reals(size)
        self._move, self._trial = self.reals(size), self.reals(size)
        self._iterates[0], self._iterates[1] = self.reals(size), self.reals(size)
        return 0

    cdef object _stack(self, const double* v, Index count):
        """The pending blocks of v as rows."""
        pool, dim = Pool(), self.blocks[0].dim
        rows = pool.reals(count * dim)
        for t in range(count):
            assign(rows + t * dim, v + self.blocks[self._pending[t]].start, dim)
        return array_of(rows, count * dim).reshape(count, dim)

    cdef Index _all(self) noexcept nogil:
        for b in range(self.count):
            self._pending[b] = b
        return self.count

    cdef int _ask_roots(self, const double* x, double* R) except -1 with gil:
        pool = Pool()
        assign(R, pool.read(self._users.roots(self._stack(x, self._all())), self._area), self._area)
        return 0

    cdef int _roots(self, const double* x, double* R) except -1 nogil:
        if self._users_degree:
            self._ask_roots(x, R)
        for b in range(0 if self._users_degree else self.count):
            block = &self.blocks[b]
            hessian_root(block.weights, block.order, block.dim, x + block.start, R + self._at[b], self._room)
        return self.clock.check()

    cdef int _ask_inside(self, Index count, bint of_z) except -1 with gil:
        pool, points = Pool(), self._stack(self._trial, count)
        guess = None if of_z == self.blocks[0].dual else self._stack(self._x, count)
        passed = pool.read_flags(self._users.inside(points, guess), count)
        for t in range(count):
            self._passed[t] = passed[t]
        return self.clock.check()

    cdef Index _sift(self, Index count, double share, bint of_z, bint kept) except -1 nogil:
        """Test the move plus a share of the iterate. Keep pending the blocks inside, or those outside."""
        cdef Index left = 0
        for t in range(count):
            block = &self.blocks[self._pending[t]]
            for j in range(block.start, block.start + block.dim):
                self._trial[j] = self._move[j] + share * self._iterates[of_z][j]
            if not self._users_degree:
                trial = self._trial + block.start
                self._passed[t] = is_inside(block.weights, block.order, block.dim, trial, of_z != block.dual)
        if self._users_degree and count:
            self._ask_inside(count, of_z)
        for t in range(count):
            if self._passed[t] == kept:
                self._pending[left] = self._pending[t]
                left += 1
        return left

    cdef int rescale(self, const double* u, const double* z) except -1 nogil:
        for b in range(self.count):
            at, d = self.blocks[b].start, self.blocks[b].dim
            assign(self._iterates[0] + at, u + at, d)
            assign(self._iterates[1] + at, z + at, d)
            assign(self._x + at, self._iterates[self.blocks[b].dual] + at, d)
        self._roots(self._x, self._R)
        if not isfinite(largest(self._R, self._area)):
            breakdown("a barrier block has left the interior")
        self.is_astray = False
        for b in range(self.count):
            at, d = self.blocks[b].start, self.blocks[b].dim
            degree, R = self._degree(b), self._R + self._at[b]
            local, offset = self._local + at, self._offset + at
            assign(local, self._x + at, d)
            assign(offset, self._iterates[not self.blocks[b].dual] + at, d)
            mu = dot(local, offset, d) / degree
            times_upper(R, d, False, local)
            over_upper(R, d, True, offset)
            self._root[b] = sqrt(mu)
            for j in range(d):
                offset[j], self.point[at + j] = (offset[j] / mu - local[j]) / degree, self._root[b] * local[j]
            # The Hessian at x does not see how near s is to its own boundary.
            # That was found to matter only above the degree of the exponential cone.
            if degree > 3 and dot(offset, offset, d) * degree * degree > 1:
                self.is_astray = True
        return 0

    cdef inline void _mix(self, Index b, bint transposed, bint inverse, double* v) noexcept nogil:
        """In place, by V, its transpose, or the inverse of either."""
        at, d = self.blocks[b].start, self.blocks[b].dim
        left = (self._offset if transposed else self._local) + at
        right = (self._local if transposed else self._offset) + at
        along = dot(right, v, d) * (1 if inverse else -1)
        factor = self._root[b] if inverse else 1 / self._root[b]
        for j in range(d):
            v[j] = (v[j] + along * left[j]) * factor

    cdef int turn(self, Index b, Turn turn, const double* v, double* out) except -1 nogil:
        """W is P = R⁻¹V, or on a dual block P⁻ᵀ."""
        d, R, dual = self.blocks[b].dim, self._R + self._at[b], self.blocks[b].dual
        assign(out, v, d)
        if turn == ADJOINT and dual:
            times_upper(R, d, False, out)
            self._mix(b, False, True, out)
        elif turn == ADJOINT:
            over_upper(R, d, True, out)
            self._mix(b, True, False, out)
        elif (turn == APPLY) == dual:
            self._mix(b, True, True, out)
            times_upper(R, d, True, out)
        else:
            self._mix(b, False, False, out)
            over_upper(R, d, False, out)
        return 0

    cdef int _unscale(self, const double* v, bint of_z) except -1 nogil:
        return self.turn_all(INVERSE_ADJOINT if of_z else APPLY, v, self._move)

    cdef int spectrum(self, const double* v, Spectrum* found) except -1 nogil:
        """For each block, about the most of u that v can spare, and the least of z that covers v."""
        cdef bint of_z
        for of_z in range(2):
            for b in range(self.count if of_z else 0):
                for j in range(self.blocks[b].start, self.blocks[b].start + self.blocks[b].dim):
                    self._trial[j] = self.point[j] - v[j]
            self._unscale(<const double*>self._trial if of_z else v, of_z)
            count = self._all()
            for level in range(7):
                left = self._sift(count, -_LEVELS[level + 1], of_z, True) if level < 6 else 0
                if left < count:
                    note(found, 1 - _LEVELS[level] if of_z else _LEVELS[level])
                count = left
        return 0

    cdef double fall(self, const double* v, double least, bint of_z) except -1 nogil:
        self._unscale(v, of_z)
        count = self._sift(self._all(), least, of_z, False)
        while count:
            for rung in range(14):
                count = self._sift(count, least * _LADDER[rung], of_z, False)
                if not count:
                    return least * _LADDER[rung]
            least *= _LADDER[13]
            if not least < 1e12:
                breakdown("a barrier block has reached the boundary")
        return least

    cdef bint is_interior(self, const double* v, bint of_z) except -1 nogil:
        self._unscale(v, of_z)
        return self._sift(self._all(), 0, of_z, False) == 0

    cdef int correction(self, double target, const double* p, const double* q, double* out) except -1 nogil:
        """The product of p and q is the barrier's third derivative, here from a difference of Hessians."""
        for b in range(self.count):
            at, d = self.blocks[b].start, self.blocks[b].dim
            of_x = self._trial + at
            assign(of_x, (p if self.blocks[b].dual else q) + at, d)
            self._mix(b, False, False, of_x)
            out[at] = length = _NUDGE / sqrt(dot(of_x, of_x, d) + 1e-30)
            over_upper(self._R + self._at[b], d, False, of_x)
            for j in range(d):
                of_x[j] = self._x[at + j] + length * of_x[j]
        self._roots(self._trial, self._nudged)
        for b in range(self.count):
            at, d = self.blocks[b].start, self.blocks[b].dim
            R, nudged = self._R + self._at[b], self._nudged + self._at[b]
            of_s, t, length = self._move + at, out + at, out[at]
            assign(of_s, (q if self.blocks[b].dual else p) + at, d)
            self._mix(b, True, True, of_s)
            assign(t, of_s, d)
            over_upper(R, d, False, t)
            times_upper(nudged, d, False, t)
            times_upper(nudged, d, True, t)
            over_upper(R, d, True, t)
            for j in range(d):
                third = (t[j] - of_s[j]) / (2 * length)
                t[j] = target * self._local[at + j] + (third if isfinite(third) else 0)
            self._mix(b, True, False, t)
        return 0

    cdef bint vanishing(
        self, const double* new, const double* old, bint of_z, double share, Flag* zero
    ) except -1:
        """Whole blocks that shrink to this share or less, and such entries of blocks that near a face."""
        cdef Index count = 0, gone
        cdef bint is_whole
        for b in range(self.count):
            for j in range(self.blocks[b].start, self.blocks[b].start + self.blocks[b].dim):
                self._move[j], zero[j] = new[j], False
        for t in range(self._sift(self._all(), -share / 2, of_z, False)):
            block = &self.blocks[self._pending[t]]
            at, d, gone = block.start, block.dim, 0
            is_whole = largest(new + at, d) < share * largest(old + at, d)
            for j in range(at, at + d):
                zero[j] = is_whole or abs(new[j]) < share * abs(old[j])
            for j in range(block.order):  # A power cone's tail vanishes with any of its heads.
                for i in range(block.order, d if zero[at + j] else 0):
                    zero[at + i] = True
            if not (block.order or self._users_degree) and zero[at + 2]:
                zero[at + (of_z == block.dual)] = True
            for j in range(at, at + d):
                self._move[j], gone = 0 if zero[j] else self._identity[j], gone + zero[j]
            if 0 < gone < d:
                self._pending[count] = self._pending[t]
                count += 1
        return self._sift(count, 0, of_z, False) > 0
