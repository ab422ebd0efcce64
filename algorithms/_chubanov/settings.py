"""The settings of the two main algorithms, and how they run on a linear system."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from conic.algorithms._interface import Candidate, Clock, Event, NearMiss, Task
from conic.algorithms._newton import Form, natural_sizes
from conic.algorithms._presolve import Presolve, repair
from conic.cones._arrays import Array, Indices, flag, number

from .excessive_gap import ExcessiveGap
from .main import Main, Rules
from .mirror_prox import MirrorProx
from .procedure import LIMIT
from .trial import Trial


class Rescaling(Rules):
    """As methods of `solve`, both run on the homogeneous form of a linear system, after presolve."""

    _limit: ClassVar[float] = LIMIT

    def _events(self, task: Task, clock: Clock) -> Iterator[Event]:
        presolve = Presolve(task)
        yield from presolve.certificates
        reduced = presolve.reduced()
        if reduced.holds_at_origin():
            yield Candidate(reduced.point(np.zeros(reduced.variables.size)), is_point=True)
        form = Form(reduced)
        natural = np.exp2(np.rint(np.log2(natural_sizes(form))))  # Powers of two, so that nothing is rounded.
        main = Main(form.pivot, self, clock, task.limit)
        # Near the end of precision a run succeeds or fails by chance, so other units are worth a second one.
        for sizes in (natural, np.ones(natural.size)) if (natural != natural[0]).any() else (natural,):
            M = _on_orthant(form.M.to_array(), sizes, form.free)
            yield from _lifted(main.events(M), task, form, sizes, clock)
        yield NearMiss([], [])


def _lifted(events: Iterator[Event], task: Task, form: Form, sizes: Array, clock: Clock) -> Iterator[Event]:
    for event in events:
        if isinstance(event, NearMiss):
            return
        if not isinstance(event, Candidate):
            yield event
            continue
        if event.is_point:
            u = event.vector[: sizes.size].copy()
            u[form.free] -= event.vector[sizes.size :]
            vector = form.from_null(sizes * u)
        else:
            vector = form.from_range(event.vector)
        found = Candidate(vector, event.is_point == form.points_are_null)
        yield from filter(None, (repair(task, found, clock), found))


def _on_orthant(M: Any, sizes: Array, free: Indices) -> Any:
    """M in units of `sizes`. Each free column is joined by its negative, which keeps M as sparse as it is."""
    if isinstance(M, np.ndarray):
        return np.hstack([M * sizes, -M[:, free] * sizes[free]])
    M = M @ sparse.diags_array(sizes)
    return sparse.hstack([M, -M[:, free]], "csr").sorted_indices()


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

    halving: bool = False
    warm_start: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        flag(self.halving, "halving")
        flag(self.warm_start, "warm_start")

    @property
    def _name(self) -> str:
        return {MirrorProx: "mirror-prox", ExcessiveGap: "excessive-gap"}.get(
            type(self.procedure), "chubanov"
        )

    def _factors(self, bounds: Array, *, is_cut: bool) -> Array:
        if self.halving and is_cut:
            return np.where(bounds <= self.threshold, max(self.threshold, 0.5), 1.0)
        return bounds

    def _next_start(self, before: Array, last: Trial, factors: Array) -> tuple[Array, Array | None]:
        return _scaled(last.y, last.projected_u, factors) if self.warm_start else (np.ones(before.size), None)


@dataclass(frozen=True, kw_only=True)
class ColumnWise(Rescaling):
    """Settings of Li, Roos and Terlaky's column-wise rescaling von Neumann algorithm (2015).

    Each call starts from the last y before the cut.

    Attributes:
        procedure, cut, threshold, extra_steps: as for `Chubanov`.
        ceiling: each column whose bound is at most this, or is a proper cut, is scaled by its bound.
    """

    ceiling: float = 0.8

    _name: ClassVar[str] = "von-neumann"

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < number(self.ceiling, "ceiling") <= 1:
            raise ValueError(f"ceiling must lie between 0 and 1, not {self.ceiling}")

    def _factors(self, bounds: Array, *, is_cut: bool) -> Array:
        return np.where(bounds <= max(self.ceiling, self.threshold), bounds, 1.0)

    def _next_start(self, before: Array, last: Trial, factors: Array) -> tuple[Array, Array | None]:
        return _scaled(before, last.projected_u, factors)


def _scaled(y: Array, u: Array | None, factors: Array) -> tuple[Array, Array | None]:
    return y * factors, None if u is None else u * factors
