"""One call of a basic procedure, which can be paused."""

cimport numpy as cnp
from libc.math cimport INFINITY
from libc.string cimport memcpy

from conic.algorithms._chubanov.cuts cimport Tighten, kernel_of, pair_of, roos
from conic.algorithms._chubanov.stepper cimport Stepper
from conic.algorithms._vectors cimport allocate, view

import numpy as np

from conic.cones._arrays import checked_vector, frozen

from .trial import ALL, Finding

cnp.import_array()

_BATCH_WORK = 1e8  # Multiplications between looks at the clock and at Ctrl-C.
_INTERPRETED_BATCH = 100
cdef Py_ssize_t _ALL = ALL


cdef class Call:
    """Steps the procedure, and tests each trial.

    Attributes:
        found: what the last trial showed: "solution", "certificate", "cut", or None.
        bounds: for each entry, the least bound of any trial.
        before: the y of the trial before the last.
        answer: the y whose projection is the solution, or shows the certificate.
    """

    cdef readonly str found
    cdef readonly Py_ssize_t steps
    cdef readonly object before
    cdef object cut, answer
    cdef Stepper current, stepper
    cdef Tighten tighten
    cdef Py_ssize_t n, goal
    cdef bint calls_back
    cdef double noise, threshold, least_bound
    cdef double* bounds

    def __cinit__(self, procedure, projection, start, goal, cut, threshold):
        trials, name = iter(procedure.iterates(projection, start)), type(procedure).__name__
        self.current = self.stepper = Yielded(projection, start, trials, name)
        if isinstance(trials, Stepper) and (<Stepper>trials).subspace is projection._subspace:
            self.stepper = trials
        self.n, self.noise, self.goal = self.stepper.n, projection._subspace.noise, goal
        self.cut, self.tighten, self.threshold = cut, kernel_of(cut), threshold
        self.calls_back = self.stepper is not trials or self.stepper.projector is None or not self.tighten
        self.bounds, self.least_bound = self.stepper.vector(1), 1
        self.before = view(self.n, self.current.y).copy()
        self.examine()

    def advance(self, most):
        """The loop of every basic procedure, for one batch of at most `most` steps."""
        subspace = self.stepper.subspace
        most = min(most, 1 + _BATCH_WORK / subspace.work, _INTERPRETED_BATCH if self.calls_back else most)
        cdef Py_ssize_t last = self.steps + int(most)
        before = <double*>cnp.PyArray_DATA(self.before)
        self.current = self.stepper
        with nogil:
            while self.steps < last and self.found is None:
                if self.calls_back:
                    with gil:
                        subspace.clock.tick()
                memcpy(before, self.stepper.y, self.n * sizeof(double))
                self.stepper.step()
                self.steps, self.stepper.k = self.steps + 1, self.stepper.k + 1
                self.examine()

    def ignore_cuts(self):
        """From now on they only tighten the bounds."""
        self.found, self.threshold = None, 0

    cdef int examine(self) except -1 nogil:
        """The papers' three cases, in their order."""
        y, z, u, projected_u = self.current.y, self.current.z, self.current.u, self.current.projected_u
        if not self.tighten:
            self.apply_users_cut()
        if is_positive(self.n, z, self.noise / self.n, self.goal):
            return self.end("solution", y)
        if u and is_positive(self.n, projected_u, self.noise / self.n, self.goal):
            return self.end("solution", u)
        if self.has_one_sign(y, z):
            return self.end("certificate", y)
        if u and u != projected_u and self.has_one_sign(u, projected_u):  # Where u is Pu, v is 0.
            return self.end("certificate", u)
        if self.least_bound <= self.threshold:
            return self.end("cut", y)
        return 0

    cdef bint has_one_sign(self, const double* y, const double* z) noexcept nogil:
        """Whether v = y − z has. Either way the bounds are tightened by this pair."""
        pair = pair_of(self.n, y, z, self.noise)
        if min(pair.up, pair.down) <= self.noise and max(pair.up, pair.down) > 1e3 * self.noise:
            roos(&pair, self.bounds)
            return True
        # Only Roos's cut holds for a u with a negative entry.
        if self.tighten == roos or (self.tighten and (y == self.current.y or is_at_least(self.n, y, 0))):
            self.least_bound = min(self.least_bound, self.tighten(&pair, self.bounds))
        return False

    cdef int end(self, str case, const double* y) except -1 with gil:
        self.found, self.answer = case, view(self.n, y).copy()
        return 0

    cdef int apply_users_cut(self) except -1 with gil:
        trial = self.current.trial()
        own = self.cut(frozen(trial.y), frozen(trial.z))
        own = checked_vector(own, "the cut", self.n, f"y has {self.n}", finite=False)
        if (own < 0).any():
            raise ValueError("the cut gave a negative bound")
        bounds = view(self.n, self.bounds)
        self.least_bound = np.fmin(bounds, np.maximum(own, self.noise), out=bounds).min()
        return 0

    def finding(self):
        """A solution or a certificate is projected afresh."""
        vector, kind = None, self.found or "limit"
        if kind in ("solution", "certificate"):
            y, z = self.answer, self.stepper.subspace @ self.answer
            vector = z if kind == "solution" else (y - z) * np.sign((y - z).sum())
            vector = np.where(vector > self.noise / self.n, vector, 0.0)
        bounds, trial = view(self.n, self.bounds).copy(), self.current.trial()
        return Finding(kind=kind, vector=vector, bounds=bounds, steps=self.steps, trial=trial)


