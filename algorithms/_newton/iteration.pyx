"""The loop of Newton rescaling: project, look, rescale.

The iterate is a pair of interior points u and z, with multipliers y. Neither lies in its subspace:
Mu and z − Mᵀy are residuals, which shrink with μ = ⟨u, z⟩/degree. With W their scaling and λ their
common scaled point, λ = p + q splits into the null space of MW and its complement. An interior p or
q is an answer. Otherwise reflections, or Newton's step, lead to the next iterate.
"""

from libc.math cimport INFINITY, sqrt

from conic.algorithms._interface cimport Clock
from conic.algorithms._linalg cimport assign, breakdown, dot
from conic.cones._arrays cimport Index, Pool, array_of

from .answers cimport face_candidate, is_off_boundary, null_candidate, range_candidate
from .corrector cimport newton_step
from .form cimport Form
from .indicators cimport Indicators, is_eventful, read_indicators
from .objective cimport Objective
from .projection cimport Projector
from .reflection cimport reflect
from .start cimport set_natural_sizes

from numpy.linalg import LinAlgError

from conic.algorithms._interface import Candidate, NearMiss, Step

cdef double _SMALLEST_GAP = 1e-24
cdef double _RELAPSE = 1e3  # A gap that has grown so much shows a breakdown.
cdef double _CREDIBLE_GAP = 1e-11  # A face that shows only below this may come from rounding in the data.
cdef double _CLEAR = 1e-4  # A smaller indicator may be the noise of one that is 0.
cdef double _REPAIRING_FALL = 5
cdef double _LAST_SCALING = 1e-12
cdef double _CENTERING_GAP = 1e-4
cdef enum:
    _HALVING = 15  # Iterations in which the gap must halve.
    _MOST_CENTERINGS = 3
    _RECENT = 4


cdef Projector _fitting(Form form, Clock clock):
    """For this form, or for the other arrangement if only that fits in memory."""
    try:
        return Projector(form, clock)
    except MemoryError as refusal:
        try:
            return Projector(Form(form.reduced, None, not form.points_are_null), clock)
        except MemoryError:
            raise refusal from None


