"""Turn a verdict into a proof."""

from conic._proof import Proof
from conic._result import Result, Stop, Verdict
from conic._solve import decide
from conic._system import System
from conic._verify import require_system
from conic.algorithms._interface import Clock, OutOfTimeError


def prove(system: System, result: Result | None = None, *, time_limit: float | None = None) -> Proof:
    """Turn a verdict into a witness that holds in rational arithmetic, or say why that failed.

    A float counts as the exact number that it is. Integers and fractions count as they were given, and so do
    a file's decimals if it was read with `exact=True`.

    Args:
        system: what was decided.
        result: its answer, which is the first guess. By default the system is solved here.
        time_limit: the most seconds to take. One exact linear solve cannot be cut short.
    """
    require_system(system)
    if not (result is None or isinstance(result, Result)):
        raise TypeError(f"result must be a Result, not {type(result).__name__}")
    clock = Clock(time_limit)
    result = result or decide(system, clock)
    for name, vector, size in (("x", result.x, system.shape[1]), ("s", result.s, system.shape[0])):
        if vector is not None and len(vector) != size:
            raise ValueError(
                f"the result is another system's: its {name} has {len(vector)} entries, not {size}"
            )
    if not system._is_symmetric:
        reason = "only orthant, second-order and PSD blocks can be tested exactly"
    elif result.denoised.size:
        reason = "the verdict is on denoised data, which a proof never is; solve with denoise=False"
    elif result.stop is not Stop.DECIDED:
        reason = f'there is no verdict to prove: the run stopped on "{result.stop}"'
    else:
        from .rounding import witness

        try:
            found = witness(system, result, clock)
        except OutOfTimeError:
            found = "the time limit was reached"
        if not isinstance(found, str):
            what = "x solves the system" if result.verdict is Verdict.FEASIBLE else "s is a certificate"
            where = f" after {len(found) - 1} step{'s' * (len(found) > 2)} to a face" * (len(found) > 1)
            reason, packed = f"{what}{where}, in rational arithmetic", system._exact.packed
            return Proof(proved=True, verdict=result.verdict, reason=reason, packed=packed, _vectors=found)
        reason = found
    return Proof(proved=False, verdict=result.verdict, reason=reason)
