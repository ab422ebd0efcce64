"""Choose a method for a system, and run it."""

import warnings
from collections.abc import Callable
from dataclasses import replace

from conic._attempts import attempted
from conic._chain import Chain
from conic._methods import Method, chosen, require_regular
from conic._noise import noise_beneath, noise_of
from conic._result import Progress, Result, Stop, Verdict
from conic._run import Run
from conic._system import System
from conic._verify import checked_tolerance, require_system, verify
from conic.algorithms._interface import Clock
from conic.cones._arrays import count, flag, keep_work_arrays, require

_ILL_POSED = 1e7  # From this condition number on, a search that fails is put down to the data.


def solve(
    system: System,
    method: str | Method = "auto",
    *,
    tolerance: float = 1e-8,
    reliable: bool = False,
    denoise: bool = True,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    callback: Callable[[Progress], object] | None = None,
) -> Result:
    """Decide `system`: find a point or a certificate that there is none, and check it.

    Args:
        system: what to decide.
        method: "newton", "cls" or "oracle"; for linear systems also "chubanov", "mirror-prox",
            "excessive-gap" or "von-neumann"; or a settings object such as `conic.algorithms.Newton()`.
            "auto" is "newton", unless blocks that have only an oracle make up most of the system.
        tolerance: bounds each row's residual relative to ‖aᵢ‖∞ + |bᵢ|. It is also how near the data
            must be to both answers for the verdict "borderline".
        reliable: go on to an answer that meets the bounds of Theorem 3, and set `result.reliable`. If
            there is none, the first answer is returned with a warning.
        denoise: if only round-off where a zero belongs makes the system infeasible, set that to zero and
            list its rows in `result.denoised`. Exact data are never denoised.
        max_iterations: the most iterations to run, in all attempts together; by default a thousand for
            "newton", a million for CLS, or ten million steps of a basic procedure. With an oracle, "auto"
            goes on for as long as it makes progress.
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
    clock = Clock(time_limit)
    run = Run(system, method._name, checked_tolerance(tolerance), clock, limit, callback, is_auto)
    if reliable := flag(reliable, "reliable"):
        require_regular(system, "a reliable answer")
    result = decided(run, method, flag(denoise, "denoise"))
    return _made_reliable(result, run) if reliable else result


def decided(run: Run, method: Method, denoise: bool) -> Result:
    """The system as it is, and then, if its noise may be to blame, without that."""
    keep_work_arrays()
    _require_memory(system := run.system)
    first = attempted(run, method)
    noise = noise_of(system) if denoise and first.stop is Stop.PRECISION else None
    certificate = first.witness if isinstance(first.witness, Chain) else first.s
    if first.check and certificate is not None and (noise := noise_beneath(system, certificate)):
        first = replace(first, check=noise.relied_on(first.check))
    if not (noise and denoise):
        return first
    run.system, accepted = noise.system, run.accepted
    second = attempted(run, method)
    was_real = second.x is not None and not noise.is_negligible_at(second.x)
    if second.verdict is not Verdict.INFEASIBLE and not was_real:
        check = second.check and noise.set_aside(second.check)
        return replace(second, denoised=noise.rows, check=check)
    # "Infeasible" is only ever said of the data as they are.
    run.system = system
    if not was_real and (check := verify(system, second, tolerance=run.tolerance)):
        return replace(second, check=check)
    run.accepted = accepted
    return _with_work_of(second, first)


def _with_work_of(last: Result, result: Result) -> Result:
    return replace(result, iterations=last.iterations, rescalings=last.rescalings, seconds=last.seconds)


def _require_memory(system: System) -> None:
    """For the vectors that any method holds. Each factorisation makes its own request."""
    if (size := system._layouts[0].footprint() + system._layouts[1].footprint()) > 1e6:
        require(size, "the iterates of a system with {:,} rows and {:,} variables".format(*system.shape))


def decide(system: System, clock: Clock, tolerance: float = 1e-8, *, denoise: bool = False) -> Result:
    """`solve` as one of several runs on the same clock."""
    method = chosen("auto", system)
    return decided(Run(system, method._name, tolerance, clock, method._limit), method, denoise)


def _made_reliable(first: Result, run: Run) -> Result:
    from conic._repeats import beside_repeats
    from conic.algorithms._extremes import Reliable

    last = first
    if run.accepted:
        task, accepted = beside_repeats(run.system, run.accepted, run.limit, run.clock)
        search = Reliable(task, run.clock)
        last = run.until(search.events(accepted))
        if last.stop is Stop.DECIDED:
            return replace(last, reliable=True, denoised=first.denoised)
    elif first.verdict is Verdict.UNKNOWN:
        return first
    ill_posed = not run.accepted or search.condition > _ILL_POSED
    if ill_posed:
        cause = "the system is ill-posed, or too nearly so for double precision, and has no reliable answer"
    else:
        cause = f'the search for a reliable answer stopped on "{last.stop}"'
    warnings.warn(f"{cause}; the answer returned need not meet the bounds", stacklevel=3)
    return _with_work_of(last, replace(first, reliable=False if ill_posed else None))
