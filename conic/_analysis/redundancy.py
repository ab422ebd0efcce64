"""Rows that can all be dropped together."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from conic._noise import noise_of
from conic._result import Stop, Verdict
from conic._solve import decide
from conic._system import System
from conic._verify import checked_tolerance, require_system
from conic.algorithms._interface import Clock, OutOfTimeError
from conic.cones._arrays import Array, Indices, flag
from conic.cones._layout import FREE, ORTHANT, ZERO

from .deletion import decider
from .implication import Implications, Multipliers
from .interior import relative_interior
from .rays import Rays
from .shortcuts import drop_by_bounds, drop_dependent, drop_parallel
from .wording import counted, described

_MOST_LINES = 20
_MOST_NAMES = 4


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Redundancy:
    """Rows without which the system has the same solutions. There are none unless it is feasible.

    Attributes:
        verdict: the system's.
        stop: "decided" if the set is maximal or the system is infeasible. Else what cut the search short.
        maximal: whether each linear row that stays was found to be needed.
        rows: the indices of the rows that can go, in order.
        row_names: their names, or None if the system has none.
        undecided: the linear rows that stay only because nothing was shown about them.
        multipliers: a sparse matrix, with a row y for each of `rows`. It is in the dual of the rows' cone and
            0 on `rows`, Aᵀy − aᵢ is in the dual of `cone`, and bᵀy ≤ bᵢ. So aᵢᵀx ≤ bᵢ follows.
        reverse_multipliers: likewise for −aᵢ and −bᵢ, if the row is an equation. Otherwise 0.
        denoised: as for `solve`. If there are any, all this is about the system without that noise.
    """

    verdict: Verdict
    stop: Stop
    maximal: bool
    rows: Indices
    row_names: tuple[str, ...] | None
    undecided: Indices
    multipliers: sparse.csr_array
    reverse_multipliers: sparse.csr_array
    denoised: Indices
    _lines: tuple[str, ...]

    def __repr__(self) -> str:
        if self.verdict is Verdict.INFEASIBLE:
            return "infeasible: redundant rows are sought only in a feasible system; see conic.conflicts"
        if self.verdict is not Verdict.FEASIBLE:
            return f'{self.verdict}: no row was tested, since the run stopped on "{self.stop}"'
        count = self.rows.size
        found = f"{counted(count, 'row')} can be dropped{' together' * (count > 1)}"
        none = "no row is redundant" if self.maximal else "no row was shown to be redundant"
        lines = [f"feasible: {found if count else none}", *self._lines]
        if count > len(self._lines):
            lines.append(f"... and {count - len(self._lines)} more")
        if not self.maximal:
            left = counted(self.undecided.size, "row")
            lines.append(
                f'More may be redundant: the search stopped on "{self.stop}", with {left} undecided.'
            )
        elif count:
            lines.append("No other linear row can then go.")
        if self.denoised.size:
            lines.append(f"denoised rows = {np.array2string(self.denoised, 200, threshold=12)}")
        return "\n  ".join(lines)


def redundant(
    system: System, *, tolerance: float = 1e-8, denoise: bool = True, time_limit: float | None = None
) -> Redundancy:
    """Find linear rows that the others imply, so that all of them can be dropped together.

    Of two equal rows, only the later goes. Nonlinear blocks and the cones of the variables stay, and may be
    what implies a row. If time runs out, the set so far is returned. The arguments are those of `solve`.
    """
    require_system(system)
    clock, tolerance = Clock(time_limit), checked_tolerance(tolerance)
    first = decide(system, clock, tolerance, denoise=flag(denoise, "denoise"))
    if first.denoised.size and (noise := noise_of(system)):
        system = noise.system
    known, stop = Implications(system, decider(clock, tolerance), tolerance), first.stop
    if first.verdict is Verdict.FEASIBLE and first.x is not None:
        with np.errstate(all="ignore"):
            stop = _search(known, first.x, clock, tolerance)
    else:
        known.dropped.clear()
    rows, names = np.array(sorted(known.dropped), dtype=np.intp), system.row_names
    return Redundancy(
        verdict=first.verdict,
        stop=stop,
        maximal=first.verdict is Verdict.FEASIBLE and stop is Stop.DECIDED,
        rows=rows,
        row_names=names and tuple(names[row] for row in rows),
        undecided=known.open.nonzero()[0],
        multipliers=_matrix(known, 1),
        reverse_multipliers=_matrix(known, -1),
        denoised=first.denoised,
        _lines=tuple(_line(known, row) for row in rows[:_MOST_LINES].tolist()),
    )


def _search(known: Implications, x: Array, clock: Clock, tolerance: float) -> Stop:
    """The cheap tests go first. Inequalities go before equations, and later rows before earlier ones."""
    stop = Stop.PRECISION
    try:
        for shortcut in (drop_parallel, drop_by_bounds, drop_dependent):
            with suppress(np.linalg.LinAlgError, ValueError):
                shortcut(known, clock)
        if known.system._is_linear and known.open.any():
            kept = known.system._without(~known.stays)
            inner = relative_interior(kept, tolerance=tolerance, denoise=False, time_limit=max(clock.left, 0))
            x = x if inner.x is None else inner.x
        rays = Rays(known, x, clock)
        with suppress(np.linalg.LinAlgError, ValueError):
            rays.shoot_at_rows()
        for row in sorted(known.open.nonzero()[0].tolist(), key=lambda i: (known.kind[i] == ZERO, -i)):
            _settle(known, row, rays)
    except OutOfTimeError:
        stop = Stop.TIME_LIMIT
    for row in reversed(list(known.dropped)):
        try:
            known.restate(row, may_solve=stop is not Stop.TIME_LIMIT)
        except OutOfTimeError:
            stop = Stop.TIME_LIMIT
    return stop if known.open.any() else Stop.DECIDED


def _settle(known: Implications, row: int, rays: Rays) -> None:
    """Clarkson's method (1994): while few rows are known to be needed, test the row against those alone.

    They imply it, or else the ray through their point crosses one more that is needed.
    """
    sides: dict[int, Multipliers] = {}
    for sign in known.signs(row):
        few = True
        while sign not in sides:
            if known.needed[row]:
                return
            few = few and 2 * known.needed.sum() < known.stays.sum()
            result, multipliers = known.decide(known.needed if few else known.stays, row, sign)
            x = result.x if result.verdict is Verdict.FEASIBLE else None
            if multipliers is not None:
                sides[sign] = multipliers
            elif few:
                few = x is not None and rays.shoot_at(x)
            else:
                known.needed[row] = x is not None
                break
    if len(sides) == len(known.signs(row)):
        known.drop(row, sides)


def _matrix(known: Implications, sign: int) -> sparse.csr_array:
    rows = [sorted(sides.get(sign, {}).items()) for _, sides in sorted(known.dropped.items())]
    columns, values = np.array([entry for row in rows for entry in row]).reshape(-1, 2).T
    starts = np.cumsum([0, *map(len, rows)])
    return sparse.csr_array((values, columns.astype(np.intp), starts), (len(rows), known.stays.size))


def _line(known: Implications, row: int) -> str:
    def name(index: int) -> str:
        own = known.system.row_names[index] if known.system.row_names else f"row {index}"
        return "the block at " * bool(known.kind[index] > ORTHANT) + own

    if known.kind[row] == FREE:
        return f"{name(row)}, which is free"
    used = sorted({int(known.leaders[other]) for side in known.dropped[row].values() for other in side})
    more = f" and {len(used) - _MOST_NAMES} more" * (len(used) > _MOST_NAMES)
    source = f"by {', '.join(map(name, used[:_MOST_NAMES]))}{more}" if used else "with no other row"
    return f"{described(known.system, row, is_row=True)}  ({source})"
