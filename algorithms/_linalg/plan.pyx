"""The form in which M H Mᵀ is factored: the quickest that fits in memory."""

from .blas cimport BLAS_GAIN
from .cholesky cimport cholesky_need
from .pattern cimport longest_in_product, pattern_of
from .supernodes cimport dense_supernodes

from conic.cones._arrays import fits, require

cdef enum:
    _ALWAYS_DENSE = 24
    _NEVER_BORDERED = 150  # Up to this order a dense matrix is cheap, and keeps more digits than a border.
    _LARGEST_DENSE = 20000  # 3.2 GB. Beyond that a sparse matrix stays sparse, even if it is slower.
cdef double _PER_PRODUCT = 2  # Doubles, while the pattern is found and then while it is ordered.
cdef double _PER_ENTRY = 6


cdef class Plan(Pool):
    """Dense or sparse. It leaves room for `_beside` more doubles, and takes none for the factor itself.

    In the sparse form the long columns C, with weights d, stay out of the product N, in a border:

        [ N   C   ]
        [ Cᵀ  −1/d ]

    That is quasi-definite once N's diagonal is raised, so any order of pivots factors it.

    Attributes:
        factor_time, solve_time: rough costs, in multiplications of a loop over entries.
    """

    cdef int _choose(self) except -1:
        self._is_apart = self.flags(self._columns.matrix.m)
        if self._corner is not None or self._m <= _ALWAYS_DENSE or not self._plan_sparse():
            self._plan_dense()
        return 0

    cdef int _settle(self) except -1:
        """Once there is to be a factor. Seek a better order, or a smaller form, or raise `MemoryError`."""
        if self._pattern is not None:
            self._adopt(self._pattern.improved(self._nodes, not self._has_room(0), self._clock))
            if self._need() > self._beside + <double>self._m * self._m and not self._has_room(0):
                self._plan_dense()
        if self._has_room(0):
            return 0
        what = f"a {'dense' if self._pattern is None else 'sparse'} factorisation of order {self._m:,}"
        if self._beside - <double>self._tallest * self._tallest > self._need() / 2:
            what = f"the work arrays for {self._m:,} rows and {self._columns.layout.size:,} columns"
        elif self._tallest:
            what += f", where {self._tallest:,} rows share a matrix block,"
        elif self._pattern is not None:
            what += f", whose {self._pattern.entries:,} entries fill in to {self._nodes.entries:,.0f},"
        require(self._need(), what)
        return 0

    cdef bint _has_room(self, double more) except -1:
        return _fits(self._need() + more)

    cdef void _adopt(self, Supernodes nodes) noexcept:
        self.factor_time += nodes.time - (0 if self._nodes is None else self._nodes.time)
        self.solve_time = 8 * nodes.size + nodes.entries * (0.4 if self._pattern is None else 1)
        self._nodes, self._size = nodes, nodes.size

    cdef double _need(self) noexcept:
        """The doubles that the plan has yet to take."""
        listed = 0 if self._pattern is None else self._pattern.entries
        return self._beside + listed + cholesky_need(self._nodes)

    cdef int _plan_dense(self) except -1:
        cdef Index m = self._m
        cdef double length
        C = self._columns.matrix
        for c in range(C.m):  # A column goes through BLAS once that is cheaper than its products one by one.
            length = C.row(c).size
            self._is_apart[c] = length * length > 50 + m * (4 + m / BLAS_GAIN)
            self.factor_time += min(length * length, m * (4 + m / BLAS_GAIN)) / 2
            self._width += self._is_apart[c]
        if self._corner is not None:
            self.factor_time += m * <double>self._corner.n * (1 + m / (4 * BLAS_GAIN))
            self._width = max(self._width, self._corner.n)
        self._pattern, self._targets = None, NULL
        self._adopt(dense_supernodes(m))
        return 0

    cdef bint _plan_sparse(self) except -1:
        """List where each product goes, unless the dense form is quicker and fits, or this one does not."""
        cdef Index m = self._m, products = 0, size, bordered = 0, longest = m
        cdef double square = <double>m * m, in_border = 0
        cdef Schur block = self._blocks
        C = self._columns.matrix
        if m > _NEVER_BORDERED:
            longest = longest_in_product(C, self._is_even)
        for c in range(C.m):
            size = C.row(c).size
            self._is_apart[c] = size > longest
            bordered, in_border = bordered + (size > longest), in_border + size * (size > longest)
            products += size if size > longest else size * (size + 1) // 2
        while block is not None:
            if block.height > 0.7 * m:
                return False
            products, block = products + block.height * (block.height + 1) // 2, block.following
        dense_time = square * (m / (6 * BLAS_GAIN) + 3)
        if dense_time < max(bordered * in_border / 2, 4.0 * products) and self._allows_dense():
            return False
        if not self._allows_listing(_PER_PRODUCT * products, products):
            return False
        self._targets = <Index*>self.take(products, sizeof(Index))
        pattern = pattern_of(C, self._is_apart, self._blocks, self._targets, products)
        if pattern.entries > 0.2 * square and self._allows_dense():
            return False
        if not self._allows_listing(_PER_ENTRY * pattern.entries, products):
            return False
        self._pattern = pattern
        self._adopt(pattern.analysed(self._clock))
        self.factor_time += 1.5 * products + 10 * C.m
        return True

    cdef bint _allows_dense(self) except -1:
        return self._m <= _LARGEST_DENSE and _fits(self._beside + <double>self._m * self._m)

    cdef bint _allows_listing(self, double need, Index products) except -1:
        """If not, and nothing else is left that needs less, that is an error."""
        if _fits(need):
            return True
        if not self._may_iterate and need < <double>self._m * self._m:
            require(need, f"the {products:,} products in a sparse matrix of order {self._m:,}")
        return False


cdef inline bint _fits(double numbers) except -1:
    return numbers < 1e6 or fits(numbers)
