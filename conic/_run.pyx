"""Run a method within its limits, and let the checker decide."""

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
    cdef object _callback, _iterations, _rescalings

    def __init__(
        self, system, method, tolerance, Clock clock, limit=INFINITY, callback=None, may_switch=False
    ):
        self.system, self.method, self.tolerance, self.clock = system, method, tolerance, clock
        self.limit, self._callback, self.may_switch = limit, callback, may_switch
        self._iterations = self._rescalings = 0

    def until(self, events):
        """To the first answer that the checker passes, the method's near miss, or a limit."""
        step, callers_errors = None, None if self._callback is None else np.geterr()
        with np.errstate(all="ignore"):  # Methods notice their own overflows.
            while True:
                try:
                    outcome = self._advance(events)
                except OutOfTimeError:
                    return self._result(Verdict.UNKNOWN, Stop.TIME_LIMIT)
                is_stopped = False
                if step is not None and self._callback is not None:
                    is_stopped = self._report(step, callers_errors)
                if type(outcome) is not Step:
                    return outcome
                if is_stopped:
                    return self._result(Verdict.UNKNOWN, Stop.INTERRUPTED)
                if self._iterations >= self.limit:
                    return self._result(Verdict.UNKNOWN, Stop.ITERATION_LIMIT)
                self._iterations, step = self._iterations + 1, outcome
                self._rescalings += outcome.rescaled

    cdef object _report(self, step, errors):
        """Tell the callback of the iteration that has ended, and return what it says."""
        progress = Progress(iteration=self._iterations, seconds=self.clock.elapsed, gap=step.gap)
        with np.errstate(**errors):
            return self._callback(progress)

    cdef object _advance(self, events):
        """Run the method to the step that starts its next iteration, or to a result."""
        while True:
            self.clock.check()
            event = next(events)
            if type(event) is Step:
                return event
            if type(event) is Candidate:
                if (finding := self._judged(event.vector, event.is_point, event.witness)).ok:
                    return self._decided(event, finding)
            elif type(event) is NearMiss:
                return self._near_miss(event)
            elif type(event) is Count:
                self._iterations, self._rescalings = event.iterations, event.rescalings
            elif (finding := self._judged(event.s, False, event)).ok:
                return self._result(_INFEASIBLE, _DECIDED, finding, None, event)

    cdef object _judged(self, vector, is_point, witness):
        return check(self.system, vector, is_point=is_point, witness=witness, tolerance=self.tolerance)

    cdef object _decided(self, candidate, finding):
        self.accepted, verdict = candidate, _FEASIBLE if candidate.is_point else _INFEASIBLE
        return self._result(verdict, _DECIDED, finding, candidate, candidate.witness)

    cdef object _near_miss(self, miss):
        to_point, x = _nearest(near_point, self.system, miss.points)
        to_certificate, s = _nearest(near_certificate, self.system, miss.certificates)
        if max(to_point, to_certificate) > self.tolerance:
            return self._result(Verdict.UNKNOWN, Stop.PRECISION)
        nearest = Candidate(x, True) if to_point <= to_certificate else Candidate(s, False)
        if (finding := self._judged(nearest.vector, nearest.is_point, None)).ok:
            return self._decided(nearest, finding)
        return self._result(Verdict.BORDERLINE, Stop.PRECISION, finding, nearest)

    cdef object _result(self, verdict, stop, finding=None, answer=None, witness=None):
        """Its fields are set directly: a frozen dataclass's constructor is slow beside a small solve."""
        result = object.__new__(Result)
        cdef dict own = result.__dict__
        own.update(_DEFAULTS)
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
