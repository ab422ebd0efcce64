"""Even out the units within nonlinear blocks, by maps of their cones onto themselves.

The data are equilibrated with those maps' factors free, as well as those of the rows and the variables.
"""

from libc.math cimport INFINITY, exp2, sqrt

from conic.algorithms._linalg cimport Row, dot, largest, matrix_of, sparse_matrix
from conic.cones._arrays cimport Index, Pool
from conic.cones._layout cimport SECOND_ORDER

from .equilibrate cimport equilibrate
from .sides cimport Side, side_of

from dataclasses import replace

from conic.algorithms._interface import Candidate, NearMiss

cdef int _MOST_PASSES = 16
cdef double _PLAIN = 200


def in_even_units(problem):
    """The problem with its uneven blocks evened out, and the way back from its events, if there are any."""
    cdef Layout variables = problem.variables, rows = problem.rows
    if not (variables.count or rows.count):
        return problem, None
    cdef Side of_variables, of_rows
    A, pool = matrix_of(problem.A), Pool()
    b = pool.read(problem.b, A.m)
    if is_plainly_even(A, b):
        return problem, None
    of_variables, of_rows = _equilibrated(A, b, variables, rows)
    left, right = of_rows.automorphism(), of_variables.automorphism()
    if not (left or right):
        return problem, None
    sides = _applied(left, problem.b)
    if right:
        A = _transposed(A)
        for factor in right:
            A = _product(_transposed(factor), A)
        A = _transposed(A)
    for factor in left:
        A = _product(factor, A)
    even = A.to_array() if hasattr(problem.A, "indptr") else A.to_array().toarray()
    return replace(problem, A=even, b=sides), _lifting([_transposed(factor) for factor in left], right)


def _lifting(of_certificates, of_points):
    def lifted(event):
        if isinstance(event, NearMiss):
            points = [_applied(of_points, x) for x in event.points]
            return NearMiss(points, [_applied(of_certificates, s) for s in event.certificates])
        if isinstance(event, Candidate):
            factors = of_points if event.is_point else of_certificates
            return replace(event, vector=_applied(factors, event.vector))
        return event

    return lifted


def _applied(factors, v):
    """One by one, so that sums and differences stay exact."""
    for factor in factors:
        v = factor.times(v)
    return v


cdef bint is_plainly_even(Matrix A, const double* b) except -1:
    """A quick test that the rows, the columns and the sides are all of about one size."""
    cdef double least = INFINITY
    pool = Pool()
    squares = pool.reals(A.n + A.m)
    for i in range(A.m):
        row = A.row(i)
        squares[A.n + i] = dot(row.value, row.value, row.size)
        if row.size == A.n:
            for t in range(row.size):
                squares[t] += row.value[t] * row.value[t]
        else:
            for t in range(row.size):
                squares[row.column[t]] += row.value[t] * row.value[t]
    for j in range(A.n + A.m):
        if 0 < squares[j] < least:
            least = squares[j]
    least = sqrt(least)
    for i in range(A.m):
        if b[i] and not least / (_PLAIN * _PLAIN) <= abs(b[i]) <= _PLAIN * least:
            return False
    return sqrt(largest(squares, A.n + A.m)) <= _PLAIN * least


cdef int natural_sizes(Matrix A, const double* sides, Layout variables, Layout rows, double* sizes) except -1:
    """The variables' sizes at which their terms match these sides."""
    cdef Side units = _equilibrated(A, sides, variables, rows)[0]
    logs = units.all_logs()
    for j in range(A.n):
        sizes[j] = exp2(logs[j])
    for b in range(variables.count):
        if variables.blocks[b].kind == SECOND_ORDER:
            j = variables.blocks[b].start
            sizes[j] = sizes[j + 1] = max(sizes[j], sizes[j + 1])
    return 0


cdef tuple _equilibrated(Matrix A, const double* b, Layout variables, Layout rows):
    pool = Pool()
    has_column, has_row = pool.flags(A.n), pool.flags(A.m)
    for i in range(A.m):
        row = A.row(i)
        has_row[i] = row.size > 0 or b[i] != 0
        for t in range(row.size):
            has_column[row.column[t]] = True
    of_variables, of_rows = side_of(variables, has_column), side_of(rows, has_row)
    turn = of_rows.turn(NULL, True)
    sides, A = pool.reals(turn.m), _product(turn, A)
    turn.multiply(b, sides, turn.m)
    if variables.number_of(SECOND_ORDER) or of_variables.size < A.n:
        A = _transposed(_product(of_variables.turn(NULL, False), _transposed(A)))
    equilibrate(A, of_rows, of_variables, _MOST_PASSES, 2, sides)
    return of_variables, of_rows


cdef Matrix _transposed(Matrix A):
    return A.transposed(A.m, A.n)


cdef Matrix _product(Matrix L, Matrix A):
    """LA without zeros, for an L with at most two entries in a row."""
    cdef Index entries = 0, s, t
    cdef Row first, second
    cdef double value
    for t in range(L.start[L.m]):
        entries += A.row(L.column[t]).size
    result = sparse_matrix(L.m, A.n, entries)
    for i in range(L.m):
        mix, s, t = L.row(i), 0, 0
        first = A.row(mix.column[0]) if mix.size > 0 else Row(NULL, NULL, 0)
        second = A.row(mix.column[1]) if mix.size > 1 else Row(NULL, NULL, 0)
        while s < first.size or t < second.size:
            j = min(first.column[s] if s < first.size else A.n, second.column[t] if t < second.size else A.n)
            value = 0
            if s < first.size and first.column[s] == j:
                value, s = mix.value[0] * first.value[s], s + 1
            if t < second.size and second.column[t] == j:
                value, t = value + mix.value[1] * second.value[t], t + 1
            if value != 0:
                result.put(j, value)
        result.end_row()
    return result
