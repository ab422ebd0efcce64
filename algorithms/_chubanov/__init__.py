"""Chubanov's rescaling methods on the orthant."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from conic.algorithms._interface.clock import Clock
from conic.algorithms._interface.problem import Candidate, Event, Task
from conic.algorithms._linalg.matrix import Matrix
from conic.algorithms._newton.algebra import Algebra
from conic.algorithms._newton.form import formulate
from conic.algorithms._newton.start import natural_sizes
from conic.algorithms._presolve.reduced import Reduced, presolve
from conic.algorithms._presolve.repair import variants
from conic.cones._arrays.arguments import Array, flag, number

from .cuts import Cut, roos_cut
from .main import Main, Plan
from .procedures import LIMIT, BasicProcedure, ExcessiveGap, MirrorProx, VonNeumann, checked_cut


class Rescaling(ABC):
    """What the two methods share: they run on the homogeneous form of a linear system, after presolve."""

    _limit: ClassVar[float] = LIMIT

    @property
    @abstractmethod
    def _plan(self) -> Plan: ...

    def _events(self, task: Task, clock: Clock) -> Iterator[Event]:
        reduced = presolve(task, tighten=True)
        while not isinstance(reduced, Reduced):
            yield Candidate(reduced, is_point=False)
            reduced = presolve(task, tighten=False)
        if reduced.holds_at_origin():
            yield Candidate(reduced.point(np.zeros(reduced.upper.size)), is_point=True)
        form = formulate(reduced)
        sizes, free = natural_sizes(form, Algebra(form.segments, clock)), form.segments.free
        sizes = np.exp2(np.rint(np.log2(sizes)))  # Powers of two, so that nothing is rounded.
        M = _array(form.M, sizes)
        if free.stop:  # A free column and its negative, so that M stays as sparse as it is.
            M = (
                np.hstack([M, -M[:, free]])
                if isinstance(M, np.ndarray)
                else sparse.hstack([M, -M[:, free]], "csr")
            )
        for event in Main(M, form.pivot, self._plan, clock, task.limit).events():
            if not isinstance(event, Candidate):
                yield event
                continue
            if event.is_point:
                u = event.vector[: sizes.size].copy()
                u[free] -= event.vector[sizes.size :]
                vector = form.from_null(sizes * u)
            else:
                vector = form.from_range(event.vector)
            yield from variants(task, Candidate(vector, event.is_point == form.points_are_null), clock)


def _array(M: Matrix, sizes: Array) -> Any:
    entries = M.entries._replace(value=M.entries.value * sizes[M.entries.column])
    if M.dense is None:
        return entries.to_csr(M.shape)
    array = entries.to_dense(M.shape)
    array[: len(M.dense), M.dense_columns] += M.dense * sizes[M.dense_columns]
    return array


@dataclass(frozen=True, kw_only=True)
class Chubanov(Rescaling):
    """Settings of Chubanov's main algorithm, for `conic.solve` and for `chubanov`.

    Attributes:
        procedure: the basic procedure.
        cut: a function of y and z that bounds every solution, such as `roos_cut`.
        threshold: a bound of at most this is a proper cut, and ends the procedure.
        halving: halve only the properly cut columns, as printed, rather than scale each by its bound. A
            threshold above 1/2 is the factor instead.
        warm_start: start each call where the last one ended. The bounds on the steps assume a cold start.
        extra_steps: go on past the first proper cut, for about as long as a factorisation takes.
    """

    procedure: BasicProcedure = field(default_factory=VonNeumann)
    cut: Cut = roos_cut
    threshold: float = 0.5
    halving: bool = False
    warm_start: bool = True
    extra_steps: bool = True

    def __post_init__(self) -> None:
        _check(self, "halving", "warm_start", "extra_steps")

    @property
    def _name(self) -> str:
        return {MirrorProx: "mirror-prox", ExcessiveGap: "excessive-gap"}.get(
            type(self.procedure), "chubanov"
        )

    @property
    def _plan(self) -> Plan:
        return Plan(self.procedure, self.cut, self.threshold, self.halving, self.warm_start, self.extra_steps)


@dataclass(frozen=True, kw_only=True)
class ColumnWise(Rescaling):
    """Settings of Li, Roos and Terlaky's column-wise rescaling von Neumann algorithm (2015).

    Each call starts from the last y before the cut.

    Attributes:
        procedure, cut, threshold, extra_steps: as for `Chubanov`.
        ceiling: each column whose bound is at most this, or is a proper cut, is scaled by its bound.
    """

    procedure: BasicProcedure = field(default_factory=VonNeumann)
    cut: Cut = roos_cut
    threshold: float = 0.5
    ceiling: float = 0.8
    extra_steps: bool = True

    _name: ClassVar[str] = "von-neumann"

    def __post_init__(self) -> None:
        _check(self, "extra_steps")
        if not 0 < number(self.ceiling, "ceiling") <= 1:
            raise ValueError(f"ceiling must lie between 0 and 1, not {self.ceiling}")

    @property
    def _plan(self) -> Plan:
        return Plan(
            self.procedure, self.cut, self.threshold, False, True, self.extra_steps, self.ceiling, True
        )


def _check(settings: Chubanov | ColumnWise, *flags: str) -> None:
    if not isinstance(settings.procedure, BasicProcedure):
        raise TypeError(
            f"procedure must be a BasicProcedure such as MirrorProx(), not {settings.procedure!r}"
        )
    checked_cut(settings.cut, settings.threshold)
    for name in flags:
        flag(getattr(settings, name), name)
