"""Recognise a conic variable that was stated as free entries with a nonlinear row block over them."""

from conic.algorithms._linalg cimport Matrix, matrix_of, row_dot, sparse_matrix
from conic.cones._arrays cimport Flag, Index, Pool, array_of
from conic.cones._layout cimport FREE, ZERO, Layout, empty_layout

from conic.algorithms._interface import Problem

cdef double _GAIN = 0.6


def substituted(problem):
    """The problem with such blocks' slacks as the variables, if that leaves far fewer rows than variables.

    As stated, the work would be in the k²/2 entries of each matrix, however few the other rows are.
    """
    cdef Layout variables = problem.variables, rows = problem.rows
    if not rows.count:
        return None
    cdef Index height = rows.size - rows.number_of(FREE), linear = height, n = variables.size
    for b in range(rows.count):
        linear -= rows.blocks[b].dim
    if linear >= 1.5 * _GAIN * n:
        return None
    change = Substitution(matrix_of(problem.A))
    gone = change._claim(variables, rows)
    # As in choosing an arrangement, a free column of M costs half a row.
    left, free = height - gone, variables.number_of(FREE) - gone
    if not (gone and left + 0.5 * min(free, left) < _GAIN * (n + 0.5 * min(rows.number_of(ZERO), n))):
        return None
    change._restate(change.read(problem.b, rows.size), variables, rows, gone)
    return change


cdef class Substitution(Pool):
    """The new `problem`, and the way back from its answers.

    xⱼ = (bᵢ − tᵢ)/aᵢⱼ for the slack t, which goes after the variables that stay.
    """

    cdef readonly object problem
    cdef Matrix _A
    cdef Flag* _is_gone
    cdef Index* _column
    cdef double* _value
    cdef Index* _position
    cdef double* _origin
    cdef double* _scale

    def __init__(self, Matrix A):
        self._A, self._is_gone = A, self.flags(A.m)
        self._column, self._value = self.indices(A.m), self.reals(A.m)

    cdef bint _is_lone(self, Index i, Layout variables) noexcept:
        """Whether the row holds just one variable, which is free. That entry is noted."""
        row = self._A.row(i)
        for t in range(row.size):
            if row.value[t] != 0:
                if self._value[i] or variables.kinds[row.column[t]] != FREE:
                    return False
                self._column[i], self._value[i] = row.column[t], row.value[t]
        return self._value[i] != 0

    cdef Index _claim(self, Layout variables, Layout rows) except -1:
        """Counts the rows that go: those of blocks whose rows are lone, with variables not yet claimed."""
        cdef Index gone = 0
        cdef bint goes
        claimed = self.flags(variables.size)
        for b in range(rows.count):
            start, stop, goes = rows.blocks[b].start, rows.blocks[b].start + rows.blocks[b].dim, True
            for i in range(start, stop):
                goes = goes and self._is_lone(i, variables)
            for i in range(start, stop if goes else start):
                goes = goes and not claimed[self._column[i]]
                claimed[self._column[i]] = True
            for i in range(start, stop if goes else start):
                self._is_gone[i] = True
                gone += 1
        return gone

    cdef int _restate(self, const double* b, Layout variables, Layout rows, Index gone) except -1:
        cdef Index m = rows.size, n = variables.size, place = n - gone
        self._position, self._origin, self._scale = self.indices(n, -1), self.reals(n), self.filled(n, 1)
        stays, kept, sides = self.flags(n), self.flags(m), self.reals(m)
        for i in range(m):
            if self._is_gone[i]:
                j = self._column[i]
                self._origin[j], self._scale[j] = b[i] / self._value[i], -1 / self._value[i]
                self._position[j] = place
                place += 1
        place = 0
        for j in range(n):
            if self._position[j] < 0:
                stays[j], self._position[j] = True, place
                place += 1
        A = sparse_matrix(m - gone, n, self._A.start[m])
        for i in range(m):
            if not self._is_gone[i]:
                row = self._A.row(i)
                kept[i], sides[A.m] = True, b[i] - row_dot(row, self._origin)
                for t in range(row.size):
                    A.put(self._position[row.column[t]], row.value[t] * self._scale[row.column[t]])
                A.end_row()
        A = A.transposed(A.m, n).transposed(n, A.m)  # This puts the columns in order.
        new_variables, new_rows = empty_layout(n, variables.count + rows.count), empty_layout(A.m, rows.count)
        new_variables.extend(variables, stays)
        new_variables.extend(rows, self._is_gone)
        new_rows.extend(rows, kept)
        self.problem = Problem(A.to_array(), array_of(sides, A.m), new_variables, new_rows)
        return 0

    def point(self, changed):
        pool, n = Pool(), self._A.n
        given, x = pool.read(changed, n), pool.reals(n)
        for j in range(n):
            x[j] = self._origin[j] + self._scale[j] * given[self._position[j]]
        return array_of(x, n)

    def certificate(self, changed):
        cdef Index count = 0
        pool, m = Pool(), self._A.m
        given, s, slope = pool.read(changed, len(self.problem.b)), pool.reals(m), pool.reals(self._A.n)
        for i in range(m):
            if not self._is_gone[i]:
                s[i] = given[count]
                count += 1
        self._A.multiply_transposed(s, slope, m)
        for i in range(m):
            if self._is_gone[i]:
                s[i] = self._scale[self._column[i]] * slope[self._column[i]]
        return array_of(s, m)
