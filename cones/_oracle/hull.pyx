"""Wolfe's method (1976): the point nearest to a target in the hull of the oracle's points."""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy, memmove
from scipy.linalg.cython_blas cimport dgemv, dnrm2

from conic.cones._arrays cimport Index, Pool, array_of

from .factor cimport Factor
from .vectors cimport dot, entries, largest, new_vector, vector_of

from collections import namedtuple

import numpy as np

cdef int _UNIT = 1
cdef double _NOISE = 2e-15, _ZERO = 0, _ONE = 1

Atom = namedtuple("Atom", ["cost", "point", "image"])
Atom.__doc__ = "A point of the oracle, with the cost that it answered and its image under M."


cdef class _Map(Pool):
    """Products with an m×n matrix or operator. None is the identity."""

    cdef object _M, _transposed
    cdef double* _dense
    cdef int m, n

    def __init__(self, M, int m, int n):
        self._M, self.m, self.n = M, m, n
        if isinstance(M, np.ndarray) and M.size:
            self._dense = self.read(M, <Index>m * n)
        elif M is not None:
            self._transposed = M.T

    cdef object apply(self, point):
        if not self._dense:
            return vector_of(point.copy() if self._M is None else self._M @ point, self.m)
        cdef int start = 0, stop = self.n
        image, p = new_vector(self.m), entries(point)
        while start < stop - 1 and p[start] == 0:  # A product's point lies in one block.
            start += 1
        while start < stop - 1 and p[stop - 1] == 0:
            stop -= 1
        cdef int count = stop - start
        A = self._dense + start
        dgemv("T", &count, &self.m, &_ONE, A, &self.n, p + start, &_UNIT, &_ZERO, entries(image), &_UNIT)
        return image

    cdef object adjoint(self, v):
        if not self._dense:
            return v if self._M is None else self._transposed @ v
        cost, A = new_vector(self.n), self._dense
        dgemv("N", &self.n, &self.m, &_ONE, A, &self.n, entries(v), &_UNIT, &_ZERO, entries(cost), &_UNIT)
        return cost


cdef class Hull(Pool):
    """Points of a cone's section whose images under M are affinely independent, and a mixture of them.

    M is a matrix or an operator; None is the identity.

    Attributes:
        weights: positive, with sum 1.
        residual: v, the target less the mixture's image.
        distance: the Euclidean length of v.
    """

    cdef readonly list atoms
    cdef readonly double distance
    cdef object _minimize
    cdef _Map _M
    cdef Factor _factor
    cdef int _m
    cdef double _lift
    cdef double* _weights
    cdef double* _residual
    cdef double* _lifted
    cdef double* _nearest
    cdef double* _wanted

    def __init__(self, cone, M, direction):
        """Start from the point whose image is furthest in `direction`."""
        cdef int m = len(direction)
        self._minimize, self._M, self._m = cone.minimize, _Map(M, m, cone.dim), m
        self._weights, self._residual, self._lifted = self.reals(m + 1), self.reals(m + 1), self.reals(m + 1)
        self._nearest, self._wanted, self._factor = self.reals(m + 1), self.reals(m + 1), Factor(m + 1)
        first = self.furthest(self.read(direction, m))
        image = entries(first[2])
        self.atoms, self.distance = [], dnrm2(&m, image, &_UNIT)
        # Each image gets one more entry, the same for all, which turns affine independence into linear.
        self._lift = self.distance or 1.0
        self.add(first)
        self._weights[0] = 1
        for i in range(m):
            self._residual[i] = -image[i]

    @property
    def weights(self):
        return array_of(self._weights, len(self.atoms))

    @property
    def residual(self):
        return array_of(self._residual, self._m)

    @property
    def point(self):
        return self.weights @ np.array([atom[1] for atom in self.atoms])

    cdef object furthest(self, const double* direction):
        """One call of the oracle."""
        opposite = new_vector(self._m)
        cdef double scale = -(largest(direction, self._m) or 1.0)
        for i in range(self._m):
            entries(opposite)[i] = direction[i] / scale
        cost = self._M.adjoint(opposite)
        point = vector_of(self._minimize(cost), self._M.n)
        return tuple.__new__(Atom, (cost, point, self._M.apply(point)))

    cdef int add(self, atom) except -1:
        """Take in an atom with no weight, unless its image is in the affine hull of the others."""
        memcpy(self._lifted, entries(atom[2]), self._m * sizeof(double))
        self._lifted[self._m] = self._lift
        if self._factor.append(self._lifted):
            self._weights[len(self.atoms)] = 0
            self.atoms.append(atom)
        return 0

    cdef int aim(self, const double* target) except -1:
        """Move to the mixture nearest to `target`, and drop the atoms that lose their weight on the way."""
        factor, v, c = self._factor, self._residual, self._nearest
        memcpy(v, target, self._m * sizeof(double))
        v[self._m] = self._lift
        while True:
            factor.nearest(v, self._lift, c)
            memcpy(self._wanted, c, factor.size * sizeof(double))
            factor.solve(self._wanted)
            if factor.size == 1 or not self._drop_first():
                break
        memcpy(self._weights, self._wanted, factor.size * sizeof(double))
        factor.subtract(c, v)
        # A second projection keeps a small residual normal to the hull, which the oracle's answer rests on.
        factor.nearest(v, 0, c)
        factor.subtract(c, v)
        self.distance = dnrm2(&self._m, v, &_UNIT)
        return 0

    cdef bint _drop_first(self) except -1:
        """Go towards the wanted weights until one is zero, and drop its atom. False if all are positive."""
        cdef int first = -1, k = self._factor.size
        cdef double least = INFINITY, step
        weights, wanted = self._weights, self._wanted
        for i in range(k):
            if wanted[i] <= 0 and (step := weights[i] / max(weights[i] - wanted[i], 1e-300)) < least:
                first, least = i, step
        if first < 0:
            return False
        for i in range(k):
            weights[i] = max(weights[i] + least * (wanted[i] - weights[i]), 0)
        memmove(weights + first, weights + first + 1, (k - 1 - first) * sizeof(double))
        self._factor.remove(first)
        del self.atoms[first]
        return True


