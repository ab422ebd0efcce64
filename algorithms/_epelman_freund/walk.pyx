"""The iteration of the generalised von Neumann algorithm. Its subclasses are the oracles."""

cimport numpy as cnp
from libc.math cimport sqrt
from libc.string cimport memcpy, memset
from scipy.linalg.cython_blas cimport dgemv

from conic.algorithms._linalg cimport dot
from conic.algorithms._vectors cimport allocate, blas_size, held, mix, scale, view

import numpy as np

from conic.cones._oracle import Atom

cnp.import_array()


def walk_on(section, g, x, trail=None):
    kind = Walk if not section.is_simplex else DenseWalk if isinstance(section.M, np.ndarray) else SparseWalk
    walk = kind(section, trail)
    walk.restart(g, x)
    return walk


cdef class Walk:
    """Seeks a point x of the section with Mx = g. Its residual v = g − Mx is updated, not recomputed.

    The oracle's point p has the residual w = g − Mp. This class asks the cone and M for them, in Python.
    """

    cdef readonly object section, trail
    cdef readonly Py_ssize_t iterations
    cdef object atom
    cdef list vectors
    cdef Py_ssize_t m, n
    cdef bint has_asked
    cdef (double*) g, point, residual, w, change

    def __cinit__(self, section, trail):
        self.section, self.trail, self.vectors = section, trail, []
        self.m, self.n = section.M.shape
        self.g, self.w = allocate(self.vectors, self.m, 0), allocate(self.vectors, self.m, 0)
        self.residual, self.change = allocate(self.vectors, self.m, 0), allocate(self.vectors, self.m, 0)
        self.point = allocate(self.vectors, self.n, 0)

    @property
    def x(self):
        return view(self.n, self.point).copy()

    @property
    def v(self):
        return view(self.m, self.residual).copy()

    @property
    def size(self):
        return sqrt(dot(self.residual, self.residual, self.m))

    def restart(self, g, x):
        view(self.m, self.g)[:], view(self.n, self.point)[:] = g, x
        view(self.m, self.residual)[:] = g - self.section.M @ x
        self.has_asked = False

    def look(self):
        """p and w."""
        self.ask()
        return self.oracle_point(), view(self.m, self.w).copy()

    def advance(self, Py_ssize_t count, *, double share=0, double pull=0, double floor=0):
        """GVNA, for at most `count` iterations. Returns whether its rule is met.

        The rule is vᵀw > `share`·‖v‖² − `pull`·max(vᵀg, 0), or ‖v‖ ≤ `floor`.
        """
        m, g, v, w, change, end = self.m, self.g, self.residual, self.w, self.change, self.iterations + count
        with nogil:
            # Step 1. The last iteration has left v = g − Mx.
            while not (square := dot(v, v, m)) <= floor**2:
                # Step 2. The oracle gives p and w, and the rule is evaluated.
                bound = share * square - (pull * max(dot(v, g, m), 0.0) if pull else 0)
                if self.exceeds(bound):
                    break
                if self.iterations >= end:
                    with gil:
                        return False
                # Step 3. x goes to the point between x and p with the least residual.
                mix(m, 1, v, -1, w, change)
                span = dot(change, change, m)
                length = min(max(dot(v, change, m) / span, 0.0), 1.0) if span else 0.0
                mix(m, 1, v, -length, change, v)
                self.iterations, self.has_asked = self.iterations + 1, False
                self.follow(length)
        return True

    cdef inline int exceeds(self, double bound) except -1 nogil:
        """Set p and w, and say whether vᵀw is over the `bound`."""
        if not self.has_asked and self.guess() and dot(self.residual, self.w, self.m) <= bound:
            return False  # The lemmas need no more of p than this.
        self.ask()
        return dot(self.residual, self.w, self.m) > bound

    cdef inline int ask(self) except -1 nogil:
        if not self.has_asked:
            self.minimize()
            self.has_asked = True
        return 0

    cdef bint guess(self) noexcept nogil:
        """Set p and w more cheaply, and right but for gathered round-off, if there is a way to."""
        return False

    cdef int minimize(self) except -1 nogil:
        """Set p and w. The paper's cost has a multiple of ū more, which is constant on the section."""
        with gil:
            cost = self.section.transposed @ (view(self.m, self.residual) / -(self.size or 1.0))
            p = self.section.cone.minimize(cost)
            self.atom = Atom(cost, p, self.section.M @ p)
            np.subtract(view(self.m, self.g), self.atom.image, out=view(self.m, self.w))
        return 0

    cdef int follow(self, double length) except -1 nogil:
        """Move x that share of the way to p."""
        with gil:
            x = view(self.n, self.point)
            x += length * (self.atom.point - x)
            if self.trail and self.trail.extend(self.atom, length):
                self.restart(view(self.m, self.g), self.trail.shortened(x))
        return 0

    cdef oracle_point(self):
        return self.atom.point.view()


