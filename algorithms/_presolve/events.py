"""Run a method on a task that may be strict."""

from collections.abc import Iterator
from typing import Protocol

from conic.algorithms._interface import Clock, Event, Task

from .strict import without_strictness


class Runner(Protocol):
    def _events(self, task: Task, clock: Clock, /) -> Iterator[Event]:
        """For a task that is not strict. They end with a near miss."""


def events_of(method: Runner, task: Task, clock: Clock) -> Iterator[Event]:
    if task.strict is None:
        return method._events(task, clock)
    task, lifted = without_strictness(task)
    return map(lifted, method._events(task, clock))
