"""Newton rescaling, the default method."""

import math
from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from typing import ClassVar

import numpy as np

from conic.algorithms._interface.clock import Clock
from conic.algorithms._interface.problem import Candidate, Event, NearMiss, Problem
from conic.algorithms._presolve.block_units import in_even_units
from conic.algorithms._presolve.elimination import eliminated
from conic.algorithms._presolve.recession import receded
from conic.algorithms._presolve.reduced import Reduced, presolve
from conic.algorithms._presolve.repair import repair, variants
from conic.cones._arrays.arguments import flag

from .flattening import flattened
from .form import formulate
from .iteration import Iteration
from .lookout import Projected

_ROUGH = 5e-13  # A candidate with a larger error is repaired before the checker sees it.
_MOST_FLATTENINGS = 3
_MOST_RESTATEMENTS = 2
_MOST_RESTATED = 100_000  # Entries of M, which become objects of FLINT's. PSD blocks cost four times as much.


@dataclass(frozen=True, kw_only=True)
class Newton:
    """Settings of Newton rescaling. Pass them to `conic.solve` as its `method`.

    The method projects a scaled point onto the system's subspace and its complement, and stops as
    soon as either projection lands in the cone. If neither does, it moves along the central path
    of a primal-dual interior-point method, rescales and projects again.

    Attributes:
        presolve: whether to simplify first: turn rows into bounds, drop what the bounds settle, and
            change variables where that leaves far fewer unknowns.
        facial_reduction: whether to restrict a system with curved blocks to a face, when its
            rows show one or when the run ends undecided.
    """

    presolve: bool = True
    facial_reduction: bool = True

    _name: ClassVar[str] = "newton"
    _limit: ClassVar[float] = 1000

    def __post_init__(self) -> None:
        flag(self.presolve, "presolve")
        flag(self.facial_reduction, "facial_reduction")

    def _events(self, problem: Problem, clock: Clock) -> Iterator[Event]:
        """The runs that need no exact arithmetic. They end with the near misses of the last."""
        runs = Runs(self, problem, clock)
        return map(runs.lifted, chain(runs.with_shortcuts(), runs.as_stated()))


class Runs:
    """The runs on one problem, in the order in which they are tried. Each may build on the one before.

    A run is resumed after a candidate only if the checker refused that one.
    """

    def __init__(self, settings: Newton, problem: Problem, clock: Clock) -> None:
        self._settings, self._clock = settings, clock
        self._problem, self.lifted = in_even_units(problem)

    def with_shortcuts(self) -> Iterator[Event]:
        """Quick, but eliminations blur exact zeros and reflections can overshoot."""
        problem, clock, simplify = self._problem, self._clock, self._settings.presolve
        self._reduced = reduced = yield from _presolved(problem, tighten=simplify)
        if reduced.holds_at_origin():
            yield Candidate(reduced.point(np.zeros(reduced.upper.size)), is_point=True)
        clock.tick()
        smaller = (receded(reduced, clock) or eliminated(reduced, clock)) if simplify else None
        form = formulate(smaller or reduced)
        if smaller or not form.segments.barriers:
            yield from _repaired(
                problem, Iteration(form, clock, reflect=not form.segments.barriers).run(), clock
            )

    def as_stated(self) -> Iterator[Event]:
        """Newton's steps alone, to the end of their precision."""
        self._last = Iteration(formulate(self._reduced), self._clock)
        yield from _repaired(self._problem, self._last.run(), self._clock)
        yield self._last.near_miss()

    def restated(self) -> Iterator[Event]:
        """Around the last iterate, a few times over."""
        first = last = self._last
        if not 0 < math.prod(first.form.M.shape) * (4 if first.form.segments.psd else 1) <= _MOST_RESTATED:
            return
        from .restating import Restatement  # Loads FLINT.

        with suppress(np.linalg.LinAlgError):
            restatement = Restatement(first.form, first.sizes, self._clock)
            for _ in range(_MOST_RESTATEMENTS):
                form = restatement.around(last.algebra, last.scaling())
                last = Iteration(form, self._clock, sizes=np.ones(form.M.shape[1]))
                for event in last.run():
                    if not isinstance(event, Candidate):
                        yield event
                    elif found := first.candidate(event.vector, is_null=event.is_point):
                        yield from variants(self._problem, found, self._clock)

    def on_linear_faces(self) -> Iterator[Event]:
        """Seek a certificate, then a point, on the faces of barrier blocks that the run was heading for."""
        if self._settings.facial_reduction and self._last.form.segments.barriers:
            for is_point in False, True:
                yield from self._on_linear_faces(self._last.near_miss(), is_point)

    def _on_linear_faces(self, miss: NearMiss, is_point: bool) -> Iterator[Event]:
        problem, signs = self._problem, np.ones(1)
        for _ in range(_MOST_FLATTENINGS):
            vectors = miss.points if is_point else miss.certificates
            if not (vectors and (flat := flattened(problem, vectors[-2], is_point))):
                return
            problem, signs = flat.problem, signs * flat.signs
            for event in self._settings._events(problem, self._clock):
                if isinstance(event, NearMiss):
                    miss = event
                elif not isinstance(event, Candidate):
                    yield event
                elif event.is_point == is_point:
                    yield replace(event, vector=event.vector * signs)
                else:
                    return


class Patient:
    """Newton rescaling that goes on to a point in the relative interior."""

    def _events(self, problem: Problem, clock: Clock) -> Iterator[Event]:
        reduced = yield from _presolved(problem, tighten=True, whole=True)
        if not (reduced.upper.size or reduced.b.size):
            yield Candidate(reduced.point(np.zeros(0)), is_point=True)
        iteration = Iteration(formulate(reduced), clock, patient=True)
        yield from _repaired(problem, iteration.run(), clock)
        yield iteration.near_miss()


def _presolved(problem: Problem, *, tighten: bool, whole: bool = False) -> Generator[Event, None, Reduced]:
    """If the bounds give a certificate and the checker refuses it, they are left as they were."""
    reduced = presolve(problem, tighten=tighten, whole=whole)
    while not isinstance(reduced, Reduced):
        yield Candidate(reduced, is_point=False)
        reduced = presolve(problem, tighten=False)
    return reduced


def _repaired(problem: Problem, events: Iterator[Event], clock: Clock) -> Iterator[Event]:
    for event in events:
        if not isinstance(event, Projected):
            yield event
        elif event.error > _ROUGH:
            yield repair(problem, event, clock) or event
        else:
            yield event
            if repaired := repair(problem, event, clock):
                yield repaired
