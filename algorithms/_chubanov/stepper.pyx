"""What the states of the basic procedures share."""

cimport numpy as cnp

from conic.algorithms._vectors cimport allocate, view

from .trial import Trial

cnp.import_array()


cdef class Stepper:
    """A basic procedure after k steps. `Call` runs it without the GIL, and Python iterates over its trials.

    Its trial is y and z, with u and `projected_u` unless u is NULL.
    """

    def __cinit__(self, projection, start, *settings):
        self.subspace, self.n, self.vectors = projection._subspace, projection._subspace.scale.size, []
        self.projector = getattr(self.subspace, "projector", None)
        self.y, self.z, self.work = self.vector(start.y), self.vector(start.z), self.vector(0)

    def __iter__(self):
        return self

    def __next__(self):
        with nogil:
            self.step()
        self.k += 1
        return self.trial()

    cdef int step(self) except -1 nogil:
        with gil:
            raise NotImplementedError

    cdef double* vector(self, values) except NULL:
        return allocate(self.vectors, self.n, values)

    cdef int project(self, int count, double** given, double** out) except -1 nogil:
        if self.projector is not None:
            self.projector.apply(count, given, out)
        else:
            with gil:
                for k in range(count):
                    view(self.n, out[k])[:] = self.subspace @ view(self.n, given[k]).copy()
        return 0

    cdef void onto_simplex(self, double* v) noexcept nogil:
        """In place, by Michelot's method: drop the entries below the level that the rest would need.

        A pass that drops under half of them shrinks the gap to the true level by a constant factor or more.
        So in floating point the passes take linear time in all.
        """
        cdef Py_ssize_t i, count = 0, kept = self.n
        cdef const double* entries = v
        cdef double level = 0
        while kept and kept != count:
            level, count, kept = (total(kept, entries) - 1) / kept, kept, 0
            for i in range(count):
                self.work[kept] = value = entries[i]
                kept += value > level
            entries = self.work
        for i in range(self.n):
            v[i] = max(v[i] - level, 0.0)

    cdef object trial(self):
        y, z = view(self.n, self.y).copy(), view(self.n, self.z).copy()
        if not self.u:
            return Trial(y, z)
        return Trial(y, z, view(self.n, self.u).copy(), view(self.n, self.projected_u).copy())


cdef inline double total(Py_ssize_t n, const double* x) noexcept nogil:
    cdef double a = 0, b = 0, c = 0, d = 0
    cdef Py_ssize_t i
    for i in range(0, n - 3, 4):
        a, b, c, d = a + x[i], b + x[i + 1], c + x[i + 2], d + x[i + 3]
    for i in range(n - n % 4, n):
        a += x[i]
    return (a + c) + (b + d)
