"""Measure a second-order block (t, y) by its sum t + y₁ and its difference t − y₁.

‖x‖² ≤ r is stated as (1 + r, 1 − r, 2x). For a large r, round-off in those entries would cover the 1. So the
sum is multiplied by a power of two and the difference divided by it, until they are of one size. That maps
the cone onto itself, and rounds each new number only in its own last digit.
"""

from libc.math cimport INFINITY, exp2, fabs, log2, rint

from conic._checker.limits cimport LAST_DIGITS, ROUND_OFF, clipped, larger, largest_of
from conic._checker.products cimport Row, column
from conic.cones._arrays cimport Index
from conic.cones._layout cimport FREE, ORTHANT, SECOND_ORDER, ZERO, empty_layout

cdef double _LOPSIDED = 2.0**-8  # A smaller ratio of the two would cost more than a few digits.
cdef double _MOST_BITS = 100  # Of the factor, for when one of the two is zero.
cdef Index _MOST_STEPS = 100


cdef Frame frame_of(system, vector, bint is_point):
    cdef Frame frame = Frame.__new__(Frame)
    frame.A = Rows(system.A)
    size = frame.A.n if is_point else frame.A.m
    frame.b = frame.copy(frame.read(system.b, frame.A.m), frame.A.m)
    frame.vector = frame.copy(frame.read(vector, size), size)
    return frame


cdef class Frame(Pool):
    """The data and a vector, as the checker states them. `b` and `vector` are its own to change."""

    cdef bint balance_point(self, Layout variables, Layout rows, double known) except -1:
        """Whether any block was out of balance. With `known` at 1, the terms alone are balanced."""
        cdef Flag* other = NULL
        own = self._lopsided(variables, self.vector)
        if own:
            self._balance_columns(variables, rows, own)
        if _has_second_order(rows):
            other = self._lopsided(rows, self.A.sizes(self.vector, self.b))
        if other:
            self._balance_rows(other, known)
        return own != NULL or other != NULL

    cdef int balance_certificate(self, Layout variables, Layout rows) except -1:
        """The layouts are the duals. A certificate is a point of the transposed system, with b a free row."""
        heads = self._lopsided(rows, self.vector)
        if not heads and _has_second_order(variables):
            heads = self._lopsided(variables, self.A.column_sizes(self.vector))
        if not heads:
            return 0
        cdef Frame point = Frame.__new__(Frame)
        n = self.A.n
        point.A, point.b, point.vector = self.A.flipped(self.b), point.reals(n + 1), self.vector
        images = empty_layout(n + 1, variables.count)
        images.extend(variables, NULL)
        images.add_linear(FREE, 1)
        point.balance_point(rows, images, 1)
        side, self.b = point.A.rows[n], self.reals(self.A.m)
        for k in range(side.length):
            self.b[column(side, k)] = -side.values[k]
        point.A.m = n
        self.A = point.A.flipped(NULL)
        return 0

    cdef Flag* _lopsided(self, Layout layout, const double* v) except? NULL:
        """The heads of the blocks whose first two entries are nearly of one magnitude, or NULL for none."""
        cdef Flag* heads = NULL
        for b in range(layout.count):
            j = layout.blocks[b].start
            if layout.blocks[b].kind == SECOND_ORDER and fabs(v[j] - fabs(v[j + 1])) < _LOPSIDED * v[j]:
                heads = heads if heads else self.flags(layout.size)
                heads[j] = True
        return heads

    cdef int _balance_rows(self, const Flag* heads, double known) except -1:
        m = self.A.m
        weights = self.filled(m, 1)
        A = self.A.turned(heads, weights)
        _turn(self.b, m, heads, weights)
        image, sizes = A.times(self.vector), A.sizes(self.vector, self.b)
        for i in range(m):  # What is left after the terms cancel is known only to their last digits.
            sizes[i] = larger(fabs(self.b[i] - image[i]), known * sizes[i])
        _put_factors(sizes, m, heads, weights)
        self.A = A.turned(heads, weights)
        _turn(self.b, m, heads, weights)
        return 0

    cdef int _balance_columns(self, Layout variables, Layout rows, const Flag* heads) except -1:
        """Doubles hold few digits of the lesser of x's sum and difference. The rows and cone tell more."""
        cdef Index count = 0, n = self.A.n
        x, places, greater = self.vector, self.indices(variables.count), self.reals(variables.count)
        low, high = self.reals(variables.count), self.reals(variables.count)
        for b in range(variables.count):
            j = variables.blocks[b].start
            if not heads[j]:
                continue
            at = places[count] = j + (x[j + 1] > 0)
            x[j], x[j + 1] = x[j] + x[j + 1], x[j] - x[j + 1]
            top, squares = x[2 * j + 1 - at], 0.0
            for k in range(j + 2, j + variables.blocks[b].dim):
                squares += (x[k] / top) * (x[k] / top)
            greater[count], high[count] = top, x[at] + ROUND_OFF * top
            low[count] = clipped(squares * top, x[at] - ROUND_OFF * top, high[count])
            x[at] = larger(x[at], low[count])
            count += 1
        weights = self.filled(n, 0.5)
        columns = self.A.flipped(NULL).turned(heads, weights)
        step = _least_change(columns, self.b, rows, x, places, greater, count)
        for k in range(count):
            moved = x[places[k]] + step[k]
            x[places[k]] = clipped(0 if fabs(moved) < 1e-6 * fabs(step[k]) else moved, low[k], high[k])
        _put_factors(x, n, heads, weights)
        _turn(x, n, heads, weights)
        for j in range(n):
            weights[j] = 0.5 / weights[j]
        self.A = columns.turned(heads, weights).flipped(NULL)
        return 0


