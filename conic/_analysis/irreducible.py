"""An irreducible set of rows and bounds that is infeasible by itself."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from conic._chain import Chain
from conic._noise import noise_of
from conic._result import Result, Stop, Verdict
from conic._solve import decide
from conic._system import System
from conic._verify import checked_tolerance, require_system, verify
from conic.algorithms._interface import Clock, OutOfTimeError, Problem
from conic.cones._arrays import Array, Indices, Mask, flag, frozen
from conic.cones._layout import joined, leaders

from .circuit import circuit, strongest
from .deletion import Search, decider, subsystem
from .vertex import needed_members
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
        return self._shown("infeasible")

    def _shown(self, title: str) -> str:
        count = len(self._members)
        lines = [f"{title}: {f'these {count} cannot hold together' if count > 1 else 'this cannot hold'}"]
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
    clock, tolerance = Clock(time_limit), checked_tolerance(tolerance)
    first = decide(system, clock, tolerance, denoise=flag(denoise, "denoise"))
    if first.verdict is not Verdict.INFEASIBLE:
        none = np.zeros(0, dtype=np.intp)
        return Conflict(
            verdict=first.verdict, stop=first.stop, irreducible=False, **_named(system, none, none)
        )
    return shrunk(system, first, clock, tolerance, denoise)


def shrunk(system: System, first: Result, clock: Clock, tolerance: float, denoise: bool) -> Conflict:
    """The conflict that the search reaches from the evidence in `first`."""
    if denoise and (noise := noise_of(system)) and verify(noise.system, first):
        system = noise.system  # Lest the set shrink to the noise.
    # A member is numbered by its first coordinate, among the variables and then the rows.
    variables, rows = system._layouts
    owner = np.append(leaders(system.cone, variables), system.shape[1] + leaders(system.rows, rows))
    search = Search(system, first, decider(clock, tolerance), owner, np.ones(owner.size, dtype=bool))
    try:
        if system._is_linear and not system._is_strict:
            _take_first_infeasible(search, lambda problem, _: strongest(problem, clock))
        _go_to_vertex(search, clock, tolerance)
        while search.shrink_to_needed():
            _go_to_vertex(search, clock, tolerance)
    except OutOfTimeError:
        return _report(search, Stop.TIME_LIMIT)
    return _report(search, search.stop)


def _part(search: Search) -> tuple[System, Array, Indices]:
    """The set as a system, its certificate, and the places of its variables and rows in the whole."""
    rows = (kept := search.held[search.owner])[search.system.shape[1] :]
    part, columns = subsystem(search.system, kept)
    return part, search.s[rows], np.append(columns, rows).nonzero()[0]


def _take_first_infeasible(
    search: Search, guesses: Callable[[Problem, Array], Iterator[tuple[Mask, Mask]]]
) -> None:
    """A linear system's irreducible sets can be guessed. There each coordinate is a member."""
    tried, (part, s, places) = search.held, _part(search)
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError, ValueError):
        for guess in guesses(part._task(), s):
            held = np.zeros_like(tried)
            held[places] = np.append(*guess)
            if (held != tried).any() and search.attempt(tried := held) is Verdict.INFEASIBLE:
                return


def _go_to_vertex(search: Search, clock: Clock, tolerance: float) -> None:
    """If the members are linear, shrink the set to a vertex, and mark what that shows to be needed."""
    if not _part(search)[0]._is_linear or search.chain:
        return
    _take_first_infeasible(search, partial(circuit, clock=clock))
    part, s, places = _part(search)
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError, ValueError):
        for member in needed_members(part, s, (search.held & ~search.needed)[places], clock, tolerance):
            search.needed[places[member]] = True


def _report(search: Search, stop: Stop) -> Conflict:
    system, n, held = search.system, search.system.shape[1], search.held[search.owner]
    image = np.where(held[:n], system.A.T @ search.s, 0)
    multipliers, nonlinear = np.append(image, search.s), joined(*system._layouts).nonlinear

    def line(at: int) -> tuple[str, str]:
        shown = "" if search.chain or nonlinear[at] else f"{multipliers[at]:.6g}"
        return shown, described(system, at - n * (at >= n), is_row=at >= n)

    return Conflict(
        verdict=Verdict.INFEASIBLE,
        stop=stop,
        irreducible=stop is Stop.DECIDED,
        **_named(system, held[n:].nonzero()[0], held[:n].nonzero()[0]),
        s=None if search.chain else frozen(search.s),
        variable_multipliers=None if search.chain else frozen(image),
        witness=search.chain,
        _members=tuple(map(line, sorted(search.held.nonzero()[0].tolist(), key=lambda at: at < n))),
    )


def _named(system: System, rows: Indices, variables: Indices) -> dict[str, Any]:
    return {
        "rows": rows,
        "variables": variables,
        "row_names": system.row_names and tuple(system.row_names[i] for i in rows),
        "variable_names": system.variable_names and tuple(system.variable_names[j] for j in variables),
    }
