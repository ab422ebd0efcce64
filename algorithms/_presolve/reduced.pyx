"""Reduce a problem to the rows and variables that its bounds leave open."""

from libc.math cimport isfinite

from conic.algorithms._linalg cimport Matrix, dense_matrix, is_worth_dense, sparse_matrix
from conic.cones._arrays cimport Flag, Index, Pool, array_of
from conic.cones._layout cimport ORTHANT, Layout, empty_layout

from .bounds cimport VIOLATED, Bounds

from conic.algorithms._interface import Candidate

from .substitution import substituted


cdef class Reduced:
    """A problem with 0 ≤ x ≤ `upper` on its orthant, and the way back from its answers to the user's."""

    cdef readonly object A, b, variables, rows, upper, point, certificate

    def __init__(self, A, b, variables, rows, upper, point, certificate):
        self.A, self.b, self.variables, self.rows, self.upper = A, b, variables, rows, upper
        self.point, self.certificate = point, certificate

    def holds_at_origin(self):
        """Whether x = 0 is plainly a solution."""
        cdef Layout rows = self.rows
        pool = Pool()
        b = pool.read(self.b, rows.size)
        for i in range(rows.size):
            if b[i] < 0 if rows.kinds[i] == ORTHANT else b[i] != 0:
                return False
        return True


cdef class Presolve:
    """It has any `certificates` that the bounds give, and then a smaller problem.

    A `whole` one loses no solution. If the bounds contradict each other, yet the checker refuses their
    certificate, they are left as they were.
    """

    cdef readonly object certificates
    cdef object _problem, _change
    cdef Bounds _bounds

    def __init__(self, problem, bint tighten=True, bint whole=False):
        self._problem, self.certificates = problem, ()
        if not tighten:
            return
        change = self._change = substituted(problem)
        cdef Bounds bounds = Bounds(problem if change is None else change.problem)
        contradiction = bounds.tighten(whole)
        self._bounds = bounds if contradiction is None else None
        s = bounds.refutation() if contradiction is None else contradiction
        if s is not None:
            s = s if change is None else change.certificate(s)
            self.certificates = _certificates(problem, s, contradiction is not None)

    def reduced(self):
        if self._bounds is None:
            return untightened(self._problem)
        return _Shift(self._bounds, self._change).reduced()


def _certificates(problem, s, bint is_contradiction):
    yield Candidate(s, False)
    if is_contradiction and (s := Bounds(problem).lone_refutation()) is not None:
        yield Candidate(s, False)


def untightened(problem):
    """Without its free rows, and the variables that are fixed at zero."""
    return _Shift(Bounds(problem), None).reduced()


