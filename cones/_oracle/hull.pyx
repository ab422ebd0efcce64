"""Wolfe's method (1976): the point nearest to a target in the hull of the oracle's points."""

from libc.math cimport INFINITY
from libc.string cimport memcpy, memmove
from scipy.linalg.cython_blas cimport dgemv, dnrm2

from conic.cones._arrays cimport Index, Pool, array_of

from .factor cimport Factor
from .vectors cimport entries, largest, new_vector, vector_of

from collections import namedtuple

import numpy as np

cdef int _UNIT = 1
cdef double _ZERO = 0, _ONE = 1

Atom = namedtuple("Atom", ["cost", "point", "image"])
Atom.__doc__ = "A point of the oracle, with the cost that it answered and its image under M."


cdef class Map(Pool):
    """Products with an m×n matrix or operator. None is the identity."""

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

    def __init__(self, cone, M, direction):
        """Start from the point whose image is furthest in `direction`."""
        cdef int m = len(direction)
        self._minimize, self._M, self.m = cone.minimize, Map(M, m, cone.dim), m
        self._weights, self.v, self._lifted = self.reals(m + 1), self.reals(m + 1), self.reals(m + 1)
        self._nearest, self._wanted, self._factor = self.reals(m + 1), self.reals(m + 1), Factor(m + 1)
        first = self.furthest(self.read(direction, m))
        image = entries(first.image)
        self.atoms, self.distance = [], dnrm2(&m, image, &_UNIT)
        # Each image gets one more entry, the same for all, which turns affine independence into linear.
        self._lift = self.distance or 1.0
        self.add(first)
        self._weights[0] = 1
        for i in range(m):
            self.v[i] = -image[i]

    @property
    def weights(self):
        return array_of(self._weights, len(self.atoms))

    @property
    def residual(self):
        return array_of(self.v, self.m)

    @property
    def point(self):
        return self.weights @ np.array([atom.point for atom in self.atoms])

    def correct(self, error):
        """Change the weights so as to take a small `error` from the mixture's image."""
        error = vector_of(error, self.m)
        memcpy(self._lifted, entries(error), self.m * sizeof(double))
        self._lifted[self.m] = 0
        self._factor.nearest(self._lifted, 0, self._wanted)
        self._factor.solve(self._wanted)
        for i in range(self._factor.size):
            self._weights[i] = max(self._weights[i] - self._wanted[i], 0)

    cdef object furthest(self, const double* direction):
        """One call of the oracle."""
        opposite = new_vector(self.m)
        cdef double scale = -(largest(direction, self.m) or 1.0)
        for i in range(self.m):
            entries(opposite)[i] = direction[i] / scale
        cost = self._M.adjoint(opposite)
        point = vector_of(self._minimize(cost), self._M.n)
        return tuple.__new__(Atom, (cost, point, self._M.apply(point)))

    cdef int add(self, atom) except -1:
        """Take in an atom with no weight, unless its image is in the affine hull of the others."""
        memcpy(self._lifted, entries(atom.image), self.m * sizeof(double))
        self._lifted[self.m] = self._lift
        if self._factor.append(self._lifted):
            self._weights[len(self.atoms)] = 0
            self.atoms.append(atom)
        return 0

    cdef int aim(self, const double* target) except -1:
        """Move to the mixture nearest to `target`, and drop the atoms that lose their weight on the way."""
        factor, v, c = self._factor, self.v, self._nearest
        memcpy(v, target, self.m * sizeof(double))
        v[self.m] = self._lift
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
        self.distance = dnrm2(&self.m, v, &_UNIT)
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
