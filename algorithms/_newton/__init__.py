"""Newton rescaling, the default method."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from conic.algorithms._clock import Clock
from conic.algorithms._presolve import Reduction
from conic.algorithms._problem import Candidate, Event, Problem
from conic.algorithms._repair import repair

from .form import formulate
from .iteration import Iteration


@dataclass(frozen=True, kw_only=True)
class Newton:
    """Settings of Newton rescaling. Pass them to `conic.solve` as its `method`.

    The method projects a scaled point onto the system's subspace and its complement, and stops as
    soon as either projection lands in the cone. If neither does, it rescales by a primal-dual
    interior-point step and projects again.

    Attributes:
        presolve: whether to turn rows into bounds and drop what the bounds settle.
    """

    presolve: bool = True

    _name: ClassVar[str] = "newton"

    def __post_init__(self) -> None:
        if not isinstance(self.presolve, bool):
            raise TypeError(f"presolve must be True or False, not {self.presolve!r}")

    def _events(self, problem: Problem, clock: Clock) -> Iterator[Event]:
        """The run. It is resumed after a candidate only if the checker refused that one."""
        reduction = Reduction(problem, tighten=self.presolve)
        if reduction.refutation is not None:
            yield Candidate(reduction.refutation, is_point=False)
            reduction = Reduction(problem, tighten=False)
        if reduction.holds_at_origin():
            yield Candidate(reduction.point(np.zeros(reduction.upper.size)), is_point=True, settled=True)
        clock.tick()
        for event in Iteration(formulate(reduction), clock).run():
            if not isinstance(event, Candidate):
                yield event
            elif event.rough:
                yield repair(problem, event, clock) or event
            else:
                yield event
                if repaired := repair(problem, event, clock):
                    yield repaired
