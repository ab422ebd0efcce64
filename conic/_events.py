"""A method's events on a system, and the checker's finding on a candidate."""

from collections.abc import Callable, Iterator
from typing import Any, Protocol

import numpy as np

from conic._checker import rule
from conic._checker.report import Check
from conic._system import System
from conic.algorithms._interface.clock import Clock
from conic.algorithms._interface.problem import Candidate, Event, Task
from conic.algorithms._presolve.strict import without_strictness
from conic.cones._arrays.arguments import Array, frozen


class Runner(Protocol):
    def _events(self, task: Task, clock: Clock, /) -> Iterator[Event]: ...


def posed(system: System, limit: float = np.inf) -> tuple[Task, Callable[[Event], Event]]:
    """What a method is given, and the way back from its events."""
    task = system._task(limit)
    return without_strictness(task, system._strict) if system._is_strict else (task, lambda event: event)


def events_of(method: Runner, system: System, clock: Clock, limit: float = np.inf) -> Iterator[Event]:
    task, lifted = posed(system, limit)
    return map(lifted, method._events(task, clock))


def as_answer(vector: Array, is_point: bool) -> dict[str, Any]:
    """The vector under its name. A certificate's largest entry is brought into [1, 2) without rounding."""
    if is_point:
        return {"x": frozen(vector + 0.0)}
    return {"s": frozen(np.ldexp(vector, 1 - np.frexp(np.abs(vector).max(initial=0))[1]) + 0.0)}


def judged(system: System, candidate: Candidate, tolerance: float) -> Check:
    return rule.check(
        system, candidate.vector, is_point=candidate.is_point, witness=candidate.witness, tolerance=tolerance
    )