cdef class Yielded(Stepper):
    """The start, and then the `trials` of a procedure that is written in Python."""

    cdef object trials, name
    cdef double* room_for_u

    def __cinit__(self, projection, start, trials, name):
        self.trials, self.name = trials, name
        self.room_for_u, self.projected_u = self.vector(0), self.vector(0)
        self.take(start)

    cdef int step(self) except -1 nogil:
        with gil:
            trial = next(self.trials, None)
            if trial is None:
                raise ValueError(f"{self.name} ran out of trials; it must go on until it is stopped")
            return self.take(trial)

    cdef int take(self, trial) except -1:
        n, vectors = self.n, [vector for vector in trial if vector is not None]
        if len(vectors) not in (2, 4) or {np.shape(vector) for vector in vectors} != {(n,)}:
            raise ValueError(
                f"{self.name} must yield Trial(y, z) or Trial(y, z, u, Pu), with {n} entries in each"
            )
        rows = np.array(vectors, dtype=np.float64)
        view(n, self.y)[:], view(n, self.z)[:] = rows[0], rows[1]
        if not (np.isfinite(rows).all() and is_at_least(n, self.y, 0)):
            raise ValueError(f"{self.name} gave a trial that is not finite, or a y with a negative entry")
        self.u = self.room_for_u if len(vectors) == 4 else NULL
        if self.u:
            view(n, self.u)[:], view(n, self.projected_u)[:] = rows[2], rows[3]
        return 0


def meets(goal, w):
    """Whether w is nonnegative, and positive where the `goal` says."""
    cdef list owner = []
    return is_positive(len(w), allocate(owner, len(w), w), 0, goal)


cdef bint is_positive(Py_ssize_t n, const double* w, double noise, Py_ssize_t goal) noexcept nogil:
    """On a face, the `goal`'s entry must be well above round-off, since the answer is divided by it."""
    if not is_at_least(n, w, -noise):
        return False
    least, top = INFINITY, 0.0
    for i in range(n):
        least, top = min(least, w[i]), max(top, w[i])
    if least > noise or goal == _ALL:
        return least > noise
    # In a short w, entries within the noise could be a large share of it, and of either sign.
    return top > min(1e9 * noise, 0.1 / n) and (goal < 0 or (goal < n and w[goal] > 1e-4 * top))


cdef inline bint is_at_least(Py_ssize_t n, const double* w, double level) noexcept nogil:
    for i in range(n):
        if not w[i] >= level:
            return False
    return True