cdef class Iteration(Pool):
    """One run, from the start to the end of its precision, or for at most `limit` iterations.

    One that `reflects` needs symmetric cones. A `maximal` one tries no face until it has settled, so
    that its answers have the greatest support. If the form has an objective, the run yields that, and no
    candidates.
    """

    cdef readonly Form form
    cdef Projector _P
    cdef Objective _objective
    cdef bint _reflects, _is_maximal, _has_settled
    cdef double _limit, _least_gap, _repaired_gap
    cdef Index _centerings, _kept
    cdef double* _recent[_RECENT]  # Each has u and y, and then their projections.
    cdef double* _trusted  # The last u, z and free scales that are safe to restate around.
    cdef double* _room

    def __init__(
        self, Form form, Clock clock, bint reflects=False, bint maximal=False, double limit=INFINITY,
        sizes=None,
    ):
        self._reflects, self._is_maximal, self._limit = reflects, maximal, limit
        self._P = P = _fitting(form, clock) if sizes is None and not form.cost else Projector(form, clock)
        self.form = form = P.form
        if sizes is None:
            set_natural_sizes(form, reflects, P.sizes)
        else:
            assign(P.sizes, self.read(sizes, P.n), P.n)
        P.M.terms(P.sizes, P.row_scale)
        for i in range(P.m):
            P.row_scale[i] = 1 / P.row_scale[i] if P.row_scale[i] > 0 else 1
        for j in range(P.n):
            P.u[j], P.z[j] = P.W.identity[j] * P.sizes[j], P.W.identity[j] / P.sizes[j]
        self._objective = Objective(P) if form.cost else None
        self._least_gap, self._repaired_gap, self._room = INFINITY, _CENTERING_GAP, self.reals(P.n)

    def run(self, bint to_near_miss=False):
        cdef double[_HALVING] gaps
        cdef Index count = 0
        cdef double least = INFINITY
        cdef Indicators found
        cdef bint is_late, centre = False, has_indicators
        cdef Projector P = self._P
        found.fall = 0
        try:
            while count < self._limit:
                P.mu = gaps[count % _HALVING] = dot(P.u, P.z, P.n) / P.W.degree
                least, count = min(least, P.mu), count + 1
                if not _SMALLEST_GAP < P.mu < _RELAPSE * least:
                    break
                if count > _HALVING and P.mu > gaps[count % _HALVING] / 2:
                    break
                yield Step(P.mu, count > 1)
                with nogil:
                    P.predict(not self._reflects)
                if self._objective is not None:
                    self._objective.prepare()
                    self._objective.tilt(P.affine)
                    read_indicators(P, &found)
                    self._objective.observe(&found)
                    yield self._objective
                    newton_step(P, self._objective, found.fall, False, False)
                    continue
                if P.normal.is_stable and P.mu < self._repaired_gap:
                    if not (P.form.layout.count or self._is_maximal):
                        yield self._for_repair()
                is_late = P.W.has_symmetric and P.mu < _CENTERING_GAP
                with nogil:
                    self._remember()
                    has_indicators = not self._reflects or is_late or is_eventful(P, self._room)
                    if has_indicators:
                        read_indicators(P, &found)
                if has_indicators:
                    self._has_settled |= found.is_settled and P.mu > _CREDIBLE_GAP
                    if candidate := self._interior_candidate(&found):
                        yield candidate
                    if found.is_settled or not self._is_maximal:
                        if candidate := face_candidate(P, &found, self._has_settled):
                            yield candidate
                    # Near a nonlinear face, a projection misses the cone by as much as it is off centre.
                    self._reflects &= not (is_late and found.has_parted)
                    centre = is_late and found.is_blurred and self._centerings < _MOST_CENTERINGS
                    self._centerings = self._centerings + 1 if centre else 0
                if candidate := self._move(found.fall, centre, not self._is_maximal):
                    yield candidate
                    self._move(found.fall, centre, False)
        except LinAlgError:
            pass  # Round-off has pushed the iterate out of the cone: this is as far as precision goes.
        if to_near_miss:
            yield self.near_miss()

    cdef object _move(self, double fall, bint centre, bint is_looking):
        if not self._reflects:
            return newton_step(self._P, None, fall, centre, is_looking)
        if (candidate := reflect(self._P, is_looking)) is None:
            self._normalize()
        return candidate

    cdef object _interior_candidate(self, const Indicators* found):
        cdef double least = _CLEAR if self._is_maximal else 0
        if found.lowest > least:
            return null_candidate(self._P, self._P.affine.u)
        return range_candidate(self._P, self._P.affine.y) if found.highest < 1 - least else None

    cdef object _for_repair(self):
        """The projections are too blunt by now to land on a face. A repair of the iterate may get there."""
        P, pivot = self._P, self.form.pivot
        cdef bint is_null = P.u[pivot] / P.sizes[pivot] > P.z[pivot] * P.sizes[pivot]
        self._repaired_gap = P.mu / _REPAIRING_FALL
        vector = self.form.null_answer(P.u) if is_null else self.form.range_answer(P.y)
        return Candidate(vector, is_null == self.form.points_are_null, None, 1.0)

    cdef void _normalize(self) noexcept:
        """Scale so that ⟨u, z₀⟩ + ⟨u₀, z⟩ = (1 + μ)·degree, as on the path. Then μ measures progress."""
        cdef double size = 0
        P = self._P
        for j in range(P.n):
            size += P.W.identity[j] * (P.u[j] / P.sizes[j] + P.z[j] * P.sizes[j])
        size, mu = size / P.W.degree, dot(P.u, P.z, P.n) / P.W.degree
        scale = 2 / (size + sqrt(max(size * size - 4 * mu, 0)))
        for i in range(2 * P.n + P.m):
            P.u[i] *= scale

    cdef int _remember(self) except -1 nogil:
        """After a breakdown the gap grows again, and iterates are useless. Nothing builds on reflections."""
        m, n, at = self._P.m, self._P.n, self._kept % _RECENT
        if not self._P.mu < self._least_gap or self._reflects:
            return 0
        self._least_gap, self._kept = self._P.mu, self._kept + 1
        if not self._recent[at]:
            self._recent[at] = <double*>self.take(2 * (n + m), sizeof(double))
        assign(self._recent[at], self._P.u, n)
        assign(self._recent[at] + n, self._P.y, m)
        assign(self._recent[at] + n + m, self._P.affine.u, n)
        assign(self._recent[at] + 2 * n + m, self._P.affine.y, m)
        if self._P.mu > _LAST_SCALING:
            if not self._trusted:
                self._trusted = self.reals(3 * n)
            assign(self._trusted, self._P.u, 2 * n)
            assign(self._trusted + 2 * n, self._P.W.scale, n)
        return 0

    @property
    def factor_time(self):
        return self._P.normal.gram.factor_time

    @property
    def sizes(self):
        return array_of(self._P.sizes, self._P.n)

    def scaling(self):
        """That of the last iterate that can be trusted. Ask once the run has ended."""
        P = self._P
        if not self._trusted:
            breakdown("the run broke down at its start")
        assign(P.W.scale, self._trusted + 2 * P.n, P.n)
        P.W.rescale(self._trusted, self._trusted + P.n)
        return P.W

    def candidate(self, vector, *, bint is_null):
        """What a u, or a y, from elsewhere stands for. None for a point at a nonlinear boundary."""
        cdef bint is_point = is_null == self.form.points_are_null
        pool = Pool()
        own = pool.read(vector, self._P.n if is_null else self._P.m)
        if is_point and not is_off_boundary(self._P, own):
            return None
        return Candidate(self.form.null_answer(own) if is_null else self.form.range_answer(own), is_point)

    def near_miss(self):
        m, n, nulls, ranges = self._P.m, self._P.n, [], []
        for count in range(max(self._kept - _RECENT, 0), self._kept):
            for half in range(2):
                nulls.append(self.form.null_answer(self._recent[count % _RECENT] + half * (n + m)))
                ranges.append(self.form.range_answer(self._recent[count % _RECENT] + half * (n + m) + n))
        return NearMiss(nulls, ranges) if self.form.points_are_null else NearMiss(ranges, nulls)
