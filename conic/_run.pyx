"""Run a method within its limits, and let the checker decide."""

from cpython.object cimport PyObject_GenericSetAttr
from libc.math cimport INFINITY

from conic.algorithms._interface cimport Clock

import numpy as np

from conic._answer import answer_vector
from conic._checker import check, near_certificate, near_point
from conic._result import Progress, Result, Stop, Verdict
from conic.algorithms._interface import Candidate, Count, NearMiss, OutOfTimeError, Step

cdef object _FEASIBLE = Verdict.FEASIBLE, _INFEASIBLE = Verdict.INFEASIBLE, _DECIDED = Stop.DECIDED
cdef dict _DEFAULTS = vars(
    Result(verdict=_FEASIBLE, stop=_DECIDED, method="", iterations=0, rescalings=0, seconds=0.0)
)


cdef class Run:
    """The one budget of all attempts: a clock, and a `limit` on iterations.

    If it `may_switch`, the caller left the method open. `accepted` is the last candidate that passed.
    """

    cdef public object system, method, accepted
    cdef readonly object tolerance, limit, may_switch
    cdef readonly Clock clock
    cdef object _callback, _errors, _step, _iterations, _rescalings

    def __init__(
        self, system, method, tolerance, Clock clock, limit=INFINITY, callback=None, may_switch=False
    ):
        self.system, self.method, self.tolerance, self.clock = system, method, tolerance, clock
        self.limit, self._callback, self.may_switch = limit, callback, may_switch
        self._iterations = self._rescalings = 0

    @property
    def iterations(self):
        return self._iterations

    def until(self, events):
        """To the first answer that the checker passes, the method's near miss, or a limit."""
        return self.first_of([events], [])

    def first_of(self, attempts, list misses):
        """Likewise for each attempt in turn. One that ends in a near miss adds that to `misses`."""
        self._step, self._errors = None, None if self._callback is None else np.geterr()
        with np.errstate(all="ignore"):  # Methods notice their own overflows.
            try:
                result = self._first_of(attempts, misses)
            except OutOfTimeError:
                return self._result(Verdict.UNKNOWN, Stop.TIME_LIMIT)
            self._report()
        return result

    cdef object _first_of(self, attempts, list misses):
        self.clock.check()
        for events in attempts:
            for event in events:
                if type(event) is NearMiss:
                    misses.append(event)
                    break
                if (result := self.outcome(event)) is not None:
                    return result
                self.clock.check()
            self.clock.check()
        return self._near_miss(misses)

    cpdef object outcome(self, event):
        """The result, if this event ends the run."""
        if type(event) is Step:
            if self._report():
                return self._result(Verdict.UNKNOWN, Stop.INTERRUPTED)
            if self._iterations >= self.limit:
                return self._result(Verdict.UNKNOWN, Stop.ITERATION_LIMIT)
            self._iterations, self._step = self._iterations + 1, event
            self._rescalings += event.rescaled
        elif type(event) is Candidate:
            if (finding := self._judged(event.vector, event.is_point, event.witness)).ok:
                return self._decided(event, finding)
            if finding._is_heuristic:
                return self._result(Verdict.UNKNOWN, Stop.HEURISTIC, finding, event, event.witness)
        elif type(event) is Count:
            self._iterations, self._rescalings = event.iterations, event.rescalings
        elif (finding := self._judged(event.s, False, event)).ok:
            return self._result(_INFEASIBLE, _DECIDED, finding, None, event)
        return None

    cdef object _report(self):
        """Tell the callback of the iteration that has ended, and return what it says."""
        step, self._step = self._step, None
        if step is None or self._callback is None:
            return False
        progress = Progress(iteration=self._iterations, seconds=self.clock.elapsed, gap=step.gap)
        with np.errstate(**self._errors):
            return self._callback(progress)

    cdef object _judged(self, vector, is_point, witness):
        return check(self.system, vector, is_point=is_point, witness=witness, tolerance=self.tolerance)

    cdef object _decided(self, candidate, finding):
        self.accepted, verdict = candidate, _FEASIBLE if candidate.is_point else _INFEASIBLE
        return self._result(verdict, _DECIDED, finding, candidate, candidate.witness)

    cdef object _near_miss(self, list misses):
        to_point, x = _nearest(near_point, self.system, [x for miss in misses for x in miss.points])
        certificates = [s for miss in misses for s in miss.certificates]
        to_certificate, s = _nearest(near_certificate, self.system, certificates)
        if max(to_point, to_certificate) > self.tolerance:
            return self._result(Verdict.UNKNOWN, Stop.PRECISION)
        nearest = Candidate(x, True) if to_point <= to_certificate else Candidate(s, False)
        if (finding := self._judged(nearest.vector, nearest.is_point, None)).ok:
            return self._decided(nearest, finding)
        return self._result(Verdict.BORDERLINE, Stop.PRECISION, finding, nearest)

    cdef object _result(self, verdict, stop, finding=None, answer=None, witness=None):
        """Its fields are set directly: a frozen dataclass's constructor is slow beside a small solve."""
        result, own = object.__new__(Result), _DEFAULTS.copy()
        PyObject_GenericSetAttr(result, "__dict__", own)
        own["verdict"], own["stop"], own["check"], own["witness"] = verdict, stop, finding, witness
        own["method"], own["iterations"], own["rescalings"] = self.method, self._iterations, self._rescalings
        if answer is not None:
            own["x" if answer.is_point else "s"] = answer_vector(answer.vector, answer.is_point)
        own["seconds"] = self.clock.elapsed
        return result


cdef tuple _nearest(measure, system, vectors):
    least, nearest = INFINITY, None
    for vector in vectors:
        if np.isfinite(vector).all() and 0 <= (distance := measure(system, vector)) < least:
            least, nearest = distance, vector
    return least, nearest
