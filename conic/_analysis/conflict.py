"""An irreducible set of rows and bounds that is infeasible by itself."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from conic._chain import Chain
from conic._checker.report import ROUND_OFF
from conic._noise import noise_of
from conic._result import Result, Stop, Verdict
from conic._solve import decide
from conic._system import System
from conic._verify import checked_tolerance, require_system, verify
from conic.algorithms._interface.clock import Clock, OutOfTimeError
from conic.algorithms._interface.problem import Problem
from conic.cones._arrays.arguments import Array, Indices, Mask, flag, frozen
from conic.cones._layout.layout import FREE, Layout, leaders
from conic.cones._layout.rebuild import part_of

from .circuit import MOST_WORK, circuit, strongest
from .wording import described


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Conflict:
    """Rows, and cones of variables, that cannot hold together. It is empty for any other verdict.

    Attributes:
        verdict: the system's.
        stop: "decided" if the set is irreducible or there is none. Otherwise what cut the search short.
        irreducible: whether the rest was found to be feasible with each member left out in turn.
        rows: the indices of the rows, with the whole of each conic block.
        variables: likewise, the variables whose cone takes part, such as x ≥ 0. Other bounds are rows.
        row_names, variable_names: their names, or None if the system has none.
        s: the multipliers of all the system's rows, 0 outside `rows`. None if the evidence is a chain.
        variable_multipliers: Aᵀs, for all the variables; 0 outside `variables`.
        witness: the `Chain`, if there is no one certificate.
    """

    verdict: Verdict
    stop: Stop
    irreducible: bool
    rows: Indices
    variables: Indices
    row_names: tuple[str, ...] | None
    variable_names: tuple[str, ...] | None
    s: Array | None = None
    variable_multipliers: Array | None = None
    witness: Chain | None = None
    _members: tuple[tuple[str, str], ...] = ()

    def __repr__(self) -> str:
        if self.verdict is not Verdict.INFEASIBLE:
            found = (
                "there is no conflict" if self.stop is Stop.DECIDED else f'the run stopped on "{self.stop}"'
            )
            return f"{self.verdict}: {found}"
        count = len(self._members)
        lines = [f"infeasible: {f'these {count} cannot hold together' if count > 1 else 'this cannot hold'}"]
        width = max(len(multiplier) for multiplier, _ in self._members)
        lines += [f"  {multiplier:>{width}}  {text}" for multiplier, text in self._members]
        if not self.irreducible:
            return "\n".join(
                [*lines, f'  The set may not be irreducible: the search stopped on "{self.stop}".']
            )
        return "\n".join([*lines, "  Without any one of them, the rest can."][: count + 1 + (count > 1)])


def conflict(
    system: System, *, tolerance: float = 1e-8, denoise: bool = True, time_limit: float | None = None
) -> Conflict:
    """Find rows and bounds that are infeasible by themselves, and feasible with any one left out.

    A second-order or PSD block, or a cone of your own, is one member. If time runs out, the smallest set so
    far is returned. The arguments are those of `solve`.
    """
    require_system(system)
    clock, tolerance = Clock.of(time_limit), checked_tolerance(tolerance)
    first = decide(system, clock, tolerance, denoise=flag(denoise, "denoise"))
    if denoise and first.verdict is Verdict.INFEASIBLE and (noise := noise_of(system)):
        system = noise.system if verify(noise.system, first) else system  # Lest it shrink to the noise.
    search = _Search(system, clock, tolerance)
    if first.verdict is not Verdict.INFEASIBLE:
        return search.report(first.verdict, first.stop)
    search.adopt(first, np.ones(system.shape[0], dtype=bool))
    stop = Stop.TIME_LIMIT
    with suppress(OutOfTimeError):
        stop = search.shrink()
    return search.report(first.verdict, stop)


class _Search:
    """`held` marks the variables, and then the rows, of the smallest set that is known to be infeasible."""

    def __init__(self, system: System, clock: Clock, tolerance: float) -> None:
        self.system, self.clock, self.tolerance = system, clock, tolerance
        self._n, self._absolute = system.shape[1], abs(system.A)
        (variables, rows), self._layout = system._layouts, Layout.join(*system._layouts)
        self._leader = np.append(leaders(system.cone, variables), self._n + leaders(system.rows, rows))
        self.held = self._layout.kind != FREE
        self._s: Array = np.zeros(system.shape[0])
        self._chain: Chain | None = None

    def adopt(self, result: Result, rows: Mask) -> None:
        """Take the answer for these `rows`, and hold no more than it uses."""
        places, chain = rows.nonzero()[0], result.witness if isinstance(result.witness, Chain) else None
        self._s = s = np.zeros(rows.size)
        s[places] = chain.s if chain else result.s
        used, self._chain = s != 0, None
        if chain:
            steps = tuple({int(places[i]): value for i, value in step.items()} for step in chain.steps)
            self._chain = replace(chain, steps=steps, s=frozen(s))
            used[[row for step in steps for row in step]] = True
        size = self._absolute.T @ (used if chain else np.abs(s))
        bound = size > 0 if chain else np.abs(self.system.A.T @ s) > ROUND_OFF / 100 * size
        self.held &= np.isin(self._leader, self._leader[np.append(bound, used)])

    def _subsystem(self, held: Mask) -> tuple[System, Mask]:
        """With only the variables that it touches, which are also returned."""
        system, rows, first = self.system, held[self._n :], self._leader[: self._n]
        columns = np.isin(first, first[self._absolute.T @ rows > 0])
        part = System._assembled(
            A=np.ascontiguousarray(A) if isinstance(A := system.A[rows][:, columns], np.ndarray) else A,
            b=system.b[rows],
            cone=part_of(system.cone, system._layouts[0], columns, ~held[: self._n]),
            rows=part_of(system.rows, system._layouts[1], rows, ~rows),
            strict_variables=(system._strict[0] & held[: self._n])[columns].nonzero()[0],
            strict_rows=system._strict[1][rows].nonzero()[0],
        )
        return part, columns

    def _verdict(self, held: Mask) -> Verdict:
        """That of a smaller set, which takes the place of the old if it is infeasible."""
        result = decide(self._subsystem(held)[0], self.clock, self.tolerance)
        if result.stop is Stop.TIME_LIMIT:
            raise OutOfTimeError
        if result.verdict is Verdict.INFEASIBLE:
            self.held = held
            self.adopt(result, held[self._n :])
        return result.verdict

    def _leap(self, guesses: Callable[[Problem, Array], Iterator[tuple[Mask, Mask]]]) -> None:
        """Take the first infeasible one of the guesses that come from the set and its certificate."""
        (part, columns), rows = self._subsystem(self.held), self.held[self._n :]
        tried = self.held
        with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError, ValueError):
            for guess in guesses(part._task(), self._s[rows]):
                held = np.zeros_like(self.held)
                held[np.append(columns, rows)] = np.append(*guess)
                if (held != tried).any() and self._verdict(tried := held) is Verdict.INFEASIBLE:
                    return

    def shrink(self) -> Stop:
        """Leave out the members with the least weight, as many at a time as has lately succeeded."""
        tried, stop = np.zeros_like(self.held), Stop.DECIDED
        may_leap, batch = self.system._is_linear and not self.system._is_strict, 1
        if may_leap:
            self._leap(lambda problem, _: strongest(problem, self.clock))
        while True:
            if may_leap and np.count_nonzero(self.held[self._n :]) ** 2 * self.held.sum() < MOST_WORK:
                self._leap(partial(circuit, clock=self.clock))
                may_leap, batch = False, 1
            members = np.unique(self._leader[self.held & ~tried])
            if not members.size:
                return stop
            weights = np.append(
                np.abs(self.system.A.T @ self._s), np.abs(self._s) * self._absolute.sum(axis=1)
            )
            chosen = members[np.bincount(self._leader, weights)[members].argsort(kind="stable")[:batch]]
            gone = np.isin(self._leader, chosen)
            if (verdict := self._verdict(self.held & ~gone)) is Verdict.INFEASIBLE:
                batch = 2 * chosen.size
            elif chosen.size > 1:
                batch = chosen.size // 2
            else:
                tried |= gone
                stop = stop if verdict is Verdict.FEASIBLE else Stop.PRECISION

    def report(self, verdict: Verdict, stop: Stop) -> Conflict:
        system, n, found = self.system, self._n, verdict is Verdict.INFEASIBLE
        held = self.held & found
        variables, rows = held[:n].nonzero()[0], held[n:].nonzero()[0]
        image = np.where(held[:n], system.A.T @ self._s, 0)
        multipliers = np.append(image, self._s) if found and not self._chain else None
        members = np.unique(self._leader[held]).tolist()
        return Conflict(
            verdict=verdict,
            stop=stop,
            irreducible=found and stop is Stop.DECIDED,
            rows=rows,
            variables=variables,
            row_names=system.row_names and tuple(system.row_names[i] for i in rows),
            variable_names=system.variable_names and tuple(system.variable_names[j] for j in variables),
            s=None if multipliers is None else frozen(self._s),
            variable_multipliers=None if multipliers is None else frozen(image),
            witness=self._chain,
            _members=tuple(self._described(at, multipliers) for at in sorted(members, key=lambda at: at < n)),
        )

    def _described(self, at: int, multipliers: Array | None) -> tuple[str, str]:
        """A member's multiplier, and the member in words."""
        is_row = at >= self._n
        shown = "" if multipliers is None or self._layout.curved[at] else f"{multipliers[at]:.6g}"
        return shown, described(self.system, at - self._n * is_row, is_row)
