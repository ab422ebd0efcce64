"""The main algorithm: call a basic procedure, shrink the scales by its cuts, and repeat.

M's null space holds the solutions and its row space the certificates. Where only some entries vanish in every
solution, no exact certificate turns up in floating point. Those entries are then told by their scales, and
dropped. If that leaves no solution, the same algorithm seeks a certificate in the row space.
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from conic.algorithms._interface import Candidate, Clock, Count, Event, NearMiss, Step
from conic.cones._arrays import Array, Indices, Mask

from .answers import lifted, multipliers, refined
from .call import Call, meets
from .cuts import roos_cut
from .excessive_gap import ExcessiveGap
from .mirror_prox import MirrorProx
from .procedure import BasicProcedure
from .projection import MOST_ENTRIES, Projection, Subspace, subspace
from .trial import ALL, ANY, Cut, Trial

_FLOORS = 1e-8, 1e-11, 1e-14
_SMALL = 1e-6
_NEAR_FLOOR = 30  # Entries that are about to follow are dropped too, which saves factorisations.


class Plan(NamedTuple):
    """How to run. Columns whose bound is over the `ceiling` are left as they are."""

    procedure: BasicProcedure
    cut: Cut
    threshold: float
    halving: bool
    warm_start: bool
    extra_steps: bool
    ceiling: float = 1.0
    steps_back: bool = False


def _most_steps(plan: Plan, n: int) -> float:
    """Well past the steps within which a call must end. If it has not, round-off has stalled it."""
    is_accelerated = plan.cut is roos_cut and plan.procedure in (MirrorProx(), ExcessiveGap())
    bound = 4 * n**3 / plan.threshold**2
    return min(bound, 10_000 + 2 * n**1.5 / plan.threshold) if is_accelerated else bound


@dataclass
class Main:
    """A solution is positive where the `goal` says, and a certificate where that solution cannot be."""

    M: Any
    goal: int
    plan: Plan
    clock: Clock
    limit: float
    steps: int = 0
    rescalings: int = 0

    def events(self) -> Iterator[Event]:
        """A candidate is a vector of the null space, or the multipliers of one of the row space."""
        opposite = {ALL: ANY, ANY: ALL}.get(self.goal, self.goal)
        sides = [_Side(self, True, self.goal, opposite)]
        if math.prod(self.M.shape) <= MOST_ENTRIES:
            sides.append(_Side(self, False, opposite, self.goal))
        for floor in _FLOORS:
            for side in sides:
                yield from side.seek(floor)
        yield NearMiss([], [])


@dataclass
class _Side:
    """The search in one of the two subspaces.

    Attributes:
        columns: those that have not been dropped.
        chain: for each dropping, the columns before it and the last vector of the other subspace.
    """

    main: Main
    null: bool
    goal: int
    opposite: int
    space: Subspace | None = None
    columns: Indices = field(init=False)
    chain: list[tuple[Indices, Array, Array]] = field(init=False)

    def seek(self, floor: float) -> Iterator[Event]:
        """Until the goal is out of reach of the columns whose scale is above the `floor`."""
        main, plan, n = self.main, self.main.plan, self.main.M.shape[1]
        if self.space is None or self.columns.size < n:  # A search that has dropped nothing can go on.
            self.space = subspace(main.M, np.ones(n), main.clock, null=self.null)
            self.columns, self.chain = np.arange(n), []
        y, u = np.ones(n), None
        while True:
            space, projection, y = self.space, Projection._of(self.space), y / y.sum()
            start = Trial(y, space @ y, u, None if u is None else space @ u)
            call = yield from self._call(projection, start)
            finding = call.finding()
            if finding.vector is not None:
                yield from self._offers(finding.vector, finding.kind == "solution")
            bounds = finding.bounds
            if finding.kind == "solution":
                # It was refused. The procedure has then crept up to a face, which its small entries show.
                vector = np.asarray(finding.vector)
                bounds = np.where((vector < _SMALL * vector.max()) & (self.goal != ALL), floor / 2, 1.0)
            if not bounds.min() <= plan.threshold:
                self.space = None  # Round-off has the better of this search.
                return
            if plan.halving and finding.kind == "cut":
                factors = np.where(bounds <= plan.threshold, max(plan.threshold, 0.5), 1.0)
            else:
                factors = np.where(bounds <= max(plan.ceiling, plan.threshold), bounds, 1.0)
            scale, main.rescalings = space.scale * factors, main.rescalings + 1
            y, u = (call.before if plan.steps_back else finding.trial.y) * factors, finding.trial.projected_u
            level = max(floor, 10 * space.blur)
            gone = (scale < _NEAR_FLOOR * level) & (scale.min() < level)
            if not gone.any():
                self.space, u = space.rescaled(factors), None if u is None else u * factors
            elif self._is_lost(scale, gone):
                self.space = space.rescaled(factors) if self.columns.size == n else None
                return
            else:
                last = finding.trial.y - finding.trial.z if finding.vector is None else finding.vector
                self.chain.append((self.columns, space.scale, last))
                self.space, self.columns, y, u = (
                    space.without(gone, factors),
                    self.columns[~gone],
                    y[~gone],
                    None,
                )
            if not (plan.warm_start and y.sum() > 0):
                y, u = np.ones(y.size), None

    def _is_lost(self, scale: Array, gone: Mask) -> bool:
        """A nonzero solution can be scaled to have an entry of 1, so some scale would have stayed near 1."""
        return self.goal == ALL or scale.max() < 0.5 or bool(gone[self.columns == self.goal].any())

    def _local(self, goal: int) -> int:
        return goal if goal < 0 else int(np.searchsorted(self.columns, goal))

    def _call(self, projection: Projection, start: Trial) -> Generator[Event, None, Call]:
        """Past the first proper cut, it goes on for as long as the next factorisation will take."""
        main, plan, end = self.main, self.main.plan, math.inf
        call = Call(plan.procedure, projection, start, self._local(self.goal), plan.cut, plan.threshold)
        before, n = main.steps, projection.size
        while True:
            if call.found == "cut" and plan.extra_steps:
                end, call.threshold = call.steps + projection._subspace.products_per_rescaling // 2, 0.0
                call.found = None
            if call.found or call.steps >= min(end, _most_steps(plan, n)):
                call.found = call.found or "cut"
                yield Count(main.steps, main.rescalings)
                return call
            yield Step(float(projection._subspace.scale.min()), rescaled=False)
            call.advance(min(end - call.steps, main.limit - main.steps))
            main.steps = before + call.steps
            yield Count(main.steps, main.rescalings)

    def _offers(self, vector: Array, is_own: bool) -> Iterator[Candidate]:
        assert self.space is not None
        M, scale, clock = self.main.M, self.space.scale, self.main.clock
        whole = np.zeros(M.shape[1])
        if is_own:
            whole[self.columns] = scale * vector
        elif not meets(self._local(self.opposite), vector):
            return
        elif self.null:
            chain = [*self.chain, (self.columns, scale, vector)]
            if (s := lifted(M, chain, clock)) is not None:
                yield Candidate(s, is_point=False)
            return
        elif self.chain:
            return
        else:
            whole = vector / scale
        if is_own == self.null:
            yield Candidate(refined(M, whole, clock), is_point=True)
        else:
            weights = np.full(whole.size, 1 / scale.min())
            weights[self.columns] = 1 / scale
            yield Candidate(multipliers(M, weights, weights * whole, clock), is_point=False)
