"""Inequalities whose sides are far beyond what the other rows call for, such as 1e30 for "no limit".

They would set the scale of the iterates, and drown the rest. A certificate without them is one with them,
and a point is checked against them anyway.
"""

from libc.math cimport INFINITY

from conic.algorithms._linalg cimport Matrix, matrix_of
from conic.cones._arrays cimport Flag, Index, Pool, mask_of
from conic.cones._layout cimport BARRIER, ORTHANT, Layout

from .block_units cimport is_plainly_even, natural_sizes

cdef double _FAR = 100  # Times a row's terms.
cdef double _VERY_FAR = 1e5  # For a nonlinear block, where a wasted run is dear.
# What stays out after each wrong guess, by its terms at that point.
cdef double[4] _RATIOS = [3, 30, _VERY_FAR, INFINITY]


cdef class FarRows(Pool):
    """It is true while some `rows` are left out."""

    cdef Matrix _A
    cdef Layout _layout
    cdef double* _room
    cdef Flag* _is_far
    cdef Index _guesses

    def __init__(self, task):
        self._layout = task.rows
        m = self._layout.size
        b, self._room, self._is_far = self.read(task.b, m), self.reals(m), self.flags(m)
        self._find_room(b)
        if not self:
            return
        A = self._A = matrix_of(task.A)
        if is_plainly_even(A, b) or self._are_near(b, task.strict is not None):
            self._is_far = self.flags(m)
            return
        sides, sizes = self.reals(m), self.reals(A.n)
        for i in range(m):
            sides[i] = 0 if self._is_far[i] else b[i]
        natural_sizes(A, sides, task.variables, self._layout, sizes)
        self._keep_beyond(sizes, _FAR, _VERY_FAR)

    def __bool__(self):
        for i in range(self._layout.size):
            if self._is_far[i]:
                return True
        return False

    @property
    def rows(self):
        return mask_of(self._is_far, self._layout.size)

    def recall(self, x):
        """If x comes near a row that was left out, take back those that are not far from it."""
        if not self:
            return False
        pool, m = Pool(), self._layout.size
        point, image = pool.read(x, self._A.n), pool.reals(m)
        self._A.multiply(point, image, m)
        self._sum_blocks(image)
        for i in range(m):
            if self._is_far[i] and abs(image[i]) > self._room[i]:
                ratio = _RATIOS[self._guesses]  # The last leaves no row out.
                self._guesses += 1
                self._keep_beyond(point, ratio, ratio)
                return True
        return False

    cdef int _find_room(self, const double* b) except -1:
        """For each row, how far its block's entries can move from b in all, and stay in the cone."""
        cdef double least, rest
        rows = self._layout
        for i in range(rows.size):
            self._room[i] = b[i] if rows.kinds[i] == ORTHANT else 0
        for block in rows.blocks[: rows.count]:
            if block.kind != BARRIER:
                diagonal, least, rest = rows.identity_table(), INFINITY, 0
                for i in range(block.start, block.start + block.dim):
                    if diagonal[i]:
                        least = min(least, b[i])
                    else:
                        rest += abs(b[i])
                for i in range(block.start, block.start + block.dim):
                    self._room[i] = least - rest
        for i in range(rows.size):
            self._is_far[i] = self._room[i] > 0
        return 0

    cdef bint _are_near(self, const double* b, bint is_strict) except -1:
        """A quick test, in the units given, against the median of the sides that x = 0 does not meet."""
        cdef Index m = self._A.m, called = 0, shorter = 0
        cdef double longest = 0
        cdef bint has_side = False
        lengths = self.reals(m)
        self._A.terms(self.filled(self._A.n, 1), lengths)
        for i in range(m):
            lengths[i] = abs(b[i]) / lengths[i] if lengths[i] > 0 else 0
            if self._is_far[i]:
                longest = max(longest, lengths[i])
        for i in range(m):
            if not self._is_far[i]:
                has_side |= b[i] != 0
                called += lengths[i] > 0
                shorter += 0 < _FAR * lengths[i] < longest
        if not called:  # If x = 0 is a solution, presolve will find it.
            return self._layout.is_linear and not (is_strict or has_side)
        return shorter <= called // 2

    cdef int _keep_beyond(self, const double* sizes, double linear_ratio, double nonlinear_ratio) except -1:
        terms = self.reals(self._A.m)
        self._A.terms(sizes, terms)
        self._sum_blocks(terms)
        for i in range(self._A.m):
            ratio = nonlinear_ratio if self._layout.kinds[i] > ORTHANT else linear_ratio
            self._is_far[i] &= self._room[i] / ratio > terms[i]
        return 0

    cdef void _sum_blocks(self, double* v) noexcept:
        """Give each entry of a block the sum of the block's magnitudes."""
        cdef double total
        for block in self._layout.blocks[: self._layout.count]:
            total = 0
            for i in range(block.start, block.start + block.dim):
                total += abs(v[i])
            for i in range(block.start, block.start + block.dim):
                v[i] = total
