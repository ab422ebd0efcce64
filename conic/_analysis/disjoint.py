"""Conflicts that share no row, until the rest is feasible."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import overload

import numpy as np

from conic._result import Stop, Verdict
from conic._solve import decide
from conic._system import System
from conic._verify import checked_tolerance, require_system
from conic.algorithms._interface import Clock
from conic.cones._arrays import Array, Indices, count, flag

from .irreducible import Conflict, shrunk
from .wording import counted


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Conflicts(Sequence[Conflict]):
    """A sequence of conflicts that share no row. Each has the indices and names of the whole system.

    Attributes:
        verdict: the system's.
        rest: the verdict on the system without the conflicts' rows.
        stop: "decided" if the rest is feasible and every conflict is irreducible; "iteration_limit" if
            `limit` was reached with more to find; else "time_limit", or what left something undecided.
        rows: the rows of all the conflicts, in order.
        x: a point of the rest, if that is feasible.
    """

    verdict: Verdict
    rest: Verdict
    stop: Stop
    rows: Indices
    x: Array | None
    _found: tuple[Conflict, ...]

    def __len__(self) -> int:
        return len(self._found)

    @overload
    def __getitem__(self, index: int) -> Conflict: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Conflict]: ...
    def __getitem__(self, index: int | slice) -> Conflict | Sequence[Conflict]:
        return self._found[index]

    def __repr__(self) -> str:
        if not self:
            stopped = f'the run stopped on "{self.stop}"'
            return f"{self.verdict}: {'there is no conflict' if self.stop is Stop.DECIDED else stopped}"
        lines = [f"infeasible: {counted(len(self), 'conflict')}{' that share no row' * (len(self) > 1)}"]
        lines += [each._shown(f"conflict {number}") for number, each in enumerate(self, 1)]
        rest = {
            Verdict.FEASIBLE: "feasible.",
            Verdict.INFEASIBLE: "still infeasible: the limit on conflicts was reached.",
        }.get(self.rest, f'{self.rest}: the search stopped on "{self.stop}".')
        return "\n".join([*lines, f"Without {counted(self.rows.size, 'row')} above, the system is {rest}"])


def conflicts(
    system: System,
    *,
    limit: int | None = None,
    tolerance: float = 1e-8,
    denoise: bool = True,
    time_limit: float | None = None,
) -> Conflicts:
    """Find a conflict, set its rows aside, and go on until the rest is feasible or `limit` were found.

    A repair must change each of them. The cones of the variables, such as x ≥ 0, hold throughout, so
    several conflicts may use one. Other bounds are rows, and a conic block of rows is set aside whole.
    The time limit is for the whole search. The other arguments are those of `solve`.
    """
    require_system(system)
    limit = None if limit is None else count(limit, "limit", 1)
    clock, tolerance, denoise = Clock(time_limit), checked_tolerance(tolerance), flag(denoise, "denoise")
    found: list[Conflict] = []
    rest, aside = system, np.zeros(system.shape[0], dtype=bool)
    while (last := decide(rest, clock, tolerance, denoise=denoise)).verdict is Verdict.INFEASIBLE:
        if len(found) == limit:
            break
        found.append(shrunk(rest, last, clock, tolerance, denoise))
        aside[found[-1].rows] = True
        rest = system._without(aside)
        if found[-1].stop is Stop.TIME_LIMIT:
            return _gathered(found, Verdict.UNKNOWN, Stop.TIME_LIMIT, None)
    stops = [Stop.ITERATION_LIMIT if last.verdict is Verdict.INFEASIBLE else last.stop]
    stop = next(
        (each for each in stops + [each.stop for each in found] if each is not Stop.DECIDED), stops[0]
    )
    return _gathered(found, last.verdict, stop, last.x if last.verdict is Verdict.FEASIBLE else None)


def _gathered(found: list[Conflict], rest: Verdict, stop: Stop, x: Array | None) -> Conflicts:
    rows = np.array(sorted(row for each in found for row in each.rows), dtype=np.intp)
    verdict = Verdict.INFEASIBLE if found else rest
    return Conflicts(verdict=verdict, rest=rest, stop=stop, rows=rows, x=x, _found=tuple(found))
