"""The von Neumann procedure."""

cimport numpy as cnp
from libc.string cimport memset

from conic.algorithms._chubanov.stepper cimport Stepper
from conic.algorithms._linalg cimport dot
from conic.algorithms._vectors cimport held, mix, scale

from dataclasses import dataclass

import numpy as np

from conic.cones._arrays import count

from .procedure import BasicProcedure

cnp.import_array()


@dataclass(frozen=True, kw_only=True)
class VonNeumann(BasicProcedure):
    """Roos's procedure (2014): move y towards the centre of the entries K where z ≤ 0, so that ‖z‖ is least.

    Each step adds at least |K| to 1/‖z‖². So it ends within n³ steps with Roos's cut, and 4n³ with the
    norm cut.

    Attributes:
        least: K holds at most this many entries, the least ones; None for all. Chubanov's own choice is 1.
    """

    least: int | None = None

    def __post_init__(self):
        if self.least is not None:
            count(self.least, "least", 1)

    def iterates(self, projection, start):
        """A trial for each step, without end."""
        return VonNeumannSteps(projection, start, self.least)


cdef class VonNeumannSteps(Stepper):
    cdef Py_ssize_t most
    cdef Py_ssize_t* chosen
    cdef double noise
    cdef bint prefers_columns
    cdef double* p

    def __cinit__(self, projection, start, least):
        self.most, self.noise = min(least or self.n, self.n), self.subspace.noise / self.n
        self.prefers_columns = self.projector is not None and self.projector.m > 2 * (least or self.n / 10.0)
        self.p = self.vector(0)
        self.chosen = <Py_ssize_t*>held(self.vectors, np.zeros(self.n, np.intp), cnp.NPY_INTP)

    cdef int step(self) except -1 nogil:
        """Lines 9 to 12 of Roos's Algorithm 1, which are lines 12 to 15 of Li, Roos and Terlaky's."""
        n, y, z, p, change = self.n, self.y, self.z, self.p, self.work
        size = self.choose()  # 9. K, and p = Pe for e uniform on K.
        if not size:
            return 0
        self.project_centre(size)
        mix(n, 1, p, -1, z, change)  # 10. α = pᵀ(p − z)/‖z − p‖².
        span = dot(change, change, n)
        alpha = min(max(dot(p, change, n) / span, 0.0), 1.0) if span > 0 else 1.0
        scale(n, alpha, y, y)  # 11. y = αy + (1 − α)e.
        for i in range(size):
            y[self.chosen[i]] += (1 - alpha) / size
        mix(n, alpha, z, 1 - alpha, p, z)  # 12. z = αz + (1 − α)p.
        return 0

    cdef int project_centre(self, Py_ssize_t size) except -1 nogil:
        """Set p. P is formed once as much has gone into products as that takes."""
        if self.prefers_columns and self.k >= self.n // 8:
            self.prefers_columns = False
            with gil:
                self.projector.form()
        memset(self.work, 0, self.n * sizeof(double))
        if self.projector is not None and self.projector.formed:
            self.projector.add_columns(self.chosen, size, self.work)
            scale(self.n, 1.0 / size, self.work, self.p)
            return 0
        for i in range(size):
            self.work[self.chosen[i]] = 1.0 / size
        return self.project(1, &self.work, &self.p)

    cdef Py_ssize_t choose(self) noexcept nogil:
        """Put K in `chosen`, and return its size. If that is limited, K is kept in the order of z."""
        cdef Py_ssize_t place, size = 0
        z, chosen, level = self.z, self.chosen, self.noise
        if self.most == self.n:
            for i in range(self.n):
                chosen[size] = i
                size += z[i] <= level
            return size
        for i in range(self.n):
            if z[i] > level or (size == self.most and z[i] == level):
                continue
            size = min(size + 1, self.most)
            place = size - 1
            while place and z[chosen[place - 1]] > z[i]:
                chosen[place], place = chosen[place - 1], place - 1
            chosen[place] = i
            if size == self.most:
                level = z[chosen[size - 1]]
        return size
