"""What the stages of one optimisation share: its limits, its ends, and the search for a ray."""

import numpy as np

from conic._methods import chosen
from conic._result import Result, Stop, Verdict
from conic._run import Run
from conic._solve import decided
from conic._system import System
from conic.algorithms._interface import Step
from conic.cones._arrays import Array

from .ends import Ends


class HaltError(Exception):
    """A limit was met, or a ray found."""

    def __init__(self, stop: Stop) -> None:
        self.stop = stop


class Effort:
    """For the least cᵀx, on a system that has the point of the `first` result.

    Attributes:
        anchors: the first multipliers and the first point, which are seldom near the boundary.
        first_terms: the size of the objective's terms at the first point.
        ray: the result that found one.
    """

    def __init__(self, run: Run, c: Array, constant: float, first: Result) -> None:
        assert first.x is not None
        self._run, self.clock, self._has_sought_ray = run, run.clock, False
        self.ends = ends = Ends(run.system, c, constant, run.tolerance, run.clock)
        self.anchors: list[Array | None] = [None, first.x]
        self.ray: Result | None = None
        sizes = np.abs(c)
        self.first_terms = float(sizes @ np.abs(first.x)) or float(sizes.max(initial=0)) or 1.0
        ends.unit = min(1.0, self.first_terms)
        ends.x, ends.witnesses[0] = first.x, first.witness
        ends.take_point(first.x, first.witness)

    def count(self, step: Step) -> None:
        if (result := self._run.outcome(step)) is not None:
            raise HaltError(result.stop)

    def decide(self, system: System) -> Result:
        self._run.system = system
        result = decided(self._run, chosen("auto", system), False)
        if result.stop not in (Stop.DECIDED, Stop.PRECISION, Stop.HEURISTIC):
            raise HaltError(result.stop)
        return result

    def seek_ray(self) -> bool:
        """Only once. If there is none, its refutation gives a lower end. Returns whether that is new."""
        if self._has_sought_ray:
            return False
        result, self._has_sought_ray = self.decide(self.ends.recession()), True
        if result.verdict is Verdict.FEASIBLE:
            self.ray = result
            raise HaltError(Stop.DECIDED)
        if result.verdict is Verdict.INFEASIBLE and result.s is not None:
            self.anchors[False] = result.s[:-1] / result.s[-1]
            self.ends.take_result(result)
        return self.anchors[False] is not None
