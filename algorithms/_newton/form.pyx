"""State a system as a pair of orthogonal subspaces.

For a matrix M and a cone C, either Mu = 0 has a solution in C (the *null* side) or Mᵀy has a value in
C's dual (the *range* side) that is positive at the last coordinate, the `pivot`. One side holds the
system's points and the other its certificates. The work grows with M's rows, so of the two ways to
arrange this, the one with fewer is taken.
"""

from conic.algorithms._linalg cimport assign, negated_transpose, sparse_matrix
from conic.cones._arrays cimport array_of
from conic.cones._layout cimport FREE, ORTHANT, ZERO, empty_layout
from libc.math cimport INFINITY


cdef class Form(Pool):
    """M over the cone `layout`, whose columns are: its `own`, a `slack` for each row in a cone, a room for
    each of the `boxed` variables, and the pivot.

    If `points_are_null`, u = (x, slacks, rooms, τ) with Ax + slacks = bτ, and x + rooms = upper·τ below those
    `core` rows. Otherwise y = (x, τ) and Mᵀy = (bτ − Ax, x, rooms, τ), where the last row is not in the core.
    The pivot's column is the `border`, unless it is only that last row's.

    With an objective there is always a border, and a `cost` for u: in the second arrangement, the dual's.
    """

    def __init__(self, reduced, objective=None, points_are_null=None):
        cdef Matrix A = reduced.A
        cdef Layout variables = reduced.variables, rows = reduced.rows, own, other
        cdef Index m = A.m, n = A.n, column
        cdef double* c = NULL if objective is None else self.read(objective, n)
        b, self.upper = self.read(reduced.b, m), self.read(reduced.upper, n)
        self.reduced, self._point, self._certificate = reduced, reduced.point, reduced.certificate
        if points_are_null is None:  # Free columns of M cost accuracy, so they count against an arrangement.
            equations, free = min(rows.number_of(ZERO), n), min(variables.number_of(FREE), m)
            points_are_null = m and 2 * n + equations >= 2 * m + free
        self.points_are_null = is_null = <bint>points_are_null
        own, other = (variables, rows) if is_null else (rows.dual(), variables.dual())
        self.own, self.core = own.size, other.size
        self.boxed, self.slack = self.indices(n), self.indices(other.size, -1)
        for j in range(n):
            if self.upper[j] < INFINITY:
                self.boxed[self.boxes] = j
                self.boxes += 1
        has_slack, column = self.flags(other.size), own.size
        for i in range(other.size):
            if other.kinds[i] != ZERO:
                has_slack[i], self.slack[i], column = True, column, column + 1
        self.pivot = column + self.boxes
        self.layout = empty_layout(self.pivot + 1, own.count + other.count)
        self.layout.extend(own, NULL)
        self.layout.extend(other, has_slack)
        self.layout.add_linear(ORTHANT, self.boxes + 1)
        if is_null:
            self.border = self.reals(m + self.boxes)
            for i in range(m + self.boxes):
                self.border[i] = -(b[i] if i < m else self.upper[self.boxed[i - m]])
        elif c:
            self.border = self.reals(n)
            for j in range(n):
                self.border[j] = -c[j]
        over_columns = self.reals(self.pivot + 1)
        if c or not is_null:
            assign(over_columns, c if is_null else b, own.size)
        for t in range(0 if is_null else self.boxes):
            over_columns[column + t] = self.upper[self.boxed[t]]
        self.cost = over_columns if c else NULL
        corner = A if is_null else negated_transpose(A)
        self.M = _assembled(self, corner, NULL if self.border else over_columns)

    cdef object null_answer(self, const double* u):
        """The point or certificate that u stands for."""
        if not self.points_are_null:
            return self._certificate(array_of(u, self.own))
        pool = Pool()
        x = pool.copy(u, self.own)
        for j in range(self.own):
            x[j] /= u[self.pivot]
        for t in range(self.boxes):
            if u[self.pivot - self.boxes + t] == 0:
                x[self.boxed[t]] = self.upper[self.boxed[t]]
        return self._point(array_of(x, self.own))

    cdef object range_answer(self, const double* y):
        """The certificate or point that y stands for."""
        if self.points_are_null:
            return self._certificate(array_of(y, self.core))
        pool = Pool()
        x = pool.copy(y, self.core)
        for j in range(self.core):
            x[j] /= y[self.core]
        return self._point(array_of(x, self.core))

    def from_null(self, u):
        pool = Pool()
        return self.null_answer(pool.read(u, self.M.n))

    def from_range(self, y):
        pool = Pool()
        return self.range_answer(pool.read(y, self.M.m))

    @property
    def free(self):
        return self.layout.where(FREE)


cdef Matrix _assembled(Form form, Matrix A, const double* last_row):
    cdef Index box = 0, first_room = form.pivot - form.boxes
    entries = (0 if A.is_dense else A.start[A.m]) + 2 * form.core + 3 * form.boxes + form.pivot + 1
    M = sparse_matrix(form.core + form.boxes + 1, form.pivot + 1, entries)
    M.corner = A if A.is_dense else None
    for i in range(form.core):
        row = A.row(i)
        for t in range(0 if A.is_dense else row.size):
            M.put(row.column[t], row.value[t])
        if form.slack[i] >= 0:
            M.put(form.slack[i], 1)
        if not form.points_are_null and box < form.boxes and form.boxed[box] == i:
            M.put(first_room + box, -1)
            box += 1
        if form.border and form.border[i]:
            M.put(form.pivot, form.border[i])
        M.end_row()
    for box in range(form.boxes if form.points_are_null else 0):
        M.put(form.boxed[box], 1)
        M.put(first_room + box, 1)
        if form.border[form.core + box]:
            M.put(form.pivot, form.border[form.core + box])
        M.end_row()
    if last_row:
        for j in range(form.pivot):
            if last_row[j]:
                M.put(j, last_row[j])
        M.put(form.pivot, 1)
        M.end_row()
    return M
