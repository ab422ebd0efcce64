"""Optimise: decide the system, approach the optimum, and close in on it from both sides."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from conic._answer import answer_vector
from conic._cuts import widened
from conic._methods import chosen
from conic._objective import Objective
from conic._result import Progress, Stop, Verdict
from conic._run import Run
from conic._solve import decided
from conic._system import System
from conic._verify import checked_tolerance, require_system
from conic.algorithms._interface import Clock, OutOfTimeError
from conic.algorithms._presolve import FarRows
from conic.cones._arrays import checked_vector, count, flag, number

from .approach import Approach
from .effort import Effort, HaltError
from .levels import narrow
from .optimum import Optimum, Status

# Once precision is spent, ends within so many times `gap` still count as optimal.
NEARLY = 1e3
_WORTH_CUTS = 5, 300  # Likewise, from where cuts are tried, on a linear system and on another.
_MOST_EXCUSED = 1e-3  # Ends further apart, over the objective's size, are not optimal even by round-off.
_FINER = 1e-4  # The run aims below the unit by this share, since a small optimum may be real.
_GRACE = 0.05  # The share of its time that a run which is cut short may add, to repair its ends.


def optimize(
    system: System,
    c: ArrayLike | None = None,
    maximize: bool | None = None,
    *,
    gap: float = 1e-8,
    tolerance: float = 1e-8,
    denoise: bool = True,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    callback: Callable[[Progress], object] | None = None,
) -> Optimum:
    """Find the least or greatest cᵀx over the system's points, between two ends that the checker has passed.

    A point shows one end. A certificate for the system with a cutoff on the objective shows the other.

    Args:
        system: the constraints.
        c: a number for each variable, with matrices packed. By default, the objective of the system's file.
        maximize: by default False, or the sense of the file's objective if that is used.
        gap: how near the ends should be, relative to the optimum.
        tolerance, denoise, max_iterations, time_limit, callback: as in `solve`. A run that is cut short still
            gives the ends that it has.
    """
    require_system(system)
    objective = _objective(system, c, maximize)
    run = checked_run(system, gap, tolerance, max_iterations, time_limit, callback)
    return optimum_on(run, objective, float(gap), flag(denoise, "denoise"))


def checked_run(
    system: System,
    gap: float,
    tolerance: float,
    max_iterations: int | None,
    time_limit: float | None,
    callback: Callable[[Progress], object] | None,
) -> Run:
    if not 0 < number(gap, "gap") < 1:
        raise ValueError(f"gap must lie between 0 and 1, not {gap}")
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function, not {type(callback).__name__}")
    limit = math.inf if max_iterations is None else count(max_iterations, "max_iterations")
    return Run(system, "newton", checked_tolerance(tolerance), Clock(time_limit), limit, callback, True)


def _objective(system: System, c: ArrayLike | None, maximize: bool | None) -> Objective:
    if isinstance(c, Objective):
        raise TypeError("c must be a vector, not an Objective; pass its c and its maximize")
    if c is not None:
        n = system.shape[1]
        objective = Objective(c=checked_vector(c, "c", n, f"the system has {n} variables"))
    else:
        objective = system._own_objective(", so pass one as c")
    return objective if maximize is None else replace(objective, maximize=flag(maximize, "maximize"))


def optimum_on(run: Run, objective: Objective, gap: float, denoise: bool) -> Optimum:
    """For the run's system, within its limits."""
    system, sign = run.system, -1 if objective.maximize else 1
    first = decided(run, chosen("auto", system), denoise)
    worst = sign * math.inf
    found = Optimum(
        status=Status.UNKNOWN,
        stop=first.stop,
        lower=-math.inf,
        upper=math.inf,
        objective=objective,
        denoised=first.denoised,
        iterations=first.iterations,
        seconds=first.seconds,
        _names=system.variable_names,
        _feasibility=first,
    )
    if first.verdict is Verdict.INFEASIBLE:
        return replace(found, status=Status.INFEASIBLE, lower=worst, upper=worst, s=first.s)
    if first.verdict is not Verdict.FEASIBLE:
        return found
    with np.errstate(all="ignore"):
        effort, stop = Effort(run, sign * objective.c, sign * objective.constant, first), Stop.PRECISION
        try:
            _close_in(effort, gap)
        except HaltError as halt:
            stop = halt.stop
        except OutOfTimeError:
            stop = Stop.TIME_LIMIT
    ends, ray = effort.ends, effort.ray
    assert ends.x is not None
    x = answer_vector(ends.x, True)
    # Each end holds for data within round-off, so on a system with no room the two can cross.
    least = widened(ends.c, x, system.b, ends.s, min(ends.lower, ends.upper), ends.upper)
    least = (-math.inf, -math.inf) if ray else least
    lower, upper = _shifted(sorted(sign * end for end in least), objective.constant)
    size = max(abs(ends.upper + ends.constant), effort.first_terms, 1)
    is_near = upper - lower <= max(_MOST_EXCUSED, NEARLY * gap) * size
    is_optimal = is_near and ends.gap <= (NEARLY * gap if stop is Stop.PRECISION else gap)
    return replace(
        found,
        status=Status.UNBOUNDED if ray else Status.OPTIMAL if is_optimal else Status.UNKNOWN,
        stop=Stop.DECIDED if ray or (is_near and ends.gap <= gap) else stop,
        lower=lower,
        upper=upper,
        x=x,
        value=float(objective.c @ x + objective.constant),
        s=None if ends.s is None else answer_vector(ends.s, True),
        ray=ray.x if ray else None,
        iterations=run.iterations,
        seconds=run.clock.elapsed,
        _witnesses=(ends.witnesses[0], ends.witnesses[1], ray.witness if ray else None),
    )


