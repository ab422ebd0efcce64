"""Products with the user's matrix, and the slack with a bound on its error."""

cimport numpy as cnp
from libc.math cimport fabs, frexp, ldexp

from conic._checker.limits cimport EPSILON, add, largest_of
from conic.cones._arrays cimport array_of, indices_of, ints_of

from conic.cones._arrays import csr_of

cnp.import_array()

cdef enum:
    _LANES = 4  # Separate sums, which the compiler may put in one register without reordering any.
    _LONG = 128  # The plain bound on the error of a longer row would use up much of the round-off allowed.
    _SHORT = 40  # Bits. One rounded number in 8,000 is as short by chance.


cdef class Rows(Pool):
    """The rows of a dense or CSR matrix. It owns the vectors that it returns."""

    def __init__(self, A):
        self._matrix = A
        self.m, self.n = A.shape
        self.rows = <Row*>self.take(self.m, sizeof(Row))
        if cnp.PyArray_Check(A):
            values = self.read(A, self.m * self.n)
            for i in range(self.m):
                self.rows[i] = Row(values + i * self.n, NULL, self.n)
            return
        A = A.tocsr()
        starts = self.read_indices(A.indptr, self.m + 1)
        values, columns = self.read(A.data, len(A.data)), self.read_ints(A.indices, len(A.data))
        for i in range(self.m):
            self.rows[i] = Row(values + starts[i], columns + starts[i], starts[i + 1] - starts[i])
            if _is_full(self.rows[i], self.n):
                self.rows[i].columns = NULL

    @property
    def largest(self):
        """‖aᵢ‖∞ for each row."""
        return array_of(self.norms(), self.m)

    def slack(self, b, x, size, needed):
        """`put_slack` for arrays."""
        m = self.m
        slack, error = self.reals(m), self.reals(m)
        self.put_slack(
            self.read(b, m), self.read(x, self.n), self.read(size, m), self.read(needed, m), slack, error
        )
        return array_of(slack, m), array_of(error, m)

    cdef object matrix(self):
        """For NumPy and SciPy."""
        if self._matrix is not None:
            return self._matrix
        starts = self.indices(self.m + 1)
        for i in range(self.m):
            starts[i + 1] = starts[i] + self.rows[i].length
        count = starts[self.m]
        values, columns = self.reals(count), self.ints(count)
        for i in range(self.m):
            row = self.rows[i]
            for k in range(row.length):
                values[starts[i] + k], columns[starts[i] + k] = row.values[k], column(row, k)
        shape = self.m, self.n
        return csr_of(array_of(values, count), ints_of(columns, count), indices_of(starts, self.m + 1), shape)

    cdef const double* norms(self) except NULL:
        if not self._norms:
            self._norms = self.reals(self.m)
            for i in range(self.m):
                self._norms[i] = _norm(self.rows[i])
        return self._norms

    cdef double* times(self, const double* x) except NULL:
        result = self.reals(self.m)
        for i in range(self.m):
            result[i] = _dot(self.rows[i], x, False)
        return result

    cdef double* sizes(self, const double* x, const double* b) except NULL:
        """|A||x| + |b|, where b may be NULL."""
        result = self.reals(self.m)
        for i in range(self.m):
            result[i] = _dot(self.rows[i], x, True) + (fabs(b[i]) if b else 0)
        return result

    cdef void add_transposed(self, const double* s, double* image, double* size) noexcept:
        """Adds Aᵀs to `image` and |A|ᵀ|s| to `size`."""
        for i in range(self.m):
            row, factor = self.rows[i], s[i]
            for k in range(row.length if factor else 0):
                term = row.values[k] * factor
                image[column(row, k)] += term
                size[column(row, k)] += fabs(term)

    cdef double* column_sizes(self, const double* s) except NULL:
        size = self.reals(self.n)
        self.add_transposed(s, self.reals(self.n), size)
        return size

    cdef bint is_in_range(self, const double* v, const double* size, bint transposed) noexcept:
        """Whether the sums in Av or Aᵀv, of magnitudes `size`, are clear of overflow and of underflow."""
        cdef bint has_tiny = False
        for i in range(self.n if transposed else self.m):
            if not size[i] < 1e290:
                return False
            has_tiny |= size[i] < 1e-280
        for i in range(self.m if has_tiny else 0):
            row = self.rows[i]
            if v[i] == 0 if transposed else size[i] >= 1e-280:
                continue
            for k in range(row.length):
                j = column(row, k)
                if row.values[k] and (size[j] < 1e-280 if transposed else v[j] != 0):
                    return False
        return True

    cdef void put_slack(
        self, const double* b, const double* x, const double* size, const double* needed, double* slack,
        double* error
    ) noexcept:
        """b − Ax, and a bound on its error. `size` is |A||x| + |b|.

        Rows whose slack would be in doubt by more than `needed` are summed with more digits.
        """
        for i in range(self.m):
            row = self.rows[i]
            error[i] = (row.length + 2) * (EPSILON / 2) * size[i] if row.length else 0
            finer = error[i] * 8 * (row.length + 1) * EPSILON
            if finer > needed[i]:
                slack[i] = _precise_slack(row, x, b[i], size[i], True)
                error[i] *= (16 + 2 * EPSILON * row.length * row.length) * EPSILON
            elif error[i] > needed[i] or row.length > _LONG:
                slack[i], error[i] = _precise_slack(row, x, b[i], size[i], False), finer
            else:
                slack[i] = b[i] - _dot(row, x, False)

    cdef Rows flipped(self, const double* side):
        """−[A, side]ᵀ, where `side` may be NULL."""
        result = _without_entries(self.n + (side != NULL), self.m)
        cdef Index count = 0
        lengths = result.indices(self.n + 1)
        lengths[self.n] = self.m
        for i in range(self.m):
            for k in range(self.rows[i].length):
                lengths[column(self.rows[i], k)] += self.rows[i].values[k] != 0
        for j in range(result.m):
            count += lengths[j]
        values, columns = result.reals(count), result.ints(count)
        for j in range(result.m):
            result.rows[j] = Row(values, columns, 0)
            values += lengths[j]
            columns += lengths[j]
        for i in range(self.m):
            for k in range(self.rows[i].length):
                _append(&result.rows[column(self.rows[i], k)], i, -self.rows[i].values[k])
            if side:
                _append(&result.rows[self.n], i, -side[i])
        return result

    cdef Rows turned(self, const Flag* heads, const double* weights):
        """Each head and the row after it, times their weights, give way to their sum and difference."""
        result = _without_entries(self.m, self.n)
        result.keep(self)
        upper, lower = result.reals(self.n), result.reals(self.n)
        for i in range(self.m):
            result.rows[i] = self.rows[i]
        for i in range(self.m):
            if not heads[i]:
                continue
            room = min(self.rows[i].length + self.rows[i + 1].length, self.n)
            for r in range(i, i + 2):
                result.rows[r] = Row(result.reals(room), result.ints(room), 0)
                spread = upper if r == i else lower
                for k in range(self.rows[r].length):
                    spread[column(self.rows[r], k)] += weights[r] * self.rows[r].values[k]
            for r in range(i, i + 2):
                for k in range(self.rows[r].length):
                    j = column(self.rows[r], k)
                    _append(&result.rows[i], j, upper[j] + lower[j])
                    _append(&result.rows[i + 1], j, upper[j] - lower[j])
                    upper[j] = lower[j] = 0
        return result


