"""The loop of facial reduction: step by the pattern of the rows, run, and step by the run's limit."""

from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from conic.algorithms._interface import Candidate, Clock, Event, NearMiss, Step
from conic.cones._arrays import Array
from conic.cones._rational import Rationals, rounded

from .exact import Exact
from .limits import Limits
from .restriction import TooLargeError
from .stage import Exposure, Stage, by_pattern

BREAKDOWNS = TooLargeError, OverflowError, np.linalg.LinAlgError


class Found(NamedTuple):
    """A candidate for the problem of a `stage`. A certificate may be the rounding of an `exact` one."""

    stage: Stage
    vector: Array
    is_point: bool
    exact: Rationals | None = None


@dataclass
class Search:
    """`run` gives a method's events on a problem, with only those candidates that hold for it."""

    run: Callable[[Exact], Iterator[Event]]
    clock: Clock

    def events(self, root: Exact, miss: NearMiss | None) -> Generator[Step | Found, None, NearMiss | None]:
        """`miss` is the end of a run on the root, if there was one. Returns the last such end."""
        stage = Stage(root)
        with suppress(*BREAKDOWNS):
            if (stage := Stage.first(root)).links:
                miss = None
            while True:
                self.clock.tick()
                if not (step := by_pattern(stage.problem, self.clock)):
                    miss = miss or (yield from self._run(stage))
                    step = yield from self._from_limits(stage, miss)
                if not step:
                    break
                if step.refutes:
                    s = step.s / np.abs(step.s).max()
                    yield Found(stage, rounded(s) / stage.problem.weights[1], False, exact=step.s)
                    return None
                stage, miss = stage.after(step), None
        if miss is None:
            return None
        return NearMiss(list(map(stage.x, miss.points)), list(map(stage.s, miss.certificates)))

    def _run(self, stage: Stage) -> Generator[Step | Found, None, NearMiss]:
        for event in self.run(stage.problem):
            if isinstance(event, NearMiss):
                return NearMiss(_finite(event.points), _finite(event.certificates))
            if isinstance(event, Candidate):
                yield Found(stage, event.vector, event.is_point)
            elif isinstance(event, Step):
                yield event
        return NearMiss([], [])

    def _from_limits(self, stage: Stage, miss: NearMiss) -> Generator[Found, None, Exposure | None]:
        for lead in Limits(stage.problem, miss, self.clock).leads():
            if isinstance(lead, Exposure):
                return lead
            yield Found(stage, lead.vector, False)
        return None


def _finite(vectors: list[Array]) -> list[Array]:
    return [v for v in vectors if np.abs(v).max(initial=0) < 1e200]