def _shifted(ends: list[float], constant: float) -> tuple[float, float]:
    """Rounded outwards."""
    lower, upper = (
        math.nextafter(end + constant, way) if constant and math.isfinite(end) else end + 0.0
        for end, way in zip(ends, (-math.inf, math.inf), strict=True)
    )
    return lower, upper


def _close_in(effort: Effort, gap: float) -> None:
    ends, guess = effort.ends, (math.nan, math.inf)
    system = ends.system
    if not ends.c.any():
        ends.take_multipliers(np.zeros(system.b.size))
        return
    if not system._has_oracle:
        unit = ends.unit
        ends.unit *= _FINER
        try:
            guess = _approach(effort, gap)
        finally:
            ends.unit = unit
        gap = min(gap * _WORTH_CUTS[not system._is_linear], 0.5)
    if ends.lower == -math.inf:
        effort.seek_ray()
    narrow(effort, gap, guess)


def _approach(effort: Effort, gap: float) -> tuple[float, float]:
    """Returns a guess at the optimum, and its error.

    Far rows often bind at an optimum, so they are left out only if the run with them fails.
    """
    ends, system = effort.ends, effort.ends.system
    guess = _run(effort, system, gap, None)
    far = FarRows(system._task()) if ends.gap > NEARLY * gap else None
    while far and ends.gap > gap:
        left_out = far.rows
        guess = _run(effort, system._without(left_out), gap, far) or guess
        if (far.rows == left_out).all():
            break
    return guess or (math.nan, math.inf)


def _run(effort: Effort, system: System, gap: float, far: FarRows | None) -> tuple[float, float] | None:
    """None if it broke a far row, which has then come back."""
    ends, approach = effort.ends, Approach(effort, system._task(), gap)
    try:
        if (x := approach.run(may_run_away=far is not None)) is not None and far and far.recall(x):
            return None
    except (HaltError, OutOfTimeError):
        if not effort.ray:
            ends.clock = Clock(_GRACE * effort.clock.elapsed + 0.01)
            with suppress(OutOfTimeError):
                approach.look_back()
        raise
    if ends.gap > gap:
        if ends.lower == -math.inf and not system._is_linear:
            effort.seek_ray()
        approach.look_back()
    return approach.guess
