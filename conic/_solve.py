"""Choose a method for a system, and run it."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace

from conic._chain import Chain
from conic._judge import events_of
from conic._methods import Method, chosen
from conic._reduction import reducing
from conic._result import Progress, Result, Stop, Verdict
from conic._run import Run
from conic._system import System
from conic._verify import checked_tolerance, require_system
from conic.algorithms import Newton
from conic.algorithms._clock import Clock
from conic.algorithms._memory import keep_work_arrays, require
from conic.algorithms._problem import Event, Task
from conic.cones._arguments import count, flag

_SMALL = 300
_ILL_POSED = 1e7  # From this condition number on, a search that fails is put down to the data.


def solve(
    system: System,
    method: str | Method = "auto",
    *,
    tolerance: float = 1e-8,
    reliable: bool = False,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    callback: Callable[[Progress], object] | None = None,
) -> Result:
    """Decide `system`: find a point or a certificate that there is none, and check it.

    Args:
        system: what to decide.
        method: "newton", "cls" or "oracle"; for linear systems also "chubanov", "mirror-prox",
            "excessive-gap" or "von-neumann"; or a settings object such as `conic.algorithms.Newton()`.
            "auto" is "newton", or "oracle" if some cone has only an oracle.
        tolerance: bounds each row's residual relative to ‖aᵢ‖∞ + |bᵢ|. It is also how near the data
            must be to both answers for the verdict "borderline".
        reliable: go on to an answer that meets the bounds of Theorem 3, and set `result.reliable`. If
            there is none, the first answer is returned with a warning.
        max_iterations: the most iterations to run; by default, until precision is spent, or a
            million for CLS, or ten million steps of a basic procedure.
        time_limit: the most seconds to run.
        callback: called with a `Progress` after each iteration, or each batch of a compiled loop.
            Returning True stops the run.

    Ctrl-C raises `KeyboardInterrupt` as usual. Work that cannot fit raises `MemoryError` before it starts.
    """
    require_system(system)
    is_auto, method = isinstance(method, str) and method == "auto", chosen(method, system)
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function, not {type(callback).__name__}")
    limit = method._limit if max_iterations is None else count(max_iterations, "max_iterations")
    clock = Clock.of(time_limit)
    run, task = Run(system, method._name, checked_tolerance(tolerance), clock, callback), system._task(limit)
    reliable = flag(reliable, "reliable")
    result = run.until(limit, _events(method, system, run, limit))
    if is_auto and result.stop is Stop.PRECISION and _suits_oracle(system):
        run.method, run.step = "oracle", None
        second = run.until(limit, _events(chosen("oracle", system), system, run, limit))
        result = second if second.stop is not Stop.PRECISION else result
    return _made_reliable(result, run, task) if reliable else result


def _suits_oracle(system: System) -> bool:
    """Whether it is small and has a user's barrier, which shows no faces as the oracle does."""
    cones = (cone for layout in system._layouts for cone in layout.barriers.cones)
    return not system._has_oracle and sum(system.shape) <= _SMALL and any(cone._is_users for cone in cones)


def _events(method: Method, system: System, run: Run, limit: float) -> Iterator[Event | Chain]:
    keep_work_arrays()
    _require_memory(system)
    has_faces = system._is_symmetric and not system._is_linear
    if isinstance(method, Newton) and method.facial_reduction and has_faces:
        return reducing(method, system, run.clock, run.tolerance)
    return events_of(method, system, run.clock, limit)


def _require_memory(system: System) -> None:
    """For the vectors that any method holds. Each factorisation makes its own request."""
    (m, n), curved = system.shape, [layout for layout in system._layouts if not layout.is_flat]
    # A matrix is unpacked for its factors, and a barrier's Hessian is dense.
    blocks = sum(40.0 * each.psd_dims.sum() + 8 * (each.barriers.dims**2.0).sum() for each in curved)
    require(20.0 * (m + n) + blocks, f"the iterates of a system with {m:,} rows and {n:,} variables")


def decide(system: System, clock: Clock, tolerance: float = 1e-8) -> Result:
    """`solve` as one of several runs on the same clock."""
    method = chosen("auto", system)
    run = Run(system, method._name, tolerance, clock)
    return run.until(method._limit, _events(method, system, run, method._limit))


def _made_reliable(first: Result, run: Run, task: Task) -> Result:
    from conic.algorithms._extremes.reliable import Reliable

    search, last = Reliable(task, run.clock), first
    if run.accepted:
        run.step = None
        last = run.until(task.limit, search.events(run.accepted))
        if last.stop is Stop.DECIDED:
            return replace(last, reliable=True)
    elif first.verdict is Verdict.UNKNOWN:
        return first
    ill_posed = not run.accepted or search.condition > _ILL_POSED
    if ill_posed:
        cause = "the system is ill-posed, or too nearly so for double precision, and has no reliable answer"
    else:
        cause = f'the search for a reliable answer stopped on "{last.stop}"'
    warnings.warn(f"{cause}; the answer returned need not meet the bounds", stacklevel=3)
    work = {name: getattr(last, name) for name in ("iterations", "rescalings", "seconds")}
    return replace(first, reliable=False if ill_posed else None, **work)
