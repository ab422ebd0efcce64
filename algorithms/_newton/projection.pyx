"""Projection onto the null space of MW, to the accuracy that the iteration needs."""

from libc.math cimport sqrt

from conic.algorithms._linalg cimport add, assign, breakdown, clear, dot, largest
from conic.cones._layout cimport HERMITIAN, is_matrix

from .blocks cimport ADJOINT, APPLY

cdef double _ACCURACY = 1e-3  # A projection's error, as a share of the iterate's own residual.
cdef double _OBJECTIVE_ACCURACY = 1e-5  # With an objective, large multiples of projections are added up.
cdef double _HOPELESS = 300  # An error this many times too large calls for the stable factorisation.
# That can take fifty times as long, and an optimum needs many iterations. So on a large matrix it waits
# until the error is ten times the residual.
cdef double _HOPELESS_WITH_OBJECTIVE = 1e6, _SMALL = 1e5
cdef double _TRUSTED = 1e-4


cdef class Projector(Pool):
    """The iterate u, z and y, which lie end to end, and the projection for their scaling W.

    A free column is factored as one with a large weight, which acts as a proximal term. Refinement removes
    its effect along with that of round-off.

    Attributes:
        sizes: the natural sizes of u's entries.
        affine: the split of λ.
        span: the length of a split.
        solves_per_factor: roughly how many projections take as long as a factorisation.
    """

    def __init__(self, Form form, Clock clock):
        self.form, self.M, self.clock, self.m, self.n = form, form.M, clock, form.M.m, form.M.n
        m, n = self.m, self.n
        self.W = Scaling(form.layout, clock)
        self.normal, self.span = Normal(form, self.W, clock), 3 * n + m
        self.sizes, self.u = self.reals(n), self.reals(2 * n + m)
        self.row_scale, self.affine = self.reals(m), self.new_split()
        self.z, self.y = self.u + n, self.u + 2 * n
        self._error_scale, self._errors = self.reals(m + self.W.free_count), self.reals(m + self.W.free_count)
        self._image, self._work = self.reals(m), self.reals(3 * n)
        self._accuracy = _OBJECTIVE_ACCURACY if form.cost else _ACCURACY
        time = 2 * self.normal.gram.solve_time + 2.5 * self.M.start[m] + 8 * n
        if self.M.corner is not None:
            time += 0.5 * self.M.corner.m * self.M.corner.n
        for b in range(form.layout.count):
            block = &form.layout.blocks[b]
            if is_matrix(block.kind):
                time += block.dim * (200 + (3 if block.kind == HERMITIAN else 1.5) * block.order)
        self.solves_per_factor = self.normal.gram.factor_time / time

    cdef Split new_split(self) except * nogil:
        start = <double*>self.take(self.span, sizeof(double))
        return Split(start, start + self.n, start + 2 * self.n, start + 3 * self.n)

    cdef int predict(self, bint may_be_stable) except -1 nogil:
        """Rescale, factor, and split λ.

        λ and Wᵀ(z − Mᵀy) have the same projection. Splitting the second gives the change in y rather than y
        itself. Unless there is an objective, the change is small where the factorisation is least accurate.
        """
        cdef double typical = 0, mu = self.mu
        m, n, u, free = self.m, self.n, self.u, self.W.free
        w, residual = self._work + self.n, self._work + 2 * self.n
        for j in range(n):
            typical += u[j] * self.W.identity[j] / self.sizes[j]
        typical /= self.W.degree
        # A conic coordinate far from the boundary has the weight u²/μ. A free one gets more than that.
        weight = (1e4 if self.normal.is_stable else 1e2) / mu
        for t in range(self.W.free_count):
            j = free[t]
            self.W.scale[j] = sqrt(weight * (u[j] * u[j] + typical * typical * self.sizes[j] * self.sizes[j]))
            self._error_scale[m + t] = self.sizes[j] / (self._accuracy * mu + 1e-15)
        for i in range(m):
            self._error_scale[i] = self.row_scale[i] * (1 / (self._accuracy * mu + 1e-15 * typical))
        self.W.rescale(u, self.z)
        if self.form.cost:
            clear(residual, n)
        else:
            self.M.multiply_transposed(self.y, residual, m)
        for j in range(n):
            residual[j] = self.z[j] - residual[j]
        self.W.turn(ADJOINT, residual, w)
        for t in range(self.W.free_count):
            w[free[t]] += u[free[t]] / self.W.scale[free[t]]
        self.W.turn(APPLY, w, self._work)
        self.M.multiply(self._work, self._image, m)
        self.normal.factor(u, self.y, self._image)
        self._from_image(w, self.affine)
        self._refine(residual, self.affine)
        if (self._refinements > 1 or not self._error <= 1) and self.normal.gram.raise_precision():
            return self.predict(may_be_stable)
        limit = _HOPELESS_WITH_OBJECTIVE if self.form.cost and <double>m * n > _SMALL else _HOPELESS
        if not (self._error < limit or self.normal.is_stable) and self.normal.make_stable():
            if not may_be_stable:
                breakdown("the normal equations have run out of digits")
            return self.predict(may_be_stable)
        for j in range(n):
            self.affine.z[j] += self.z[j] - residual[j]
        if not self.form.cost:
            add(self.affine.y, 1, self.y, m)
        return 0

    cdef int split(self, const double* w, Split out) except -1 nogil:
        """Split a corrector. It is taken on trust if the last split was far more accurate than needed."""
        self.W.turn(APPLY, w, self._work)
        self.M.multiply(self._work, self._image, self.m)
        self._from_image(w, out)
        return 0 if self._is_trusted else self._refine(NULL, out)

    cdef int refined_split(self, const double* w, const double* free_z, Split out) except -1 nogil:
        """With z equal to `free_z` on the free columns."""
        self._is_trusted = True
        self.split(w, out)
        return self._refine(free_z, out)

    cdef int lift(self, const double* v, double* y, double* z) except -1 nogil:
        """The y with MWWᵀMᵀy = MWv, and Mᵀy."""
        self.W.turn(APPLY, v, z)
        self.M.multiply(z, y, self.m)
        self.normal.solve(y)
        self.M.multiply_transposed(y, z, self.m)
        return 0

    cdef int _from_image(self, const double* w, Split out) except -1 nogil:
        """Split w, or zero, as if MWw were the image that is at hand."""
        assign(out.y, self._image, self.m)
        self.normal.solve(out.y)
        self.M.multiply_transposed(out.y, out.z, self.m)
        self.W.turn(ADJOINT, out.z, out.p)
        for j in range(self.n):
            out.p[j] = (w[j] if w else 0) - out.p[j]
        return self.W.turn(APPLY, out.p, out.u)

    cdef int _measure(self, Split split, const double* free_z, double* errors) except -1 nogil:
        """The errors of Mu and of z on the free columns, over what is allowed."""
        self.M.multiply(split.u, errors, self.m)
        for t in range(self.W.free_count):
            j = self.W.free[t]
            errors[self.m + t] = (free_z[j] if free_z else 0) - split.z[j]
        for i in range(self.m + self.W.free_count):
            errors[i] *= self._error_scale[i]
        return 0

    cdef int _refine(self, const double* free_z, Split out) except -1 nogil:
        """By conjugate residuals. The basis holds steps, each followed by its effect on the errors."""
        cdef Index m = self.m, n = self.n, span = self.span, size = self.m + self.W.free_count
        cdef Index count = 0, setbacks = 0
        errors, push = self._errors, self._work
        self._measure(out, free_z, errors)
        self._error = largest(errors, size)
        while self._error > 1 and count < 6 and setbacks < 2:
            if not self._basis[count]:
                self._basis[count] = <double*>self.take(span + size, sizeof(double))
            own = self._basis[count]
            step, effect = Split(own, own + n, own + 2 * n, own + 3 * n), own + span
            # A step that would cancel the errors if the factorisation were exact.
            clear(self._image, m)
            if size > m:
                clear(push, n)
                clear(step.u, n)
                for t in range(size - m):
                    j = self.W.free[t]
                    push[j] = self.W.scale[j] * errors[m + t] / self._error_scale[m + t]
                    step.u[j] = self.W.scale[j] * push[j]
                self.M.multiply(step.u, self._image, m)
            for i in range(m):
                self._image[i] += errors[i] / self._error_scale[i]
            self._from_image(push if size > m else NULL, step)
            self._measure(step, NULL, effect)
            for earlier in range(count):
                old = self._basis[earlier]
                add(own, -dot(effect, old + span, size) / dot(old + span, old + span, size), old, span + size)
            length, before = -dot(errors, effect, size) / dot(effect, effect, size), dot(errors, errors, size)
            if not abs(length) < 1e300:
                break
            add(out.p, length, own, span)
            self._measure(out, free_z, errors)
            gain = dot(errors, errors, size) / before
            if not gain < 1:
                add(out.p, -length, own, span)
                break
            self._error, count, setbacks = largest(errors, size), count + 1, setbacks + (gain > 0.5)
        self._refinements, self._is_trusted = count, self._error < _TRUSTED and not count
        return 0
