"""Solve with MWWᵀMᵀ, keeping the bound rows, and the pivot's column or row, out of the factorisation."""

from conic.algorithms._linalg cimport add, assign, clear, dot, row_dot
from conic.cones._arrays cimport array_of

from .blocks cimport ADJOINT, APPLY

from conic.algorithms._linalg import affords_stable, stable_factor

cdef double _SHIFT = 2e-15  # Just above the round-off in a pivot, so that rows may be dependent.
cdef double _VECTORS = 40  # What a run holds beside its factor, for each row and column of M.


cdef class Normal(Pool):
    """Once it `is_stable`, it does not form that matrix."""

    def __init__(self, Form form, Scaling W, Clock clock):
        m, n = form.M.m, form.M.n
        self.form, self.W, self._clock = form, W, clock
        self.gram = Gram(form.M, clock, form.layout, form.core, form.pivot, True, True, _VECTORS * (m + n))
        self._direction, self._omitted = self.reals(m), self.reals(m)
        self._long, self._short = self.reals(2 * n), self.reals(m)
        self._boxes, self._diagonal = form.boxes if form.points_are_null else 0, W.diagonal
        if self._boxes:
            self._diagonal, self._shares = self.reals(n), self.reals(2 * self._boxes)
            self._columns = form.M.transposed(form.core, form.own) if form.M.corner is None else None

    cdef bint make_stable(self) except -1 with gil:
        """Returns whether that is affordable."""
        self.is_stable = affords_stable(self.form.M, self.form.layout)
        return self.is_stable

    cdef int _stable_step(self, double* r) except -1 with gil:
        """Solve, or with no r, factor."""
        pool, m = Pool(), self.form.M.m
        if r:
            assign(r, pool.read(self._stable(array_of(r, m)), m), m)
        else:
            self._stable = stable_factor(self.form.M, self.form.layout, self.W, self._clock)
        return 0

    cdef int factor(self, const double* u, const double* y, const double* image) except -1 nogil:
        """For W as it is now, at this iterate. `image` is MWWᵀ(z − Mᵀy)."""
        m, pivot, border = self.form.M.m, self.form.pivot, self.form.border
        if self.is_stable:
            return self._stable_step(NULL)
        if not border:
            return self._factor_with_row(u, y, image)
        if self._boxes:  # Eliminating a bound's row only changes the weight of its variable.
            assign(self._diagonal, self.W.diagonal, pivot)
        for t in range(self._boxes):
            own, room = self.W.diagonal[self.form.boxed[t]], self.W.diagonal[pivot - self._boxes + t]
            self._shares[2 * t], self._shares[2 * t + 1] = own / (own + room), 1 / (own + room)
            self._diagonal[self.form.boxed[t]] = self._shares[2 * t] * room
        for i in range(m):
            self._omitted[i] = self.W.diagonal[pivot] * border[i] * border[i]
        self.gram.factor(self.W, self._diagonal, self._omitted, _SHIFT)
        assign(self._direction, border, m)  # The column comes back by Sherman and Morrison's formula.
        self._solve_with_bounds(self._direction)
        self._gain = 1 / (1 / self.W.diagonal[pivot] + dot(border, self._direction, m))
        return 0

    cdef int _factor_with_row(self, const double* u, const double* y, const double* image) except -1 nogil:
        """The last row is nearly a combination of the others, so elimination would cancel its pivot away.

        Instead y, a rough such combination, is made orthogonal to them, and the pivot is its norm.
        """
        m, n, e, r, z = self.form.M.m, self.form.M.n, self._direction, self._short, self._long
        self.gram.factor(self.W, self._diagonal, NULL, _SHIFT)
        assign(e, y, m)
        if y[m - 1] > 0:  # WWᵀMᵀy is u less the scaled residual, so its image costs no product with W.
            self.form.M.multiply(u, r, m)
            add(r, -1, image, m)
        else:
            e[m - 1] = 1
            self.form.M.multiply_transposed(e, z, m)
            self.W.turn(ADJOINT, z, z + n)
            self.W.turn(APPLY, z + n, z)
            self.form.M.multiply(z, r, m)
        self.gram.solve(r)
        add(e, -1, r, m - 1)
        self.form.M.multiply_transposed(e, z, m)
        self.W.turn(ADJOINT, z, z + n)
        self._gain = 1 / dot(z + n, z + n, n)
        return 0

    cdef int _solve_with_bounds(self, double* r) except -1 nogil:
        core, boxed, shares, pushed = self.form.core, self.form.boxed, self._shares, self._long
        cdef bint is_dense = self._boxes and self._columns is None
        if is_dense:
            clear(pushed, self.form.M.n)
        for t in range(self._boxes):
            pushed[boxed[t]] = push = shares[2 * t] * r[core + t]
            if not is_dense:
                column = self._columns.row(boxed[t])
                for a in range(column.size):
                    r[column.column[a]] -= push * column.value[a]
        if is_dense:
            self.form.M.multiply(pushed, self._short, core)
            add(r, -1, self._short, core)
        self.gram.solve(r)
        if is_dense:
            self.form.M.multiply_transposed(r, pushed, core)
        for t in range(self._boxes):
            push = pushed[boxed[t]] if is_dense else row_dot(self._columns.row(boxed[t]), r)
            r[core + t] = r[core + t] * shares[2 * t + 1] - shares[2 * t] * push
        return 0

    cdef int solve(self, double* r) except -1 nogil:
        """In place."""
        m = self.form.M.m
        if self.is_stable:
            return self._stable_step(r)
        if self.form.border:
            self._solve_with_bounds(r)
            add(r, -self._gain * dot(self.form.border, r, m), self._direction, m)
        else:
            along, r[m - 1] = self._gain * dot(self._direction, r, m), 0
            self.gram.solve(r)
            add(r, along, self._direction, m)
        return 0
