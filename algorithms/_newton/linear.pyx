"""The scaling of free and orthant coordinates, which is diagonal."""

from libc.math cimport sqrt

from conic.algorithms._linalg cimport Weights
from conic.cones._arrays cimport Flag
from conic.cones._layout cimport FREE

from .blocks cimport INVERSE_ADJOINT, Spectrum, Turn, note


cdef class LinearBlocks(Blocks):
    """Each block is a run of such coordinates.

    A free one acts as one that is far from any boundary, with its z at 0. Its `scale` is set from outside.
    """

    cdef int prepare(self, Weights weights, const Index* numbers, double* identity) except -1:
        self._weights = weights.diagonal
        for b in range(self.count):
            for j in range(self.blocks[b].start, self.blocks[b].start + self.blocks[b].dim):
                identity[j] = self.kinds[j] != FREE
                self.degree += identity[j]
        return 0

    cdef int rescale(self, const double* u, const double* z) except -1 nogil:
        for b in range(self.count):
            for j in range(self.blocks[b].start, self.blocks[b].start + self.blocks[b].dim):
                if self.kinds[j] != FREE:
                    self.scale[j] = sqrt(u[j] / z[j])
                    self.point[j] = self.scale[j] * z[j]
                self._weights[j] = self.scale[j] * self.scale[j]
        return 0

    cdef int turn(self, Index b, Turn turn, const double* v, double* out) except -1 nogil:
        scale, dim = self.scale + self.blocks[b].start, self.blocks[b].dim
        if turn == INVERSE_ADJOINT:
            for j in range(dim):
                out[j] = v[j] / scale[j]
        else:
            for j in range(dim):
                out[j] = v[j] * scale[j]
        return 0

    cdef int spectrum(self, const double* v, Spectrum* found) except -1 nogil:
        own = found[0]
        for b in range(self.count):
            for j in range(self.blocks[b].start, self.blocks[b].start + self.blocks[b].dim):
                if self.kinds[j] != FREE:
                    note(&own, v[j] / self.point[j])
        found[0] = own
        return 0

    cdef bint is_interior(self, const double* v, bint of_z) except -1 nogil:
        for b in range(self.count):
            for j in range(self.blocks[b].start, self.blocks[b].start + self.blocks[b].dim):
                if not v[j] > 0 and self.kinds[j] != FREE:
                    return False
        return True

    cdef int correction(self, double target, const double* p, const double* q, double* out) except -1 nogil:
        for b in range(self.count):
            for j in range(self.blocks[b].start, self.blocks[b].start + self.blocks[b].dim):
                out[j] = (target - p[j] * q[j]) / self.point[j]
        for t in range(self.free_count):
            out[self.free[t]] = 0
        return 0

    cdef int magnitude(self, const double* v, double smoothing, double* out) except -1 nogil:
        for b in range(self.count):
            for j in range(self.blocks[b].start, self.blocks[b].start + self.blocks[b].dim):
                out[j] = sqrt(v[j] * v[j] + smoothing)
        for t in range(self.free_count):
            out[self.free[t]] = v[self.free[t]]
        return 0

    cdef bint vanishing(
        self, const double* new, const double* old, bint of_z, double share, Flag* zero
    ) except -1:
        for b in range(self.count):
            for j in range(self.blocks[b].start, self.blocks[b].start + self.blocks[b].dim):
                zero[j] = new[j] < share * old[j] and self.kinds[j] != FREE
        return False