cdef class SimplexWalk(Walk):
    """On orthants, p is the vertex eⱼ/ūⱼ whose j is `best`: the one with the greatest (Mᵀv)ⱼ/ūⱼ."""

    cdef Py_ssize_t best
    cdef (double*) scores, lengths

    def __cinit__(self, section, trail):
        blas_size(max(self.m, self.n))
        self.scores = allocate(self.vectors, self.n, 0)
        self.lengths = allocate(self.vectors, self.n, 1 / section.cone.linearization)

    cdef void choose(self) noexcept nogil:
        cdef Py_ssize_t best = 0
        scores, lengths, top = self.scores, self.lengths, self.scores[0] * self.lengths[0]
        for j in range(self.n):
            if scores[j] * lengths[j] > top:
                best, top = j, scores[j] * lengths[j]
        self.best = best

    cdef int follow(self, double length) except -1 nogil:
        x, j = self.point, self.best
        scale(self.n, 1 - length, x, x)
        x[j] += length * self.lengths[j]
        return 0

    cdef oracle_point(self):
        return np.eye(1, self.n, self.best)[0] * self.lengths[self.best]


cdef class DenseWalk(SimplexWalk):
    cdef double* entries

    def __cinit__(self, section, trail):
        self.entries = <double*>held(self.vectors, section.by_rows, cnp.NPY_DOUBLE)

    cdef int minimize(self) except -1 nogil:
        cdef int m = self.m, n = self.n, unit = 1
        cdef double one = 1, zero = 0
        dgemv("N", &n, &m, &one, self.entries, &n, self.residual, &unit, &zero, self.scores, &unit)
        self.choose()
        for i in range(self.m):
            self.w[i] = self.g[i] - self.lengths[self.best] * self.entries[i * self.n + self.best]
        return 0


cdef struct Compressed:
    # The rows of a CSR matrix, or the columns of a CSC one.
    const Py_ssize_t* starts
    const int* indices
    const double* values


cdef Compressed compressed(list owner, matrix) except *:
    return Compressed(
        <Py_ssize_t*>held(owner, matrix.indptr, cnp.NPY_INTP),
        <int*>held(owner, matrix.indices, cnp.NPY_INT),
        <double*>held(owner, matrix.data, cnp.NPY_DOUBLE),
    )


cdef inline void add_line(Compressed matrix, Py_ssize_t line, double times, double* total) noexcept nogil:
    for entry in range(matrix.starts[line], matrix.starts[line + 1]):
        total[matrix.indices[entry]] += times * matrix.values[entry]


cdef class SparseWalk(SimplexWalk):
    """Mᵀv is updated, from Mᵀg and the few rows that the chosen column touches."""

    cdef Compressed rows, columns
    cdef double* target_scores

    def __cinit__(self, section, trail):
        self.rows = compressed(self.vectors, section.by_rows)
        self.columns = compressed(self.vectors, section.by_columns)
        self.target_scores = allocate(self.vectors, self.n, 0)

    def restart(self, g, x):
        Walk.restart(self, g, x)
        self.multiply(self.g, self.target_scores)
        self.ask()

    cdef void multiply(self, const double* v, double* out) noexcept nogil:
        memset(out, 0, self.n * sizeof(double))
        for i in range(self.m):
            if v[i] != 0:
                add_line(self.rows, i, v[i], out)

    cdef bint guess(self) noexcept nogil:
        self.choose()
        memcpy(self.w, self.g, self.m * sizeof(double))
        add_line(self.columns, self.best, -self.lengths[self.best], self.w)
        return True

    cdef int minimize(self) except -1 nogil:
        self.multiply(self.residual, self.scores)
        self.guess()
        return 0

    cdef int follow(self, double length) except -1 nogil:
        columns, weight = self.columns, -length * self.lengths[self.best]
        mix(self.n, 1 - length, self.scores, length, self.target_scores, self.scores)
        for entry in range(columns.starts[self.best], columns.starts[self.best + 1]):
            add_line(self.rows, columns.indices[entry], weight * columns.values[entry], self.scores)
        return SimplexWalk.follow(self, length)