cdef Rows _without_entries(Index m, Index n):
    cdef Rows A = Rows.__new__(Rows)
    A.m, A.n, A.rows = m, n, <Row*>A.take(m, sizeof(Row), True)
    return A


cdef inline void _append(Row* row, Index j, double value) noexcept:
    if value:
        row.values[row.length], row.columns[row.length] = value, <int>j
        row.length += 1


cdef bint _is_full(Row row, Index n) noexcept:
    cdef int misplaced = row.length != n
    for k in range(0 if misplaced else n):
        misplaced |= row.columns[k] != <int>k
    return not misplaced


cdef double _norm(Row row) noexcept:
    cdef double[_LANES] tops = [0, 0, 0, 0]
    cdef Index lane, whole = row.length - row.length % _LANES
    for k in range(whole // _LANES):
        for lane in range(_LANES):
            tops[lane] = max(tops[lane], fabs(row.values[k * _LANES + lane]))
    return max(largest_of(tops, _LANES), largest_of(row.values + whole, row.length - whole))


cdef inline double _total(const double* lanes) noexcept:
    return (lanes[0] + lanes[1]) + (lanes[2] + lanes[3])


cdef inline double _dot(Row row, const double* x, bint absolute) noexcept:
    cdef double[_LANES] sums = [0, 0, 0, 0]
    cdef Index k, lane, whole = 0 if row.columns else row.length - row.length % _LANES
    for k in range(whole // _LANES):
        for lane in range(_LANES):
            term = row.values[k * _LANES + lane] * x[k * _LANES + lane]
            sums[lane] += fabs(term) if absolute else term
    total = _total(sums)
    for k in range(whole, row.length):
        term = row.values[k] * x[column(row, k)]
        total += fabs(term) if absolute else term
    return total


cdef inline double _high(double value) noexcept:
    """Veltkamp's split into two numbers of 26 bits, whose products are exact."""
    spread = value * (2.0**27 + 1)
    return spread - (spread - value)


cdef inline void _add_product(double a, double v, double top, double* sums, bint compensates) noexcept:
    product, a_high, v_high = a * v, _high(a), _high(v)
    a_low, v_low = a - a_high, v - v_high
    lost = a_low * v_low - (((product - a_high * v_high) - a_low * v_high) - a_high * v_low)
    leading = (top + product) - top
    sums[0] += leading
    if compensates:
        add(&sums[_LANES], &sums[2 * _LANES], (product - leading) + lost)
    else:
        sums[_LANES] += (product - leading) + lost


cdef inline double _precise_slack(Row row, const double* x, double b, double size, bint compensates) noexcept:
    """b − Σax as if in twice the precision, by Dekker's product and Rump's extraction.

    The leading parts are multiples of one unit, and their sum fits in 53 bits: it is exact in any order. Each
    rest is at most 2ε·size. If it `compensates` their sum, the error grows with the length, not its square.
    """
    cdef double[3 * _LANES] sums = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]  # Leading parts, rests, their errors.
    cdef Index j, k, lane, whole = 0 if row.columns else row.length - row.length % _LANES
    cdef int exponent
    frexp(size, &exponent)
    top = ldexp(2.0, exponent)
    for k in range(whole // _LANES):
        for lane in range(_LANES):
            j = k * _LANES + lane
            _add_product(row.values[j], x[j], top, &sums[lane], compensates)
    for k in range(whole, row.length):
        _add_product(row.values[k], x[column(row, k)], top, sums, compensates)
    b_leading = (top + b) - top
    rest = _total(&sums[_LANES]) + _total(&sums[2 * _LANES])
    return (b_leading - _total(sums)) + ((b - b_leading) - rest)


cdef double rounded_size(Row row, const double* x) noexcept:
    """|a||x| without the entries that are too short to have been rounded, such as whole numbers."""
    cdef double total = 0
    for k in range(row.length):
        spread = row.values[k] * (2.0 ** (53 - _SHORT) + 1)  # Veltkamp's split again.
        if fabs(row.values[k] - (spread - (spread - row.values[k]))) > 0:
            total += fabs(row.values[k] * x[column(row, k)])
    return total
