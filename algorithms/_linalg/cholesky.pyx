"""LDLᵀ by panels, for a dense or a sparse matrix whose pivots have known signs.

Each panel in turn collects the updates of the earlier ones that reach it, and is then factored (Ng and
Peyton, 1993). A dense matrix is one panel.
"""

from libc.math cimport copysign
from scipy.linalg.cython_blas cimport dtrsv

from .blas cimport gemm, gemv
from .vectors cimport add, clear

cdef enum:
    _CHUNK = 256  # Columns that are updated at a time.
    _NARROW = 8  # Columns that are factored without BLAS.
    _BLAS_PRODUCT = 1000  # Multiplications from which a call of BLAS pays, in a product and in a solve.
    _BLAS_SOLVE = 400


cdef double cholesky_need(Supernodes nodes) noexcept:
    """The doubles that a `Cholesky` takes, with the panels' lists of rows."""
    return nodes.length + 0.5 * nodes.heights + 2.0 * _CHUNK * nodes.tallest + 7.0 * nodes.size


cdef class Cholesky(Pool):
    """Set `values` to the matrix's lower triangle, and `floors` to each row's least pivot, with its sign.

    A pivot that round-off has taken below its floor is raised, so that rows may be dependent.
    """

    def __init__(self, Supernodes nodes, Clock clock):
        self.nodes, self.clock, n = nodes, clock, nodes.size
        self.values = <double*>self.take(nodes.length, sizeof(double))
        self.floors, self._pivots, self._x = self.reals(n), self.reals(n), self.reals(n)
        self._scaled = <double*>self.take(min(nodes.tallest, _CHUNK) * nodes.tallest, sizeof(double))
        self._product = <double*>self.take(min(nodes.tallest, _CHUNK) * nodes.tallest, sizeof(double))
        self._links = self.indices(3 * nodes.count + n)

    cdef int factor(self) except -1 nogil:
        count, panels = self.nodes.count, self.nodes.panels
        # Each panel waits in the list of the next that it reaches, whose rows start at its `cursor`.
        head, following = self._links, self._links + count
        cursor, place = self._links + 2 * count, self._links + 3 * count
        for s in range(count):
            head[s] = -1
        for s in range(count):
            target = &panels[s]
            if head[s] >= 0:
                for i in range(target.height):
                    place[target.rows[i]] = i
            earlier = head[s] if head[s] >= 0 else s
            while True:
                source, after = &panels[earlier], following[earlier]
                if earlier == s:
                    L = self.values + target.start
                    self._eliminate(L, target.height, target.height, target.first, target.width)
                    end = target.width
                else:
                    end = cursor[earlier] + 1
                    while end < source.height and source.rows[end] < target.first + target.width:
                        end += 1
                    self._subtract(source, cursor[earlier], end, target, place)
                if end < source.height:
                    reached = self.nodes.owner[source.rows[end]]
                    cursor[earlier], following[earlier], head[reached] = end, head[reached], earlier
                if earlier == s:
                    break
                earlier = after if after >= 0 else s
            if s % 1024 == 1023:
                self.clock.check()
        return 0

    cdef void _scale(self, const double* L, Index rows, Index ld, Index first, Index width) noexcept nogil:
        """So many rows of L, times their pivots."""
        for t in range(width):
            scaled, column, pivot = self._scaled + t * rows, L + t * ld, self._pivots[first + t]
            for i in range(rows):
                scaled[i] = column[i] * pivot

    cdef int _subtract(
        self, const Panel* source, Index top, Index end, const Panel* target, const Index* place
    ) except -1 nogil:
        """The update from a source whose rows from `top` to `end` are columns of the target."""
        cdef bint is_in_place
        L, rows, height, width = self.values + source.start, source.rows, source.height, source.width
        pivots, product = self._pivots + source.first, self._product
        if width < 3 or (height - top) * (end - top) * width < _BLAS_PRODUCT:
            for j in range(top, end):
                column = self.values + target.start + (rows[j] - target.first) * target.height
                factor = L[j] * pivots[0]
                if width == 1:
                    for i in range(j, height):
                        column[place[rows[i]]] -= factor * L[i]
                    continue
                clear(product + j, height - j)
                _subtract_columns(product + j, L + j, height - j, height, pivots, width)
                for i in range(j, height):
                    column[place[rows[i]]] += product[i]
            return 0
        own = <Index*>self._x  # Each row's place in the target.
        for i in range(top, height):
            own[i] = place[rows[i]]
        while top < end:
            chunk, below = min(end - top, _CHUNK), height - top
            self._scale(L + top, chunk, height, source.first, width)
            # Rows that are also consecutive in the target are updated in place.
            is_in_place = own[height - 1] - own[top] == below - 1
            corner = self.values + target.start + own[top] * (target.height + 1)
            gemm(
                b"N", b"T", below, chunk, width, -1, L + top, height, self._scaled, chunk, is_in_place,
                corner if is_in_place else product, target.height if is_in_place else below, self.clock,
            )
            for j in range(0 if is_in_place else chunk):
                column = self.values + target.start + (rows[top + j] - target.first) * target.height
                for i in range(j, below):
                    column[own[top + i]] += product[i + j * below]
            top += chunk
        return 0

    cdef int _eliminate(self, double* L, Index height, Index ld, Index first, Index width) except -1 nogil:
        """Factor the columns of a panel from its diagonal down: one half, and then the other."""
        cdef Index half = (width // 2 + _NARROW - 1) // _NARROW * _NARROW, j
        if width <= _NARROW or height * width * width < 8 * _BLAS_PRODUCT:
            for j in range(width):
                column, floor = L + j * ld, self.floors[self.nodes.order[first + j]]
                _subtract_columns(column + j, L + j, height - j, ld, self._pivots + first, j)
                pivot = copysign(max(abs(column[j]), abs(floor)), floor)
                self._pivots[first + j], inverse = pivot, 1 / pivot
                for i in range(j + 1, height):
                    column[i] *= inverse
            return 0
        self._eliminate(L, height, ld, first, half)
        j = half
        while j < width:  # Half of each chunk's top square is wasted work, so a short one is narrower.
            chunk = min(width - j, _CHUNK if height - j > 8 * _CHUNK else _CHUNK // 2)
            self._scale(L + j, chunk, ld, first, half)
            gemm(
                b"N", b"T", height - j, chunk, half, -1, L + j, ld, self._scaled, chunk,
                1, L + j + j * ld, ld, self.clock,
            )
            j += chunk
        return self._eliminate(L + half + half * ld, height - half, ld, first + half, width - half)

    cdef void solve(self, double* r) noexcept nogil:
        """In place."""
        cdef int one = 1, order, ld
        cdef double total
        x, below, n = self._x, self._product, self.nodes.size
        for k in range(n):
            x[k] = r[self.nodes.order[k]]
        for s in range(self.nodes.count):
            panel = &self.nodes.panels[s]
            L, own = self.values + panel.start, x + panel.first
            rows, width, height = panel.rows, panel.width, panel.height
            if width < 3 or width * height < _BLAS_SOLVE:
                for j in range(width):
                    total = own[j]
                    for i in range(j + 1, height):
                        x[rows[i]] -= L[i + j * height] * total
                continue
            order, ld = width, height
            dtrsv(b"L", b"N", b"U", &order, L, &ld, own, &one)
            gemv(b"N", height - width, width, 1, L + width, height, own, 0, below)
            for i in range(width, height):
                x[rows[i]] -= below[i - width]
        for k in range(n):
            x[k] /= self._pivots[k]
        for s in range(self.nodes.count - 1, -1, -1):
            panel = &self.nodes.panels[s]
            L, own = self.values + panel.start, x + panel.first
            rows, width, height = panel.rows, panel.width, panel.height
            if width < 3 or width * height < _BLAS_SOLVE:
                for j in range(width - 1, -1, -1):
                    total = own[j]
                    for i in range(height - 1, j, -1):
                        total -= L[i + j * height] * x[rows[i]]
                    own[j] = total
                continue
            order, ld = width, height
            for i in range(width, height):
                below[i - width] = x[rows[i]]
            gemv(b"T", height - width, width, -1, L + width, height, below, 1, own)
            dtrsv(b"L", b"T", b"U", &order, L, &ld, own, &one)
        for k in range(n):
            r[self.nodes.order[k]] = x[k]


cdef inline void _subtract_columns(
    double* out, const double* L, Index n, Index ld, const double* pivots, Index count
) noexcept nogil:
    """Subtract what so many columns of L give to the column of the matrix that belongs to their first row."""
    for t in range(0, count - 1, 2):
        one, other = L + t * ld, L + (t + 1) * ld
        first, second = one[0] * pivots[t], other[0] * pivots[t + 1]
        for i in range(n):
            out[i] -= first * one[i] + second * other[i]
    if count % 2:
        add(out, -L[(count - 1) * ld] * pivots[count - 1], L + (count - 1) * ld, n)