cdef class Ray(Pool):
    """Finds how far the section's image extends from `origin` along `direction`.

    Every answer of the oracle cuts the ray off somewhere. The hull aims at a `share` of the way to the
    nearest cut, and so comes to enclose its target if the origin is inside the image.

    Attributes:
        reach: the nearest cut. The image holds no origin + t·direction with t beyond it.
        normal: the outward normal of that cut.
        excess: how far the image extends beyond the origin, along the last residual. A negative value
            shows that the origin is outside.
    """

    cdef readonly Hull hull
    cdef readonly object origin, normal
    cdef readonly double excess
    cdef public double reach, share
    cdef const double* _origin
    cdef const double* _direction
    cdef double* _target
    cdef double* _normal

    def __init__(self, Hull hull not None, origin, direction, double reach, double share):
        self.hull, self.origin, self.reach, self.share, self.excess = hull, origin, reach, share, INFINITY
        self._origin, self._direction = self.read(origin, hull._m), self.read(direction, hull._m)
        self._target, self._normal = self.reals(hull._m), self.reals(hull._m)

    @property
    def length(self):
        """The t of the target."""
        return self.share * max(self.reach, 0.0)

    def steps(self):
        """Aim, ask the oracle, and yield its answer before using it. Ends when precision is spent."""
        cdef double length, last_length = INFINITY, last_distance = INFINITY
        cdef int stalls = 0
        while stalls < 3:
            length = self.length
            atom = self._ask(length)
            stalls = stalls + 1 if length == last_length and self.hull.distance >= last_distance else 0
            last_length, last_distance = length, self.hull.distance
            yield atom
            self._cut(entries(atom[2]))
            self.hull.add(atom)

    cdef object _ask(self, double length):
        hull = self.hull
        for i in range(hull._m):
            self._target[i] = self._origin[i] + length * self._direction[i]
        hull.aim(self._target)
        for i in range(hull._m):
            self._normal[i] = hull._residual[i] / (hull.distance or 1.0)
        atom = hull.furthest(self._normal)
        image, self.excess = entries(atom[2]), 0
        for i in range(hull._m):
            self.excess += self._normal[i] * (image[i] - self._origin[i])
        return atom

    cdef int _cut(self, const double* image) except -1:
        """A residual of round-off may be normal to the whole section, and must then cut nothing."""
        cdef double terms = 0, along = dot(self._normal, self._direction, self.hull._m)
        for i in range(self.hull._m):
            terms += fabs(self._normal[i]) * (fabs(image[i]) + fabs(self._origin[i]))
        cdef double most = self.excess + _NOISE * terms
        if along > 0 and most < self.reach * along:
            self.reach, self.normal = most / along, array_of(self._normal, self.hull._m)
        return 0
