"""M H Mᵀ for one M and many H: assembled, dense or sparse, and factored."""

from libc.float cimport FLT_EPSILON
from libc.math cimport sqrt

from conic.cones._arrays cimport array_of
from conic.cones._layout cimport ORTHANT, empty_layout

from .blas cimport BLAS_GAIN
from .matrix cimport sparse_matrix
from .schur cimport schur_of
from .supernodes cimport dense_supernodes, sparse_supernodes
from .vectors cimport assign, clear

from conic.cones._arrays import require

cdef enum:
    _ALWAYS_DENSE = 24
    _NEVER_BORDERED = 150  # Up to this order a dense matrix is cheap, and keeps more digits than a border.
    _LARGEST_DENSE = 20000  # 3.2 GB. Beyond that a sparse matrix stays sparse, even if it is slower.
    _SHORT = 40  # A column this short always joins the product.
    _SINGLE_SIZE = 80  # From here on single precision saves more than its extra refinement costs.


cdef class Gram(Pool):
    """It takes the first m rows and n columns of M. With `may_round`, a corner starts in single precision.

    In the sparse form the long columns C, with weights d, stay out of the product N, in a border:

        [ N   C   ]
        [ Cᵀ  −1/d ]

    That is quasi-definite once N's diagonal is raised, so any order of pivots factors it.

    Attributes:
        factor_time, solve_time: rough costs, in multiplications of a loop over entries.
    """

    def __init__(self, Matrix M, Clock clock, Layout layout=None, m=None, n=None, bint may_round=False):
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
        self._is_apart = self.flags(columns.matrix.m)
        if self._corner is not None or self._m <= _ALWAYS_DENSE or not self._plan_sparse():
            self._plan_dense(may_round)
        self._products = <double*>self.take(tallest * tallest, sizeof(double))
        self._room, self._padded = <double*>self.take(room, sizeof(double)), self.reals(self._size)
        nodes = self._cholesky.nodes
        self.factor_time += nodes.operations / BLAS_GAIN + 8 * nodes.entries
        self.solve_time = 8 * self._size + nodes.entries * (1 if self._targets else 0.4)

    cdef int _plan_dense(self, bint may_round) except -1:
        cdef Index m = self._m, width = 0
        cdef double length
        C = self._columns.matrix
        if m > 1000:
            require(m * (2.0 if self._blocks is None else 3.0) * m, f"a dense factorisation of order {m:,}")
        for c in range(C.m):  # A column goes through BLAS once that is cheaper than its products one by one.
            length = C.row(c).size
            self._is_apart[c] = length * length > 50 + m * (4 + m / BLAS_GAIN)
            self.factor_time += min(length * length, m * (4 + m / BLAS_GAIN)) / 2
            width += self._is_apart[c]
        if self._corner is not None:
            self.factor_time += m * <double>self._corner.n * (1 + m / (4 * BLAS_GAIN))
            width = max(width, self._corner.n)
        if width:
            is_single = may_round and self._corner is not None and m >= _SINGLE_SIZE
            self._panels = Panels(m, width, self._layout, self._corner is not None, is_single, self._clock)
        self._size, self._targets, self._diagonal = m, NULL, self.indices(m)
        for i in range(m):
            self._diagonal[i] = i * (m + 1)
        self._cholesky = Cholesky(dense_supernodes(m), self._clock)
        return 0

    cdef bint _plan_sparse(self) except -1:
        """List where each product goes, unless the pattern shows that the dense form is quicker."""
        cdef Index m = self._m, count = 0, rows = 0, products = 0, at, size, bordered = 0, longest = m
        cdef double dense_time = <double>m * m * (m / (6 * BLAS_GAIN) + 3), in_border = 0
        cdef Schur block = self._blocks
        C, pool = self._columns.matrix, Pool()
        if m > _NEVER_BORDERED:
            longest = _longest_in_product(C)
        for c in range(C.m):
            size = C.row(c).size
            self._is_apart[c] = size > longest
            bordered, in_border = bordered + (size > longest), in_border + size * (size > longest)
            products += size if size > longest else size * (size + 1) // 2
        while block is not None:
            count, rows = count + 1, rows + block.height
            products = products + block.height * (block.height + 1) // 2
            if block.height > 0.7 * m:
                return False
            block = block.following
        if m <= _LARGEST_DENSE and dense_time < max(bordered * in_border / 2, 4.0 * products):
            return False
        if products > 1e6:
            require(4.0 * products, f"the {products:,} products in a sparse matrix of order {m:,}")
        # The columns and then the blocks, as cliques of rows. Each entry holds its first product's place.
        cliques, at = sparse_matrix(C.m + count, m, C.start[C.m] + rows), 0
        for c in range(C.m):
            column = C.row(c)
            for t in range(column.size):
                cliques.put(column.column[t], cliques.start[c] + t + 1)
            cliques.end_row()
        block = self._blocks
        while block is not None:
            for t in range(block.height):
                cliques.put(block.pieces[t].row, cliques.start[cliques.m] + t + 1)
            cliques.end_row()
            block = block.following
        first_product, node, self._size = pool.indices(cliques.start[cliques.m]), pool.indices(cliques.m), m
        for c in range(cliques.m):
            if c < C.m and self._is_apart[c]:
                node[c] = self._size
                self._size += 1
            for t in range(cliques.start[c], cliques.start[c + 1]):
                first_product[t] = at
                at += 1 if node[c] else cliques.start[c + 1] - t
        size, by_rows = self._size, cliques.transposed(cliques.m, m)
        targets = <Index*>self.take(products, sizeof(Index))
        start, place = pool.indices(size + 1), pool.indices(size, -1)
        pattern, at = <int*>pool.take(products + size, sizeof(int)), 0
        for i in range(size):
            start[i] = place[i] = at
            pattern[at] = i
            at += 1
            for e in range(by_rows.start[min(i, m)], by_rows.start[min(i + 1, m)]):
                c, own = by_rows.column[e], <Index>by_rows.value[e] - 1
                for t in range(1 if node[c] else cliques.start[c + 1] - own):
                    j = node[c] if node[c] else cliques.column[own + t]
                    if place[j] < start[i]:
                        place[j], pattern[at] = at, j
                        at += 1
                    targets[first_product[own] + t] = place[j]
        start[size] = at
        if m <= _LARGEST_DENSE and at > 0.2 * m * m:
            return False
        places = pool.indices(at)
        nodes = sparse_supernodes(size, start, pattern, places, self._clock)
        if nodes.length > 1e6:
            require(nodes.length, f"a sparse factor of order {size:,}")
        self._targets, self._diagonal = targets, self.indices(size)
        self._cholesky = Cholesky(nodes, self._clock)
        for t in range(products):
            targets[t] = places[targets[t]]
        for i in range(size):
            self._diagonal[i] = places[start[i]]
        self.factor_time += 1.5 * products + 10 * C.m
        return True

    cdef bint raise_precision(self) noexcept nogil:
        """Work in double precision from now on. Returns whether that is a change."""
        if self._panels is None or not self._panels.is_single:
            return False
        self._panels.is_single = False
        return True

    cdef int _assemble(self, Weights weights, const double* diagonal) except -1 nogil:
        N, targets, m, d = self._cholesky.values, self._targets, self._m, self._columns.weights
        clear(N, self._cholesky.nodes.length)
        self._columns.update(weights, diagonal)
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
        cdef Index node = self._m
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

    cdef void solve(self, double* r) noexcept nogil:
        """In place."""
        if self._size == self._m:
            self._cholesky.solve(r)
            return
        assign(self._padded, r, self._m)
        clear(self._padded + self._m, self._size - self._m)
        self._cholesky.solve(self._padded)
        assign(r, self._padded, self._m)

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


cdef Index _longest_in_product(Matrix C) except -1:
    """Longer columns would fill the matrix in, or list products out of all proportion to the data."""
    cdef Index longest = max(_SHORT, <Index>(3 * sqrt(C.n)))
    cdef double products = 0
    pool = Pool()
    counts = pool.indices(longest + 1)
    for c in range(C.m):
        if C.row(c).size <= longest:
            counts[C.row(c).size] += 1
    for size in range(longest + 1):
        products += <double>counts[size] * size * size
        if products > 60.0 * C.start[C.m]:
            return max(_SHORT, size - 1)
    return longest
