"""State a system with strict inequalities as one without.

A solution of the homogeneous system b·τ − Ax ∈ rows can be scaled up until its strict parts, and τ, are as
deep as one likes. So each is measured from a fixed interior point e. The certificates of that system are
Motzkin's.
"""

from libc.math cimport frexp, ldexp

from conic.algorithms._linalg cimport Matrix, assign, dense_matrix, largest, matrix_of, sparse_matrix
from conic.cones._arrays cimport Index, Pool, array_of
from conic.cones._layout cimport BARRIER, ORACLE, Layout

from .equilibrate cimport Units, balance, units_of

from dataclasses import replace

from conic.algorithms._interface import Candidate, NearMiss, Task
from conic.cones import Orthant, Product
from conic.cones._layout import joined, layout_of, leaders

_RAY = Orthant(1)
_RAY_LAYOUT = layout_of(_RAY)


def without_strictness(task):
    """The new task, and the way back from its events."""
    shift = _Shift(task)
    return shift.task, shift.lifted


cdef class _Shift(Pool):
    cdef object task
    cdef Index _n, _size
    cdef double* _e
    cdef double* _e_rows

    def __init__(self, task):
        A, given, cone, variables = matrix_of(task.A), task.A, task.cone, task.variables
        m, self._n = A.m, A.n
        e = self._e = self._center(cone, variables, task.strict[0])
        e_rows = self._e_rows = self._center(task.row_cone, task.rows, task.strict[1])
        sides = self.read(task.b, m)
        if largest(sides, m):
            A, cone, variables = _homogeneous(A, sides), Product(cone, _RAY), joined(variables, _RAY_LAYOUT)
            given, e[self._n] = A.to_array(), 1
        self._size = A.n
        left, right = self._units(task.row_cone, task.rows), self._units(cone, variables)
        balance(A, left, right)
        for j in range(A.n):
            e[j] *= right.factors[j]
        b, sizes = self.reals(m), self.reals(m)
        A.multiply(e, b, m)
        A.terms(e, sizes)
        for i in range(m):
            e_rows[i] /= left.factors[i]
            b[i] = 0 if abs(b[i] + e_rows[i]) <= 1e-15 * sizes[i] else -b[i] - e_rows[i]
        self.task = Task(given, array_of(b, m), variables, task.rows, cone, task.row_cone, task.limit)

    cdef double* _center(self, cone, Layout layout, mask) except NULL:
        """An interior point of the strict blocks, with room for τ."""
        cdef const double* center = layout.identity_table()
        strict = self.read_flags(mask, layout.size)
        e = self.reals(layout.size + 1)
        if layout.has_oracle or layout.has_barriers:
            centers = layout.identity
            for block, span in cone._spans():
                if block._kind >= BARRIER:
                    centers[span] = block.center
            center = self.read(centers, layout.size)
        for j in range(layout.size):
            e[j] = center[j] if strict[j] else 0
        return e

    cdef Units _units(self, cone, Layout layout):
        if layout.has_oracle:
            return units_of(layout.size, self.read_indices(leaders(cone, layout), layout.size))
        return units_of(layout.size, layout.leader_table())

    cdef tuple _point(self, shifted):
        cdef int power = 0
        pool = Pool()
        u = pool.copy(pool.read(shifted, self._size), self._size)
        for j in range(self._size):
            u[j] += self._e[j]
        # With b = 0 any scale will do, and a power of two brings the largest entry near 1.
        frexp(largest(u, self._size), &power)
        tau = u[self._n] if self._size > self._n else ldexp(0.5, power)
        for j in range(self._n):
            u[j] /= tau
        return array_of(u, self._n), tau

    def lifted(self, event):
        if isinstance(event, NearMiss):
            return NearMiss([self._point(x)[0] for x in event.points], event.certificates)
        if not (isinstance(event, Candidate) and event.is_point):
            return event
        x, tau = self._point(event.vector)
        if not event.witness:
            return Candidate(x, True, None, event.error)
        spare = _center_weights(self.task.cone, array_of(self._e, self._size))
        spare += _center_weights(self.task.row_cone, array_of(self._e_rows, len(self.task.b)))
        parts = [
            replace(part, center_weight=part.center_weight + extra)._scaled(1 / tau)
            for part, extra in zip(event.witness, spare, strict=True)
        ]
        return Candidate(x, True, tuple(parts), event.error)


cdef Matrix _homogeneous(Matrix A, const double* b):
    """With −b as one more column."""
    m, n = A.m, A.n
    result = dense_matrix(m, n + 1, NULL, None) if A.is_dense else sparse_matrix(m, n + 1, A.start[m] + m)
    for i in range(m):
        row = A.row(i)
        if A.is_dense:
            assign(result.value + result.start[i], row.value, n)
            result.value[result.start[i] + n] = -b[i]
            continue
        for t in range(row.size):
            result.put(row.column[t], row.value[t])
        if b[i]:
            result.put(n, -b[i])
        result.end_row()
    return result


def _center_weights(cone, e):
    return [float(block.norm(e[span])) for block, span in cone._spans() if block._kind == ORACLE]
