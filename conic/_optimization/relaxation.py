"""The least change to the sides that makes a system feasible."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from conic._checker import check
from conic._methods import chosen
from conic._noise import noise_of
from conic._objective import Objective
from conic._result import Progress, Result, Stop, Verdict, Witness
from conic._run import Run
from conic._solve import decided
from conic._system import System
from conic._verify import require_system, verify
from conic.cones._arrays import Array, Mask, checked_vector, count, flag, frozen, lp_norm, number
from conic.cones._layout import ORTHANT, ZERO

from .changes import Relaxation, changes
from .elastic import Moves
from .optimum import Optimum, Status
from .search import NEARLY, checked_run, optimum_on

_CLOSE = 30  # Norms within so many times `gap` of each other are as good.
_DUST = 1e-4, 1e-7, 1e-10  # Shares of the largest move, below which the others are tried at 0.
_TILTS = 1e-3, 1e-5  # Changes to the costs that break ties between rows, and should do no more.
_SPARE = 0, 1e-11, 1e-9, 1e-7  # Shares by which a shift may grow, if its rounding has cost the point.


def relax(
    system: System,
    weights: ArrayLike | Mapping[str, float] | Mapping[int, float] | None = None,
    norm: float = 1,
    *,
    gap: float = 1e-8,
    tolerance: float = 1e-8,
    denoise: bool = True,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    callback: Callable[[Progress], object] | None = None,
) -> Relaxation:
    """Find the least change to b that makes the system feasible, as measured by ‖weights · shift‖.

    A nonlinear block of rows moves along its cone's centre. The cone of the variables, such as x ≥ 0, stays.

    Args:
        system: the constraints.
        weights: a positive number for each row, or a mapping from some rows' names or indices to theirs. The
            default is 1. Infinity holds a row fixed.
        norm: 1, which tends to move few rows; 2; or `math.inf`, which makes the largest move least.
        gap, tolerance, denoise, max_iterations, time_limit, callback: as in `optimize`.
    """
    require_system(system)
    weights = _checked_weights(system, weights)
    if isinstance(norm, str) or number(norm, "norm") not in (1, 2, math.inf):
        raise ValueError(f"norm must be 1, 2 or math.inf, not {norm!r}")
    run = checked_run(system, gap, tolerance, max_iterations, time_limit, callback)
    first = decided(run, chosen("auto", system), flag(denoise, "denoise"))
    denoised = first.denoised
    noise = noise_of(system) if denoise and first.verdict is Verdict.INFEASIBLE else None
    if noise and verify(noise.system, first):
        system, denoised = noise.system, noise.rows
    with np.errstate(all="ignore"):
        fields = _Search(run, Moves.of(system, weights, float(norm)), weights, float(gap)).fields(first)
    shift = fields.get("shift")
    rows = frozen(np.zeros(0, dtype=np.intp) if shift is None else shift.nonzero()[0])
    return Relaxation(
        **fields,
        rows=rows,
        row_names=system.row_names and tuple(system.row_names[i] for i in rows),
        denoised=denoised,
        iterations=run.iterations,
        seconds=run.clock.elapsed,
        _norm=float(norm),
        _changes=changes(system, shift, fields.get("s")),
    )


def _checked_weights(system: System, given: Any) -> Array:
    m = system.b.size
    if isinstance(given, Mapping):
        named, given, places = given, np.ones(m), dict[Any, list[int]]()
        for i, name in enumerate(system.row_names or ()):
            places.setdefault(name, []).append(i)
        for key, weight in named.items():
            if key not in places if isinstance(key, str) else count(key, "a row's index") >= m:
                raise ValueError(f"weights has the key {key!r}, but the system has no such row")
            given[places.get(key, key)] = number(weight, f"the weight of row {key!r}")
    weights = checked_vector(1 if given is None else given, "weights", m, f"A has {m} rows", finite=False)
    if (bad := (~(weights > 0)).nonzero()[0]).size:
        row = repr(system.row_names[bad[0]]) if system.row_names else bad[0]
        raise ValueError(f"weights must be positive, but that of row {row} is {weights[bad[0]]:g}")
    return weights


class _Repair(NamedTuple):
    """A point of an elastic program."""

    moves: Moves
    x: Array
    amounts: Array
    witness: Witness | None

    @property
    def size(self) -> float:
        return lp_norm(self.amounts, self.moves.norm)


class _Search:
    def __init__(self, run: Run, moves: Moves, weights: Array, gap: float) -> None:
        self._run, self._moves, self._weights, self._gap = run, moves, weights, gap
        self._stop, self._scale = Stop.DECIDED, 1.0

    @property
    def _may_go_on(self) -> bool:
        return self._stop in (Stop.DECIDED, Stop.PRECISION, Stop.HEURISTIC)

    def fields(self, first: Result) -> dict[str, Any]:
        """Those of the `Relaxation`, given the verdict on the system as it is."""
        moves, m, self._stop = self._moves, self._weights.size, first.stop
        if first.verdict is Verdict.FEASIBLE:
            point = {"shift": frozen(np.zeros(m)), "x": first.x}
            return {"status": Status.OPTIMAL, "stop": first.stop, "lower": 0.0, "upper": 0.0, **point}
        is_infeasible, s, lower, best = first.verdict is Verdict.INFEASIBLE, first.s, 0.0, None
        if moves.row.size and self._may_go_on:
            optimum, best, lower = self._least()
            is_infeasible, s = optimum.status is Status.INFEASIBLE, optimum.s
        if is_infeasible and self._stop is Stop.DECIDED:
            ends = {"lower": math.inf, "upper": math.inf, "s": None if s is None else frozen(s[:m].copy())}
            return {"status": Status.INFEASIBLE, "stop": Stop.DECIDED, **ends}
        stop = self._stop
        settled = best and (self._settled(self._sparser(best)) or self._settled(best))
        found: dict[str, Any] = settled or {"upper": math.inf}
        width = (found["upper"] - lower) / (found["upper"] if lower else 1)
        is_optimal = width <= NEARLY * self._gap and stop in (Stop.DECIDED, Stop.PRECISION)
        if not self._may_go_on:
            stop = self._stop
        elif stop is Stop.DECIDED and not is_optimal:
            stop = Stop.PRECISION
        status = Status.OPTIMAL if is_optimal else Status.UNKNOWN
        return {"status": status, "stop": stop, "lower": min(lower, found["upper"]), **found}

    def _optimum(self, moves: Moves, tilt: float = 0) -> tuple[Optimum, _Repair | None]:
        self._run.system, c = moves.program(tilt)
        optimum = optimum_on(self._run, Objective(c=self._scale * c), self._gap, False)
        self._stop, n = optimum.stop, moves.system.shape[1]
        if (x := optimum.x) is None:
            return optimum, None
        return optimum, _Repair(moves, x[:n], x[n : n + moves.row.size], optimum._witnesses[0])

    def _least(self) -> tuple[Optimum, _Repair | None, float]:
        """With the lower end. The gap of an optimum under 1 is absolute, so later runs use its own units."""
        optimum, best = self._optimum(self._moves)
        lower = max(optimum.lower, 0.0)
        if best and 0 < best.size < 1:
            self._scale = 2.0 ** -math.floor(math.log2(max(best.size, 1e-200)))
            if best.size - lower > _CLOSE * self._gap * best.size and self._stop is Stop.DECIDED:
                again, other = self._optimum(self._moves)
                lower = max(lower, again.lower / self._scale)
                best = other if other and other.size < best.size else best
        return optimum, best, lower

    def _sparser(self, best: _Repair) -> _Repair:
        """Newton's method ends amid the optimal shifts, and leaves dust. This finds a corner, with none."""
        allowed, tilt = best.size * (1 + _CLOSE * self._gap), 0.0

        def within(kept: Mask, tilt: float) -> _Repair | None:
            found = self._optimum(best.moves.only(kept), tilt)[1] if self._may_go_on else None
            return found if found and found.size <= allowed else None

        for each in _TILTS if best.moves.norm != 2 and np.count_nonzero(best.amounts) > 1 else ():
            if found := within(best.amounts != 0, each):
                best, tilt = found, each
                break
        counts = {0}  # The sizes of the sets that were tried.
        for share in _DUST * 2:  # With fewer moves, a run is more exact and shows more of them to be dust.
            sizes = np.abs(best.amounts)
            kept = sizes > share * sizes.max()
            if (size := int(kept.sum())) not in counts and size < np.count_nonzero(sizes):
                best = within(kept, tilt) or best
                counts.add(size)
        return best

    def _settled(self, repair: _Repair) -> dict[str, Any] | None:
        """The shift, and a point that the checker passes for b + shift as that is rounded."""
        system, witness = repair.moves.system, repair.witness
        for x, shift in _roundings(repair):
            self._run.system = moved = system._with_data(system.A, frozen(system.b + shift))
            if not check(moved, x, is_point=True, witness=witness, tolerance=self._run.tolerance):
                result = decided(self._run, chosen("auto", moved), False) if self._may_go_on else None
                if result is None or result.verdict is not Verdict.FEASIBLE or result.x is None:
                    continue
                x, witness = result.x, result.witness
            upper = lp_norm(self._weights[shift != 0] * shift[shift != 0], repair.moves.norm)
            return {"shift": frozen(shift + 0.0), "x": frozen(x.copy()), "upper": upper}
        return None


def _roundings(repair: _Repair) -> Iterator[tuple[Array, Array]]:
    """Points and shifts that differ in their last digits, the cleanest first.

    An equation takes its shift from the point, since b + shift may have to cancel exactly. If it nearly
    cancels, too few digits are left for the dust in x, which is then dropped.
    """
    system, given = repair.moves.system, repair.moves.directions @ repair.amounts
    kind, sizes = system._layouts[1].kind, abs(system.A)
    swept = np.where(np.abs(given) > _DUST[-1] * np.abs(given).max(), given, 0)
    cancels = (kind == ZERO) & (sizes @ np.abs(repair.x) < _DUST[0] * np.abs(system.b))
    cleaned = np.where(sizes.T @ cancels > 0, 0, repair.x)
    for x, moves in (repair.x, swept), (cleaned, swept), (repair.x, given):
        needed = system.A @ x - system.b
        follows = (moves != 0) & ((kind == ZERO) | ((kind == ORTHANT) & (needed > moves)))
        shift = np.where(follows, needed, moves)
        yield x, np.where((kind == ORTHANT) & ((moves < 0) | (needed < 0)), 0, shift)
    for spare in _SPARE:
        yield repair.x, np.where(kind == ZERO, shift, given * (1 + spare))