cdef bint _has_second_order(Layout layout) noexcept:
    for b in range(layout.count):
        if layout.blocks[b].kind == SECOND_ORDER:
            return True
    return False


cdef void _turn(double* v, Index n, const Flag* heads, const double* weights) noexcept:
    """As `Rows.turned`. Weights of ½ undo weights of 1."""
    for j in range(n):
        if heads[j]:
            first, second = weights[j] * v[j], weights[j + 1] * v[j + 1]
            v[j], v[j + 1] = first + second, first - second


cdef void _put_factors(const double* sizes, Index n, const Flag* heads, double* weights) noexcept:
    """The weights that bring sums and differences of these sizes together, and turn them back."""
    for j in range(n):
        if heads[j]:
            bits = (log2(fabs(sizes[j + 1])) - log2(fabs(sizes[j]))) / 2
            if not fabs(bits) < INFINITY:
                bits = clipped(bits, -_MOST_BITS, _MOST_BITS) if bits == bits else 0
            factor = exp2(rint(bits))
            weights[j], weights[j + 1] = factor / 2, 0.5 / factor


cdef double* _least_change(
    Rows columns, const double* b, Layout rows, const double* x, const Index* places, const double* doubt,
    Index count
) except NULL:
    """The step in these entries that best meets the linear rows, where each is known relative to `doubt`.

    `columns` is −Aᵀ.
    """
    m = columns.n
    missed, size, step = columns.reals(m + count), columns.reals(m), columns.reals(count)
    columns.add_transposed(x, missed, size)
    for i in range(m):
        slack, terms = b[i] + missed[i], size[i] + fabs(b[i])
        is_tight = (rows.kinds[i] == ZERO or (rows.kinds[i] == ORTHANT and slack < 0)) and terms > 0
        size[i] = terms if is_tight else INFINITY
        missed[i] = slack / terms if is_tight else 0
    if not LAST_DIGITS < largest_of(missed, m) < INFINITY:
        return step
    # A row for each entry: its relative effect on the tight rows, and on itself. Each has a 1-norm of 1.
    cdef Rows effects = Rows.__new__(Rows)
    effects.m, effects.n, effects.rows = count, m + count, <Row*>effects.take(count, sizeof(Row))
    norms = effects.reals(count)
    for r in range(count):
        own = columns.rows[places[r]]
        length = own.length + 1
        row = effects.rows[r] = Row(effects.reals(length), effects.ints(length), length)
        for k in range(own.length):
            row.values[k], row.columns[k] = -own.values[k] / size[column(own, k)], column(own, k)
        row.values[own.length], row.columns[own.length] = 1 / doubt[r], m + r
        for k in range(row.length):
            norms[r] += fabs(row.values[k])
        for k in range(row.length):
            row.values[k] /= norms[r]
    _least_squares(effects, missed, step)
    for r in range(count):
        step[r] /= norms[r]
    return step


cdef double _inner(const double* u, const double* v, Index n) noexcept:
    cdef double total = 0
    for j in range(n):
        total += u[j] * v[j]
    return total


cdef int _least_squares(Rows E, double* left, double* y) except -1:
    """CGLS for the y that brings Eᵀy nearest to `left`, which becomes the residual."""
    direction, image, unused = E.reals(E.m), E.reals(E.n), E.reals(E.n)
    cdef double earlier = INFINITY, goal = 1e-30 * _inner(left, left, E.n)
    for _ in range(_MOST_STEPS):
        gradient = E.times(left)
        slope, squares = _inner(gradient, gradient, E.m), _inner(left, left, E.n)
        if not (slope > 1e-30 * E.m * squares and squares > goal):
            break
        for r in range(E.m):
            direction[r] = gradient[r] + slope / earlier * direction[r]
        E.add_transposed(direction, image, unused)
        length, earlier = _inner(direction, gradient, E.m) / _inner(image, image, E.n), slope
        for r in range(E.m):
            y[r] += length * direction[r]
        for i in range(E.n):
            left[i], image[i] = left[i] - length * image[i], 0
    return 0
