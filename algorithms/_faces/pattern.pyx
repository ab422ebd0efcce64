"""Rows that expose a face all by themselves."""

from conic.algorithms._linalg cimport Matrix, Row, matrix_of
from conic.cones._arrays cimport Index, Pool, indices_of, mask_of
from conic.cones._layout cimport FREE, ORTHANT, ZERO, Layout, copy_to_imaginary, is_matrix, packed

from collections import namedtuple

Suspects = namedtuple("Suspects", "rows signs plain nonlinear")


def suspects(problem):
    """Rows that may lie in the dual cone, after multiplying by their `signs`, while their side does not.

    The signs of the entries settle it for the rows that are `plain`.
    """
    cdef Index count = 0
    scan = _Scan(problem)
    m = scan.A.m
    rows, signs, plain, nonlinear = scan.indices(m), scan.indices(m), scan.flags(m), scan.flags(m)
    for i in range(m):
        signs[count] = scan.sign(i)
        if signs[count]:
            rows[count], plain[count], nonlinear[count] = i, scan.is_plain, scan.is_nonlinear
            count += 1
    return Suspects(
        indices_of(rows, count), indices_of(signs, count), mask_of(plain, count), mask_of(nonlinear, count)
    )


def shows_face(problem):
    """Whether some suspect bears on a nonlinear block."""
    scan = _Scan(problem)
    for i in range(scan.A.m):
        if scan.sign(i) and scan.is_nonlinear:
            return True
    return False


cdef class _Scan(Pool):
    cdef Matrix A
    cdef Layout variables, rows
    cdef const double* b
    cdef bint is_plain, is_nonlinear  # Of the last suspect.
    cdef Index* _first  # For each entry of a block, its two diagonal entries.
    cdef Index* _second
    cdef double* _spread

    def __init__(self, problem):
        self.A, self.variables, self.rows = matrix_of(problem.A), problem.variables, problem.rows
        self.b = self.read(problem.b, self.A.m)

    cdef int sign(self, Index i) except -2:
        """0 unless the row is a suspect."""
        cdef bint equal = self.rows.kinds[i] == ZERO
        cdef bint positive = self.b[i] < 0 or not equal, negative = self.b[i] > 0
        if not (equal or self.rows.identity_table()[i]) or (positive and negative):
            return 0
        row, diagonal = self.A.row(i), self.variables.identity_table()
        self.is_plain, self.is_nonlinear = True, self.rows.kinds[i] > ORTHANT
        for t in range(row.size):
            j, value = row.column[t], row.value[t]
            if value == 0 or self.variables.kinds[j] == ZERO:
                continue
            if diagonal[j]:
                positive, negative = positive or value > 0, negative or value < 0
            if self.variables.kinds[j] == FREE or (positive and negative):
                return 0
            self.is_plain &= diagonal[j] != 0
            self.is_nonlinear |= self.variables.kinds[j] > ORTHANT
        if positive == negative or not (self.is_plain or self._is_dominated(row)):
            return 0
        return 1 if positive else -1

    cdef bint _is_dominated(self, Row row) except -1:
        """No entry of a member of the cone exceeds the geometric mean of its two diagonal entries."""
        cdef bint holds = True
        if not self._spread:
            self._find_diagonals()
        spread = self._spread
        for t in range(row.size):
            spread[row.column[t]] = row.value[t]
        for t in range(row.size):
            j, value = row.column[t], row.value[t]
            if value != 0 and self._first[j] != j:
                square = value * value / (2 if is_matrix(self.variables.kinds[j]) else 1)
                if square > (1 + 1e-12) * spread[self._first[j]] * spread[self._second[j]]:
                    holds = False
                    break
        for t in range(row.size):
            spread[row.column[t]] = 0
        return holds

    cdef int _find_diagonals(self) except -1:
        n, leaders = self.A.n, self.variables.leader_table()
        self._first, self._second, self._spread = self.indices(n), self.indices(n), self.reals(n)
        for j in range(n):
            self._first[j] = self._second[j] = leaders[j]
        for block in self.variables.blocks[: self.variables.count]:
            for j in range(block.order if is_matrix(block.kind) else 0):
                for i in range(j + 1):
                    at = block.start + packed(i, j)
                    self._first[at], self._second[at] = block.start + packed(i, i), block.start + packed(j, j)
            copy_to_imaginary(&block, self._first + block.start, sizeof(Index))
            copy_to_imaginary(&block, self._second + block.start, sizeof(Index))
        return 0
