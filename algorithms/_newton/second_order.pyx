"""The scaling of second-order blocks (t, y)."""

from libc.math cimport sqrt

from conic.algorithms._linalg cimport Weights, breakdown, dot
from conic.cones._arrays cimport Flag, Index

from .blocks cimport INVERSE_ADJOINT, Spectrum, Turn, note


cdef Blocks second_order_blocks():
    return _SecondOrder.__new__(_SecondOrder)


cdef inline double _tail_dot(const double* a, const double* b, Index dim) noexcept nogil:
    return a[1] * b[1] + a[2] * b[2] if dim == 3 else dot(a + 1, b + 1, dim - 1)


cdef inline double _radius(const double* v, Index dim) except -1 nogil:
    """√(t² − ‖y‖²)."""
    tail = sqrt(_tail_dot(v, v, dim))
    if not v[0] > tail:
        breakdown("a second-order block has left the interior")
    return sqrt((v[0] - tail) * (v[0] + tail))


cdef class _SecondOrder(Blocks):
    """W is η times the hyperbolic rotation that takes e to w. It is symmetric."""

    cdef double* _w
    cdef double* _eta
    cdef double* _radii  # Those of λ.
    cdef double* _diagonal
    cdef double* _stretch
    cdef double* _shrink

    cdef int prepare(self, Weights weights, const Index* numbers, double* identity) except -1:
        size = self.blocks[self.count - 1].start + self.blocks[self.count - 1].dim
        self._w, self._eta, self._radii = self.reals(size), self.reals(self.count), self.reals(self.count)
        weights.stretch = self._stretch = self.reals(size)
        weights.shrink = self._shrink = self.reals(size)
        self._diagonal, self.degree = weights.diagonal, self.count
        for b in range(self.count):
            identity[self.blocks[b].start] = 1
        return 0

    cdef int rescale(self, const double* whole_u, const double* whole_z) except -1 nogil:
        for b in range(self.count):
            at, dim = self.blocks[b].start, self.blocks[b].dim
            u, z, w, point = whole_u + at, whole_z + at, self._w + at, self.point + at
            of_u, of_z = 1 / _radius(u, dim), 1 / _radius(z, dim)
            gamma, u0, z0 = sqrt((1 + dot(u, z, dim) * of_u * of_z) / 2), u[0] * of_u, z[0] * of_z
            eta, radius = sqrt(of_z / of_u), 1 / (sqrt(of_u) * sqrt(of_z))
            self._eta[b], self._radii[b] = eta, radius
            w[0], point[0] = (u0 + z0) / (2 * gamma), gamma * radius
            # This form of Wz does not cancel when u and z lie near opposite rays of the boundary.
            share, half = radius / (u0 + z0 + 2 * gamma), 1 / (2 * gamma)
            for j in range(1, dim):
                w[j] = (u[j] * of_u - z[j] * of_z) * half
                point[j] = ((gamma + z0) * of_u * u[j] + (gamma + u0) * of_z * z[j]) * share
            # W² has the eigenvalues η²ω^±2 along (1, ±y/‖y‖), where ω = t + ‖y‖ for w, and η² elsewhere.
            tail = sqrt(_tail_dot(w, w, dim))
            longer, shorter = eta * sqrt(tail * (w[0] + tail)), eta * sqrt(tail / (w[0] + tail))
            for j in range(dim):
                ray = w[j] / tail if tail > 0 else 0
                self._diagonal[at + j] = eta * eta
                self._stretch[at + j], self._shrink[at + j] = longer * ray, -shorter * ray
            self._stretch[at], self._shrink[at] = longer, shorter
        return 0

    cdef int turn(self, Index b, Turn turn, const double* v, double* out) except -1 nogil:
        cdef double sign = -1 if turn == INVERSE_ADJOINT else 1
        w, dim = self._w + self.blocks[b].start, self.blocks[b].dim
        eta, along = self._eta[b] if sign > 0 else 1 / self._eta[b], sign * _tail_dot(w, v, dim)
        factor = sign * (v[0] + along / (1 + w[0]))
        out[0] = eta * (w[0] * v[0] + along)
        if dim == 3:  # The usual size, at which a loop costs more than its work.
            out[1], out[2] = eta * (v[1] + factor * w[1]), eta * (v[2] + factor * w[2])
            return 0
        for j in range(1, dim):
            out[j] = eta * (v[j] + factor * w[j])
        return 0

    cdef int spectrum(self, const double* whole, Spectrum* found) except -1 nogil:
        cdef double squares
        for b in range(self.count):
            at, dim, unit = self.blocks[b].start, self.blocks[b].dim, 1 / self._radii[b]
            v, point = whole + at, self.point + at
            along = -unit * _tail_dot(point, v, dim)
            head = unit * point[0] * v[0] + along
            factor, squares = unit * (v[0] + along / (1 + unit * point[0])), 0
            for j in range(1, dim):
                squares += (v[j] - factor * point[j]) * (v[j] - factor * point[j])
            note(found, (head - sqrt(squares)) * unit)
            note(found, (head + sqrt(squares)) * unit)
        return 0

    cdef bint is_interior(self, const double* whole, bint of_z) except -1 nogil:
        for b in range(self.count):
            v = whole + self.blocks[b].start
            if not v[0] > sqrt(_tail_dot(v, v, self.blocks[b].dim)):
                return False
        return True

    cdef int correction(
        self, double target, const double* whole_p, const double* whole_q, double* whole
    ) except -1 nogil:
        for b in range(self.count):
            at, dim = self.blocks[b].start, self.blocks[b].dim
            p, q, out, point = whole_p + at, whole_q + at, whole + at, self.point + at
            for j in range(1, dim):
                out[j] = -(p[0] * q[j] + q[0] * p[j])
            head = point[0] * (target - dot(p, q, dim)) - _tail_dot(point, out, dim)
            out[0] = head / (self._radii[b] * self._radii[b])
            for j in range(1, dim):
                out[j] = (out[j] - out[0] * point[j]) / point[0]
        return 0

    cdef int magnitude(self, const double* whole, double smoothing, double* out) except -1 nogil:
        for b in range(self.count):
            at, dim = self.blocks[b].start, self.blocks[b].dim
            v = whole + at
            tail = sqrt(_tail_dot(v, v, dim))
            high, low = v[0] + tail, v[0] - tail
            out[at] = (sqrt(high * high + smoothing) + sqrt(low * low + smoothing)) / 2
            factor = v[0] / out[at]
            for j in range(1, dim):
                out[at + j] = v[j] * factor
        return 0

    cdef bint vanishing(
        self, const double* new, const double* old, bint of_z, double share, Flag* zero
    ) except -1:
        for b in range(self.count):
            at = self.blocks[b].start
            for j in range(self.blocks[b].dim):
                zero[at + j] = new[at] < share * old[at]
        return False
