"""M H Mᵀ for one M and many H: assembled, dense or sparse, and factored."""

from libc.float cimport FLT_EPSILON
from libc.math cimport INFINITY

from conic.algorithms._interface cimport Clock
from conic.cones._arrays cimport Pool, array_of
from conic.cones._layout cimport ORTHANT, empty_layout

from .columns cimport Columns
from .krylov cimport krylov_within
from .matrix cimport Matrix, sparse_matrix
from .schur cimport Schur, schur_of
from .vectors cimport assign, clear

cdef enum:
    _ALWAYS_FACTORED = 500
    _SINGLE_SIZE = 80  # From here on single precision saves more than its extra refinement costs.
cdef double _SOLVES = 32  # For each factorisation, doubled since a better order often halves its time.
cdef double _FINEST = 1e-12  # A residual that conjugate residuals cannot be asked for.


cdef class Gram(Plan):
    """It takes the first m rows and n columns of M. The caller will take `beside` more doubles.

    Two options suit a caller that refines its solutions. With `may_round`, a corner starts in single
    precision. With `may_iterate`, nothing is factored while conjugate residuals are quicker or alone fit.
    If H `is_even`, a border costs no digits, and so takes all columns but the short ones.
    """

    def __init__(
        self, Matrix M, Clock clock, Layout layout=None, m=None, n=None, bint may_round=False,
        bint may_iterate=False, double beside=0, bint is_even=False,
    ):
        cdef Index tallest = 0, room = 0
        self._m = self._size = M.m if m is None else m
        if layout is None:
            layout = empty_layout(M.n, 0)
            layout.add_linear(ORTHANT, M.n)
        self._layout, self._clock, self._corner = layout, clock, M.corner
        if M.is_dense:
            self._corner, M = M, sparse_matrix(M.m, M.n, 0)
        self._columns = columns = Columns(M, layout, self._m, M.n if n is None else n)
        for b in range(layout.count):
            if columns.is_left_out(b):
                first, stop = columns.piece_start[b], columns.piece_start[b + 1]
                block = schur_of(b, &layout.blocks[b], columns.pieces + first, stop - first)
                block.following, self._blocks = self._blocks, block
                tallest, room = max(tallest, block.height), max(room, block.room())
                self.factor_time += block.operations
                clock.check()
        self._may_round, self._beside = may_round, beside + <double>tallest * tallest + room
        self._tallest, self._room_size, self._is_even = tallest, room, is_even
        self._may_iterate = may_iterate and self._m > _ALWAYS_FACTORED and not tallest
        self._may_iterate &= self._corner is None
        self._choose()
        if self._may_iterate:
            if self._pattern is not None and not self._has_room(0):
                self._adopt(self._pattern.improved(self._nodes, True, clock))
            time = self.factor_time / _SOLVES + self.solve_time if self._has_room(0) else INFINITY
            self._krylov = krylov_within(time, columns, clock)
        if self._krylov is None:
            self._allocate()

    cdef int _allocate(self) except -1 with gil:
        """Take the memory for factorisations, and use those from now on."""
        cdef Index m = self._m
        self._settle()
        self._krylov, self._diagonal = None, self.indices(self._size)
        if self._pattern is not None:
            self._pattern.locate(self._nodes, self._targets, self._diagonal)
            self._pattern = None
        else:
            for i in range(m):
                self._diagonal[i] = i * (m + 1)
        if self._width:
            has_corner = self._corner is not None
            is_single = self._may_round and has_corner and m >= _SINGLE_SIZE and self._has_room(0.5 * m * m)
            self._panels = Panels(m, self._width, self._layout, has_corner, is_single, self._clock)
        self._cholesky = Cholesky(self._nodes, self._clock)
        self._padded = self.reals(self._size) if self._size > m else NULL
        if self._tallest:
            self._products = <double*>self.take(self._tallest * self._tallest, sizeof(double))
            self._room = <double*>self.take(self._room_size, sizeof(double))
        return 0

    cdef bint raise_precision(self) except -1 nogil:
        """Solve more accurately from the next `factor` on. Returns whether that is a change."""
        if self._krylov is not None:
            self._krylov.tolerance *= self._krylov.tolerance
            if self._krylov.tolerance < _FINEST:
                self._allocate()
            return True
        if self._panels is None or not self._panels.is_single:
            return False
        self._panels.is_single = False
        return True

    cdef int _assemble(self, Weights weights, const double* diagonal) except -1 nogil:
        N, targets, m, d = self._cholesky.values, self._targets, self._m, self._columns.weights
        clear(N, self._cholesky.nodes.length)
        for c in range(self._columns.matrix.m):
            column = self._columns.matrix.row(c)
            if self._is_apart[c] and not targets:
                self._panels.add_column(column, d[c], N)
                continue
            for a in range(column.size):
                factor = d[c] * column.value[a]
                if not targets:
                    line = N + column.column[a] * m
                    for b in range(a, column.size):
                        line[column.column[b]] += factor * column.value[b]
                elif self._is_apart[c]:
                    N[targets[0]] = column.value[a]
                    targets += 1
                else:
                    for b in range(column.size - a):
                        N[targets[b]] += factor * column.value[a + b]
                    targets += column.size - a
        if self._panels is not None:
            self._panels.flush(N)
        if self._corner is not None:
            self._panels.add_corner(self._corner, self._layout, weights, diagonal, N)
        cdef void* block = <void*>self._blocks
        while block != <void*>None:
            height, pieces = (<Schur>block).height, (<Schur>block).pieces
            (<Schur>block).products(weights, self._products, self._room, self._clock)
            for a in range(height):
                for b in range(a, height):
                    at = targets[b - a] if targets else pieces[b].row + pieces[a].row * m
                    N[at] += self._products[b + a * height]
                if targets:
                    targets += height - a
            block = <void*>(<Schur>block).following
        return 0

    cdef int factor(
        self, Weights weights, const double* diagonal, const double* omitted, double shift
    ) except -1 nogil:
        """With the diagonal raised by `shift` times itself, and times anything `omitted` from it."""
        self._columns.update(weights, diagonal)
        self._omitted, self._shift = omitted, shift
        if self._krylov is None:
            return self._factor(weights, diagonal)
        self._krylov.prepare(omitted, shift)
        return 0

    cdef int _factor(self, Weights weights, const double* diagonal) except -1 nogil:
        cdef Index node = self._m
        omitted, shift = self._omitted, self._shift
        self._assemble(weights, diagonal)
        N, floors = self._cholesky.values, self._cholesky.floors
        if self._panels is not None and self._panels.is_single:
            shift = max(shift, 2 * FLT_EPSILON)
        for i in range(self._m):
            floors[i] = abs(N[self._diagonal[i]]) + (omitted[i] if omitted else 0)
        for c in range(self._columns.matrix.m if self._size > self._m else 0):
            if self._is_apart[c]:
                column, weight = self._columns.matrix.row(c), self._columns.weights[c]
                for t in range(column.size):
                    floors[column.column[t]] += abs(weight) * column.value[t] * column.value[t]
                N[self._diagonal[node]], floors[node] = -1 / weight, -shift / weight
                node += 1
        for i in range(self._m):
            floors[i] = shift * floors[i] if floors[i] else 1
            N[self._diagonal[i]] += floors[i]
        return self._cholesky.factor()

    cdef int solve(self, double* r) except -1 nogil:
        """In place."""
        if self._krylov is not None:
            if self._krylov.solve(r):
                return 0
            self._allocate()
            self._factor(None, NULL)
        if self._size == self._m:
            self._cholesky.solve(r)
            return 0
        assign(self._padded, r, self._m)
        clear(self._padded + self._m, self._size - self._m)
        self._cholesky.solve(self._padded)
        assign(r, self._padded, self._m)
        return 0

    def solver(self, diagonal, double shift):
        """Factor for a diagonal H. Returns a function that solves, which is good until the next call."""
        pool = Pool()
        H = pool.read(diagonal, self._layout.size)
        with nogil:
            self.factor(None, H, NULL, shift)
        return self._solution

    def _solution(self, r):
        pool = Pool()
        x = pool.copy(pool.read(r, self._m), self._m)
        self.solve(x)
        return array_of(x, self._m)
