"""Run a method within its limits, and let the checker decide."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from conic._chain import Chain
from conic._checker import rule
from conic._checker.certificate import near_certificate
from conic._checker.point import near_point
from conic._checker.report import Check
from conic._events import as_answer, judged
from conic._result import Progress, Result, Stop, Verdict
from conic._system import System
from conic.algorithms._interface.clock import Clock, OutOfTimeError
from conic.algorithms._interface.problem import Candidate, Count, Event, NearMiss, Step
from conic.cones._arrays.arguments import Array


@dataclass
class Run:
    """The one budget of all attempts: a clock, and a `limit` on iterations.

    If it `may_switch`, the caller left the method open.
    """

    system: System
    method: str
    tolerance: float
    clock: Clock
    limit: float = math.inf
    callback: Callable[[Progress], object] | None = None
    may_switch: bool = False
    iterations: int = 0
    rescalings: int = 0
    step: Step | None = None
    accepted: Candidate | None = None

    def until(self, events: Iterator[Event | Chain]) -> Result:
        self.step = None
        while True:
            try:
                with np.errstate(all="ignore"):  # Methods notice their own overflows.
                    outcome = self._advance(events)
            except OutOfTimeError:
                return self._result(Verdict.UNKNOWN, Stop.TIME_LIMIT)
            stopped = self._report()
            if isinstance(outcome, Result):
                return outcome
            if stopped:
                return self._result(Verdict.UNKNOWN, Stop.INTERRUPTED)
            if self.iterations >= self.limit:
                return self._result(Verdict.UNKNOWN, Stop.ITERATION_LIMIT)
            self.iterations, self.step = self.iterations + 1, outcome
            self.rescalings += outcome.rescaled

    def _report(self) -> object:
        """Tell the callback of the iteration that has ended, and return what it says."""
        if not (self.step and self.callback):
            return False
        return self.callback(
            Progress(iteration=self.iterations, seconds=self.clock.elapsed, gap=self.step.gap)
        )

    def _advance(self, events: Iterator[Event | Chain]) -> Result | Step:
        """Run the method to the start of its next iteration, or to the end."""
        while True:
            self.clock.tick()
            event = next(events)
            if isinstance(event, Step):
                return event
            if isinstance(event, NearMiss):
                return self._near_miss(event)
            if isinstance(event, Count):
                self.iterations, self.rescalings = event.iterations, event.rescalings
                continue
            if isinstance(event, Chain):
                if walked := rule.check(
                    self.system, event.s, is_point=False, witness=event, tolerance=self.tolerance
                ):
                    return self._result(Verdict.INFEASIBLE, Stop.DECIDED, check=walked, witness=event)
            elif check := judged(self.system, event, self.tolerance):
                return self._decided(event, check)

    def _decided(self, candidate: Candidate, check: Check) -> Result:
        self.accepted, answer = candidate, as_answer(candidate.vector, candidate.is_point)
        verdict = Verdict.FEASIBLE if candidate.is_point else Verdict.INFEASIBLE
        return self._result(verdict, Stop.DECIDED, check=check, witness=candidate.witness, **answer)

    def _near_miss(self, miss: NearMiss) -> Result:
        to_point, x = _nearest(near_point, self.system, miss.points)
        to_certificate, s = _nearest(near_certificate, self.system, miss.certificates)
        if max(to_point, to_certificate) > self.tolerance:
            return self._result(Verdict.UNKNOWN, Stop.PRECISION)
        nearest = Candidate(x, True) if to_point <= to_certificate else Candidate(s, False)
        if check := judged(self.system, nearest, self.tolerance):
            return self._decided(nearest, check)
        answer = as_answer(nearest.vector, nearest.is_point)
        return self._result(Verdict.BORDERLINE, Stop.PRECISION, check=check, **answer)

    def _result(self, verdict: Verdict, stop: Stop, **evidence: Any) -> Result:
        return Result(
            verdict=verdict,
            stop=stop,
            method=self.method,
            iterations=self.iterations,
            rescalings=self.rescalings,
            seconds=self.clock.elapsed,
            **evidence,
        )


def _nearest(
    measure: Callable[[System, Array], float], system: System, vectors: list[Array]
) -> tuple[float, Array]:
    distances = ((measure(system, vector), vector) for vector in vectors if np.isfinite(vector).all())
    return min(
        (pair for pair in distances if pair[0] >= 0),
        key=lambda pair: pair[0],
        default=(math.inf, np.zeros(0)),
    )
