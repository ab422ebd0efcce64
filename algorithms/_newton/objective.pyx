"""What a linear objective adds to the loop: the homogeneous self-dual embedding.

With the cost c and the pivot τ, the range side becomes z = Mᵀy + cτ, less cᵀu at the pivot. The two sides are
still orthogonal, and a split between them is the plain split plus multiples of two fixed vectors.
"""

from conic.algorithms._linalg cimport add, assign, clear, dot
from conic.cones._arrays cimport Flag, Index, array_of

from .answers cimport REPAIRABLE, is_off_boundary
from .blocks cimport ADJOINT
from .polish cimport polish_null, polish_range

cdef double _COLLAPSED = 1e-4  # A pivot this far below its partner, at their natural sizes, points to a ray.


cdef class Objective(Pool):
    """It also describes the iterate, until the run is resumed.

    Attributes:
        primal, dual: its two values, which are not yet bounds.
        gap: ⟨u, z⟩ in their units.
        is_settled: as in `Indicators`, for the optimal face.
    """

    def __init__(self, Projector P):
        cdef double total = 0, count = 0
        self._P, self._plain = P, self.reals(P.n)
        self._gradient, self._vector, self._scaled = self.reals(P.n), self.reals(P.n), self.reals(P.n)
        self._with_tau, self._with_kappa, self._dual = P.new_split(), P.new_split(), P.new_split()
        for j in range(P.n):  # The cost is brought to the size of the first z.
            total, count = total + abs(P.form.cost[j]) * P.sizes[j], count + (P.form.cost[j] != 0)
        self._unit = count / (total * P.sizes[P.form.pivot]) if total > 0 else 1

    cdef int prepare(self) except -1 nogil:
        """After the plain split of λ. The gradient g = Mᵀy + cτ, which is as small as z, stands for c."""
        m, n, pivot, g, v = self._P.m, self._P.n, self._P.form.pivot, self._gradient, self._vector
        tau, kappa = self._with_tau, self._with_kappa
        assign(self._plain, self._P.affine.u, n)
        self._P.M.multiply_transposed(self._P.y, g, m)
        add(g, self._unit * self._P.u[pivot], self._P.form.cost, n)
        g[pivot] = 0
        self._P.W.turn(ADJOINT, g, self._scaled)
        self._P.refined_split(self._scaled, g, tau)
        for i in range(self._P.span):
            tau.p[i] = -tau.p[i]
        add(tau.z, 1, g, n)
        add(tau.y, 1, self._P.y, m)
        clear(v, n)
        v[pivot] = self._P.W.point[pivot]
        self._P.refined_split(v, NULL, kappa)
        kappa.z[pivot] -= self._P.z[pivot]
        for j in range(n):
            v[j] = self._P.z[j] - g[j]
        v[pivot] = 0
        self._P.W.turn(ADJOINT, v, self._scaled)
        return self._P.refined_split(self._scaled, v, self._dual)

    cdef void tilt(self, Split split) noexcept nogil:
        """From the plain split. The multiples α and β have ατ = u at the pivot, and βτκ = gᵀu."""
        n, pivot, g = self._P.n, self._P.form.pivot, self._gradient
        tau, kappa = self._with_tau, self._with_kappa
        a, b, first = self._P.u[pivot] - tau.u[pivot], -kappa.u[pivot], split.u[pivot]
        c, d = -dot(g, tau.u, n), self._P.u[pivot] * self._P.z[pivot] - dot(g, kappa.u, n)
        second = dot(g, split.u, n)
        add(split.p, (d * first - b * second) / (a * d - b * c), tau.p, self._P.span)
        add(split.p, (a * second - c * first) / (a * d - b * c), kappa.p, self._P.span)

    cdef void observe(self, const Indicators* found) noexcept:
        P, pivot = self._P, self._P.form.pivot
        tau, size = P.u[pivot], P.sizes[pivot]
        of_u, of_y = dot(P.form.cost, P.u, P.n) / tau, dot(P.form.border, P.y, P.m) / (tau * self._unit)
        self.primal, self.dual = (of_u, of_y) if P.form.points_are_null else (-of_y, -of_u)
        self.gap = P.mu * P.W.degree / (tau * tau * self._unit)
        self.is_settled = found.is_settled
        self.is_running_away = found.pivot < 0.1 and tau / size < _COLLAPSED * P.z[pivot] * size

    def polished(self, bint is_point, bint on_face):
        """A point, or multipliers, whose equations hold to round-off; or None.

        It is the iterate's projection, with the zeros that the affine step shows if it is `on_face`. On a
        linear system it is then the end of that step.
        """
        P, pool, pivot = self._P, Pool(), self._P.form.pivot
        cdef Flag* zero = pool.flags(P.n)
        cdef bint is_affine = on_face and not P.form.layout.count
        if is_point == P.form.points_are_null:
            v = pool.copy(P.affine.u if is_affine else self._plain, P.n)
            if on_face:
                P.W.vanishing(P.affine.u, P.u, False, 0.5, zero)
            if not (polish_null(P, v, zero) < REPAIRABLE and v[pivot] > 0):
                return None
            for j in range(P.n):
                v[j] /= v[pivot]
            for t in range(P.form.boxes if is_point else 0):
                if v[pivot - P.form.boxes + t] == 0:
                    v[P.form.boxed[t]] = P.form.upper[P.form.boxed[t]]
            return array_of(v, P.form.own) if not is_point or is_off_boundary(P, v) else None
        v, tau = pool.copy(P.affine.y if is_affine else P.y, P.m), (P.affine.u if is_affine else P.u)[pivot]
        if on_face:
            P.W.vanishing(P.affine.z, P.z, True, 0.5, zero)
        if not is_affine:
            add(v, 1, self._dual.y, P.m)
        for i in range(P.m):
            v[i] /= tau * self._unit
        zero[pivot] = False
        return array_of(v, P.form.core) if tau > 0 and polish_range(P, v, zero) < REPAIRABLE else None

    def rough(self, bint is_point, bint is_projected):
        """The iterate's point or multipliers, which are in their cone; or their projection."""
        P, pool, pivot = self._P, Pool(), self._P.form.pivot
        if is_point == P.form.points_are_null:
            u = self._plain if is_projected else P.u
            return _quotient(u, P.form.own, u[pivot])
        v = pool.copy(P.y, P.m)
        if is_projected:
            add(v, 1, self._dual.y, P.m)
        for i in range(0 if is_projected else P.form.core):
            v[i] = P.z[P.form.slack[i]] if P.form.slack[i] >= 0 else v[i]
        return _quotient(v, P.form.core, P.u[pivot] * self._unit)

    def slack(self, bint is_point):
        """What stands for b − Ax beside the rough point, or for Aᵀs + c beside the multipliers."""
        P, pool, tau = self._P, Pool(), self._P.u[self._P.form.pivot]
        if is_point != P.form.points_are_null:
            return _quotient(P.z, P.form.own, tau * self._unit)
        v = pool.reals(P.form.core)
        for i in range(P.form.core):
            v[i] = P.u[P.form.slack[i]] if P.form.slack[i] >= 0 else 0
        return _quotient(v, P.form.core, tau)


cdef object _quotient(const double* v, Index n, double divisor):
    pool = Pool()
    result = pool.copy(v, n)
    for j in range(n):
        result[j] /= divisor
    return array_of(result, n)
