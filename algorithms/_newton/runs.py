"""The runs of Newton rescaling on one problem, each with its presolve and repair."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from math import inf
from typing import ClassVar

import numpy as np

from conic.algorithms._first_order import Ladder, may_pay
from conic.algorithms._interface import Candidate, Clock, Event, NearMiss, Problem, Task
from conic.algorithms._presolve import (
    Presolve,
    Reduced,
    Repaired,
    eliminated,
    in_even_units,
    receded,
    variants,
    without_strictness,
)
from conic.cones._arrays import Array, flag

from .form import Form
from .iteration import Iteration
from .linear_faces import on_linear_faces
from .scaling import Scaling
from .start import natural_sizes

_BRIEF = 25  # Iterations, for a run that has no guarantee or should need few.
_SMALL = 1000  # Rows and variables. Up to here, no first-order method is worth an estimate.
_MOST_LINEAR_FACES = 3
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
        facial_reduction: whether to restrict a system with nonlinear blocks to a face, when its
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
        return Runs(self, problem, clock).in_turn(*Runs.QUICK, Runs.as_stated)


class Runs:
    """In the order in which they are tried. Each may build on the one before.

    A run is resumed after a candidate only if the checker refused that one.
    """

    def __init__(self, settings: Newton, problem: Problem, clock: Clock) -> None:
        self._settings, self._clock = settings, clock
        problem, lift = in_even_units(problem)
        self._lifts = [lift]
        # Strict parts are measured from a point that is central only once their block's units are even.
        if isinstance(problem, Task) and problem.strict:
            problem, to_strict = without_strictness(problem)
            problem, lift = in_even_units(problem)
            self._lifts[:0] = lift, to_strict
        self._problem = problem

    def lifted(self, events: Iterable[Event]) -> Iterable[Event]:
        """A run's events, for the problem that was given."""
        for lift in self._lifts:
            events = map(lift, events) if lift else events
        return events

    def in_turn(self, *runs: Callable[["Runs"], Iterable[Event]]) -> Iterator[Event]:
        return chain.from_iterable(self.lifted(run(self)) for run in runs)

    def by_bounds(self) -> Iterable[Event]:
        self._presolve = Presolve(self._problem, self._settings.presolve)
        return self._presolve.certificates

    def at_origin(self) -> Iterable[Event]:
        self._reduced = reduced = self._presolve.reduced()
        return [Candidate(reduced.point(np.zeros(reduced.A.n)), True)] if reduced.holds_at_origin() else ()

    def with_shortcuts(self) -> Iterable[Event]:
        """Quick, but eliminations blur exact zeros and reflections can overshoot."""
        reduced, clock = self._reduced, self._clock
        variables, rows = reduced.variables, reduced.rows
        if variables.size + rows.size > _SMALL and may_pay(variables, rows):
            return Repaired(self._problem, self._after_first_order(), clock)
        smaller = self._smaller()
        reflects = not (variables.has_barriers or rows.has_barriers)
        if not (smaller or reflects):
            return ()
        iteration = Iteration(Form(smaller or reduced), clock, reflects, False, _BRIEF if reflects else inf)
        return Repaired(self._problem, iteration.run(), clock)

    def _smaller(self) -> Reduced | None:
        reduced, clock = self._reduced, self._clock
        return (receded(reduced, clock) or eliminated(reduced, clock)) if self._settings.presolve else None

    def _after_first_order(self) -> Iterator[Event]:
        """Those methods go on while they are the cheaper way, or the only one that fits in memory."""
        form = Form(self._reduced)
        cone, sizes = partial(Scaling, form.layout, self._clock), partial(natural_sizes, form, by_blocks=True)
        ladder = Ladder(form, cone, sizes, self._clock)
        yield from ladder.against(ladder.least_factor_time())
        try:
            iteration = Iteration(Form(self._smaller() or self._reduced), self._clock, True, False, _BRIEF)
        except MemoryError:
            yield from ladder.against(inf)
            raise
        yield from ladder.against(iteration.factor_time)
        del form, cone, sizes, ladder  # Their memory is free for the run.
        yield from iteration.run()

    def as_stated(self) -> Iterable[Event]:
        """Newton's steps alone, to the end of their precision."""
        self._last = Iteration(Form(self._reduced), self._clock)
        return Repaired(self._problem, self._last.run(to_near_miss=True), self._clock)

    def restated(self) -> Iterator[Event]:
        """Around the last iterate, a few times over."""
        first = last = self._last
        if (
            not 0
            < first.form.M.m * first.form.M.n * (4 if first.form.layout.has_matrices else 1)
            <= _MOST_RESTATED
        ):
            return
        from .restating import Restatement  # Loads FLINT.

        with suppress(np.linalg.LinAlgError):
            restatement = Restatement(first.form, first.sizes, self._clock)
            for _ in range(_MOST_RESTATEMENTS):
                form = restatement.around(last.scaling())
                last = Iteration(form, self._clock, limit=_BRIEF, sizes=np.ones(form.M.n))
                for event in last.run():
                    if not isinstance(event, Candidate):
                        yield event
                    elif found := first.candidate(event.vector, is_null=event.is_point):
                        yield from variants(self._problem, found, self._clock)

    def on_linear_faces(self) -> Iterator[Event]:
        """Seek a certificate, then a point, on the faces of barrier blocks that the run was heading for."""
        if self._settings.facial_reduction and self._last.form.layout.has_barriers:
            for is_point in False, True:
                yield from self._on_linear_faces(_nearest(self._last.near_miss(), is_point), is_point)

    def on_diagonals(self) -> Iterator[Event]:
        """Seek a certificate that needs only the signs of the nonlinear blocks' heads and diagonals."""
        if self._settings.facial_reduction:
            yield from self._on_linear_faces(np.zeros(self._problem.b.size), False, all_blocks=True)

    def _on_linear_faces(
        self, miss: Array | None, is_point: bool, all_blocks: bool = False
    ) -> Iterator[Event]:
        problem, signs = self._problem, np.ones(1)
        for _ in range(_MOST_LINEAR_FACES):
            if miss is None or not (found := on_linear_faces(problem, miss, is_point, all_blocks)):
                return
            problem, signs = found.problem, signs * found.signs
            for event in self._settings._events(problem, self._clock):
                if isinstance(event, NearMiss):
                    miss = _nearest(event, is_point)
                elif not isinstance(event, Candidate):
                    yield event
                elif event.is_point == is_point:
                    yield replace(event, vector=event.vector * signs)
                else:
                    return

    QUICK = by_bounds, at_origin, with_shortcuts
    THOROUGH = as_stated, on_linear_faces, restated


class MaximalSupport:
    """Newton rescaling that goes on to a point in the relative interior."""

    def _events(self, problem: Problem, clock: Clock) -> Iterator[Event]:
        presolve = Presolve(problem, whole=True)
        yield from presolve.certificates
        reduced = presolve.reduced()
        if not (reduced.upper.size or reduced.b.size):
            yield Candidate(reduced.point(np.zeros(0)), is_point=True)
        iteration = Iteration(Form(reduced), clock, maximal=True)
        yield from Repaired(problem, iteration.run(to_near_miss=True), clock)


def _nearest(miss: NearMiss, is_point: bool) -> Array | None:
    vectors = miss.points if is_point else miss.certificates
    return vectors[-2] if vectors else None