cdef class _Shift(Pool):
    """Measures each variable from its bound nearest to zero, and drops what is fixed or idle."""

    cdef Bounds _bounds
    cdef object _change
    cdef Index _m, _n
    cdef double* _origin
    cdef double* _signs  # 0 for a variable that is fixed.
    cdef Index* _places
    cdef bint _keeps_columns

    def __init__(self, Bounds bounds, change):
        n = bounds.A.n
        self._bounds, self._change, self._keeps_columns = bounds, change, True
        self._origin, self._signs, self._places = self.reals(n), self.reals(n), self.indices(n)
        for j in range(n):
            low, high = bounds.low[j], bounds.high[j]
            origin = high if abs(high) < abs(low) else low
            self._origin[j], self._places[j] = origin if isfinite(origin) else 0, self._n
            if low < high:
                self._signs[j] = 1 if origin == low else -1
                self._n += 1
            self._keeps_columns &= self._signs[j] == 1
        for i in range(bounds.A.m):
            self._m += bounds.live[i]

    cdef object reduced(self):
        bounds, n = self._bounds, self._bounds.A.n
        moving, bounded, upper = self.flags(n), self.flags(n), self.reals(self._n)
        for j in range(n):
            moving[j], bounded[j] = self._signs[j] != 0, isfinite(bounds.low[j]) or isfinite(bounds.high[j])
            if moving[j]:
                upper[self._places[j]] = bounds.high[j] - bounds.low[j]
        variables = _part(bounds.variables.replacing(bounded, ORTHANT), moving, self._n)
        rows = _part(bounds.rows, bounds.live, self._m)
        A, b = self._matrix(), self._sides()
        return Reduced(A, b, variables, rows, array_of(upper, self._n), self.point, self.certificate)

    cdef Index _open_entries(self, Index i) noexcept:
        cdef Index count = 0
        row = self._bounds.A.row(i)
        for t in range(row.size):
            count += (row.value[t] != 0) & (self._signs[row.column[t]] != 0)
        return count

    cdef object _sides(self):
        cdef Index count = 0
        bounds, A = self._bounds, self._bounds.A
        b, sizes = self.reals(A.m), self.reals(A.m)
        for j in range(A.n):
            if self._origin[j]:
                A.multiply(self._origin, b, A.m)
                A.terms(self._origin, sizes)
                break
        for i in range(A.m):
            if not bounds.live[i]:
                continue
            side, size = bounds.b[i] - b[i], abs(bounds.b[i]) + sizes[i]
            if side and abs(side) <= VIOLATED * size:
                # What is left of a row whose variables are all fixed was too little to refute it.
                if abs(side) <= 1e-15 * size or not (bounds.rows.kinds[i] > ORTHANT or self._open_entries(i)):
                    side = 0
            b[count] = side
            count += 1
        return array_of(b, count)

    cdef Matrix _matrix(self):
        cdef Index entries = 0, first = -1, last = -1, m = self._m, n = self._n
        cdef bint is_dense = False
        A, live = self._bounds.A, self._bounds.live
        if A.is_dense and self._keeps_columns and m == A.m:
            return A
        for i in range(A.m):
            if live[i]:
                first, last = i if first < 0 else first, i
                if not is_dense:
                    entries += self._open_entries(i)
                    is_dense = is_worth_dense(entries, m, n)
        if self._keeps_columns and last - first + 1 == m:
            if is_dense and A.start[last + 1] - A.start[first] == m * n:
                return dense_matrix(m, n, A.value + A.start[first], A)
            if not (is_dense or A.is_dense) and m == A.m and entries == A.start[m]:
                return A
        result = dense_matrix(m, n, NULL, None) if is_dense else sparse_matrix(m, n, entries)
        out = result.value
        for i in range(A.m):
            if not live[i]:
                continue
            row = A.row(i)
            for t in range(row.size):
                j = row.column[t]
                value = self._signs[j] * row.value[t]
                if value != 0 and is_dense:
                    out[self._places[j]] = value
                elif value != 0:
                    result.put(self._places[j], value)
            if is_dense:
                out += n
            else:
                result.end_row()
        return result

    def point(self, reduced):
        pool, bounds = Pool(), self._bounds
        moves, x = pool.read(reduced, self._n), pool.copy(self._origin, bounds.A.n)
        for j in range(bounds.A.n):
            if self._signs[j]:
                value = x[j] + self._signs[j] * moves[self._places[j]]
                if abs(value) <= 1e-14 * abs(x[j]):
                    value = 0
                low, high = bounds.low[j], bounds.high[j]
                x[j] = low if value < low else high if value > high else value
        result = array_of(x, bounds.A.n)
        return result if self._change is None else self._change.point(result)

    def certificate(self, reduced):
        cdef Index count = 0
        pool, bounds = Pool(), self._bounds
        given, s = pool.read(reduced, self._m), pool.reals(bounds.A.m)
        for i in range(bounds.A.m):
            if bounds.live[i]:
                s[i] = given[count]
                count += 1
        result = bounds.completed(s, bounds._length)
        return result if self._change is None else self._change.certificate(result)


cdef Layout _part(Layout layout, const Flag* kept, Index size):
    if size == layout.size:
        return layout
    part = empty_layout(size, layout.count)
    part.extend(layout, kept)
    return part
