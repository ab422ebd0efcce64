"""The main algorithm: call a basic procedure, shrink the scales by its cuts, and repeat.

M's null space holds the solutions and its row space the certificates. Where only some entries vanish in every
solution, no exact certificate turns up in floating point. Those entries are then told by their scales, and
dropped. If that leaves no solution, the same algorithm seeks a certificate in the row space.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from conic.algorithms._interface import Candidate, Clock, Count, Event, NearMiss, Step
from conic.cones._arrays import Array, Indices, Mask, flag

from .answers import lifted, multipliers, refined
from .call import Call, meets
from .cuts import roos_cut
from .excessive_gap import ExcessiveGap
from .mirror_prox import MirrorProx
from .procedure import BasicProcedure, checked_cut
from .projection import MOST_ENTRIES, Projection, Subspace, subspace
from .trial import ALL, ANY, Cut, Finding, Trial
from .von_neumann import VonNeumann

_FLOORS = 1e-8, 1e-11, 1e-14
_SMALL = 1e-6
_NEAR_FLOOR = 30  # Entries that are about to follow are dropped too, which saves factorisations.


@dataclass(frozen=True, kw_only=True)
class Rules(ABC):
    """The settings that the two main algorithms share, and the steps in which they differ."""

    procedure: BasicProcedure = field(default_factory=VonNeumann)
    cut: Cut = roos_cut
    threshold: float = 0.5
    extra_steps: bool = True

    def __post_init__(self) -> None:
        if not isinstance(self.procedure, BasicProcedure):
            raise TypeError(
                f"procedure must be a BasicProcedure such as MirrorProx(), not {self.procedure!r}"
            )
        checked_cut(self.cut, self.threshold)
        flag(self.extra_steps, "extra_steps")

    @abstractmethod
    def _factors(self, bounds: Array, *, is_cut: bool) -> Array:
        """What each column is multiplied by. The bounds are from cuts, or else from a refused answer."""

    @abstractmethod
    def _next_start(self, before: Array, last: Trial, factors: Array) -> tuple[Array, Array | None]:
        """y and u for the next call, from the `last` trial and the y `before` it."""

    def _most_steps(self, n: int) -> float:
        """Well past the steps within which a call must end. If it has not, round-off has stalled it."""
        is_accelerated = self.cut is roos_cut and self.procedure in (MirrorProx(), ExcessiveGap())
        bound = 4 * n**3 / self.threshold**2
        return min(bound, 10_000 + 2 * n**1.5 / self.threshold) if is_accelerated else bound


@dataclass
class Main:
    """A solution is positive where the `goal` says, and a certificate where that solution cannot be."""

    goal: int
    rules: Rules
    clock: Clock
    limit: float
    steps: int = 0
    rescalings: int = 0

    def events(self, M: Any) -> Iterator[Event]:
        """A candidate is a vector of the null space, or the multipliers of one of the row space."""
        opposite = {ALL: ANY, ANY: ALL}.get(self.goal, self.goal)
        sides: list[_Side] = [_NullSpace(self, M, self.goal, opposite)]
        if math.prod(M.shape) <= MOST_ENTRIES:
            sides.append(_RowSpace(self, M, opposite, self.goal))
        for floor in _FLOORS:
            for side in sides:
                yield from side.seek(floor)
        yield NearMiss([], [])

    def call(self, space: Subspace, start: Trial, goal: int) -> Generator[Event, None, Call]:
        """The basic procedure. Its extra steps last for as long as the next factorisation will take."""
        rules = self.rules
        call = Call(rules.procedure, Projection._of(space), start, goal, rules.cut, rules.threshold)
        yield from self._advance(call, space, math.inf)
        if call.found == "cut" and rules.extra_steps:
            call.ignore_cuts()
            yield from self._advance(call, space, call.steps + space.products_per_rescaling // 2)
        yield Count(self.steps, self.rescalings)
        return call

    def _advance(self, call: Call, space: Subspace, end: float) -> Iterator[Event]:
        earlier = self.steps - call.steps
        while not call.found and call.steps < min(end, self.rules._most_steps(space.scale.size)):
            yield Step(float(space.scale.min()), rescaled=False)
            call.advance(min(end - call.steps, self.limit - self.steps))
            self.steps = earlier + call.steps
            yield Count(self.steps, self.rescalings)


class _Side(ABC):
    """The search in one of the two subspaces.

    Attributes:
        columns: those that have not been dropped.
        chain: for each dropping, the columns and scales before it, and the last vector of the other subspace.
        unfinished: where the last search ended, if it had dropped nothing and so can go on.
    """

    null: ClassVar[bool]
    columns: Indices
    chain: list[tuple[Indices, Array, Array]]
    unfinished: Subspace | None = None

    def __init__(self, main: Main, M: Any, goal: int, opposite: int) -> None:
        self.main, self.M, self.goal, self.opposite = main, M, goal, opposite

    def seek(self, floor: float) -> Iterator[Event]:
        """Algorithm 2 of Wei and Roos (2022), and Algorithm 3 of Li, Roos and Terlaky.

        It runs until the goal is out of reach of the columns whose scale is above the `floor`.
        """
        main, rules, n = self.main, self.main.rules, self.M.shape[1]
        space = self.unfinished or subspace(self.M, np.ones(n), main.clock, null=self.null)
        self.columns, self.chain, self.unfinished = np.arange(n), [], None
        y, u = np.ones(n), None
        while True:
            # Call the basic procedure, and offer its solution or certificate.
            call = yield from main.call(space, _start(space, y, u), self._local(self.goal))
            finding = call.finding()
            yield from self._offer(finding, space.scale)
            # Shrink the scales by its cuts, and y and u with them.
            bounds = self._bounds(finding, floor)
            if not bounds.min() <= rules.threshold:
                return  # Round-off has the better of this search.
            factors = rules._factors(bounds, is_cut=finding.vector is None)
            y, u = rules._next_start(call.before, finding.trial, factors)
            scale, main.rescalings = space.scale * factors, main.rescalings + 1
            # Drop the columns whose scales have vanished, and make the next projection.
            level = max(floor, 10 * space.blur)
            gone = (scale < _NEAR_FLOOR * level) & (scale.min() < level)
            if not gone.any():
                space = space.rescaled(factors)
            elif self._is_lost(scale, gone):
                self.unfinished = None if self.chain else space.rescaled(factors)
                return
            else:
                self._drop(gone, finding, space.scale)
                space, y, u = space.without(gone, factors), y[~gone], None

    def _local(self, goal: int) -> int:
        return goal if goal < 0 else int(np.searchsorted(self.columns, goal))

    def _bounds(self, finding: Finding, floor: float) -> Array:
        """If a solution was refused, the procedure has crept up to a face, which its small entries show."""
        if finding.kind != "solution":
            return finding.bounds
        x = np.asarray(finding.vector)
        return np.where((x < _SMALL * x.max()) & (self.goal != ALL), floor / 2, 1.0)

    def _is_lost(self, scale: Array, gone: Mask) -> bool:
        """A nonzero solution can be scaled to have an entry of 1, so some scale would have stayed near 1."""
        return self.goal == ALL or scale.max() < 0.5 or bool(gone[self.columns == self.goal].any())

    def _drop(self, gone: Mask, finding: Finding, scale: Array) -> None:
        last = finding.trial.y - finding.trial.z if finding.vector is None else finding.vector
        self.chain.append((self.columns, scale, last))
        self.columns = self.columns[~gone]

    def _offer(self, finding: Finding, scale: Array) -> Iterator[Candidate]:
        if finding.vector is None:
            return
        if finding.kind == "solution":
            whole = np.zeros(self.M.shape[1])
            whole[self.columns] = scale * finding.vector
            yield self._from_own(whole, scale)
        elif meets(self._local(self.opposite), finding.vector):
            yield from self._from_other(finding.vector, scale)

    @abstractmethod
    def _from_own(self, whole: Array, scale: Array) -> Candidate:
        """The answer from a vector of this subspace, with all its columns and unscaled."""

    @abstractmethod
    def _from_other(self, vector: Array, scale: Array) -> Iterator[Candidate]:
        """The answer, if there is one, from a vector that is normal to the scaled subspace."""


class _NullSpace(_Side):
    null = True

    def _from_own(self, whole: Array, scale: Array) -> Candidate:
        return Candidate(refined(self.M, whole, self.main.clock), is_point=True)

    def _from_other(self, vector: Array, scale: Array) -> Iterator[Candidate]:
        if (s := lifted(self.M, [*self.chain, (self.columns, scale, vector)], self.main.clock)) is not None:
            yield Candidate(s, is_point=False)


class _RowSpace(_Side):
    null = False

    def _from_own(self, whole: Array, scale: Array) -> Candidate:
        weights = np.full(whole.size, 1 / scale.min())
        weights[self.columns] = 1 / scale
        return Candidate(multipliers(self.M, weights, weights * whole, self.main.clock), is_point=False)

    def _from_other(self, vector: Array, scale: Array) -> Iterator[Candidate]:
        if not self.chain:
            yield Candidate(refined(self.M, vector / scale, self.main.clock), is_point=True)


def _start(space: Subspace, y: Array, u: Array | None) -> Trial:
    """With y put back on the simplex. If nothing is left of it, the start is the centre."""
    if not y.sum() > 0:
        y, u = np.ones(y.size), None
    y = y / y.sum()
    return Trial(y, space @ y, u, None if u is None else space @ u)
