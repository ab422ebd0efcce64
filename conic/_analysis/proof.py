"""Turn a verdict into a proof."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from conic._cuts import Bracketed
from conic._proof import Proof
from conic._result import Result, Stop, Verdict
from conic._solve import decide
from conic._system import System
from conic._verify import require_system, verify
from conic.algorithms._interface import Clock, OutOfTimeError


def prove(
    system: System, result: Result | Bracketed | None = None, *, time_limit: float | None = None
) -> Proof:
    """Turn a verdict into a witness that holds in rational arithmetic, or say why that failed.

    A float counts as the exact number that it is. Integers and fractions count as they were given, and so do
    a file's decimals if it was read with `exact=True`.

    Args:
        system: what was decided.
        result: its answer, which is the first guess. By default the system is solved here. For an `Optimum`,
            the proof has exact ends. Those of a linear program are equal, if an optimal pair is found.
        time_limit: the most seconds to take. One exact linear solve cannot be cut short.
    """
    require_system(system)
    if not (result is None or isinstance(result, Result | Bracketed)):
        raise TypeError(f"result must be a Result or an Optimum, not {type(result).__name__}")
    clock = Clock(time_limit)
    result = result or decide(system, clock)
    for name, vector, size in (("x", result.x, system.shape[1]), ("s", result.s, system.shape[0])):
        if vector is not None and len(vector) != size:
            raise ValueError(
                f"the result is another system's: its {name} has {len(vector)} entries, not {size}"
            )
    return (
        _of_verdict(system, result, clock)
        if isinstance(result, Result)
        else _of_optimum(system, result, clock)
    )


def _obstacle(system: System, result: Result) -> str | None:
    if not system._is_symmetric:
        return "only orthant, second-order and PSD blocks can be tested exactly"
    if result.denoised.size:
        return "the verdict is on denoised data, which a proof never is; solve with denoise=False"
    if result.stop is not Stop.DECIDED:
        return f'there is no verdict to prove: the run stopped on "{result.stop}"'
    return None


def _of_verdict(system: System, result: Result, clock: Clock) -> Proof:
    if not (reason := _obstacle(system, result)):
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


def _of_optimum(system: System, optimum: Bracketed, clock: Clock) -> Proof:
    first, objective = optimum._feasibility, optimum.objective
    open_ends: dict[str, Any] = {"lower": -math.inf, "upper": math.inf, "_objective": objective}
    if first.verdict is not Verdict.FEASIBLE or _obstacle(system, first):
        proof = replace(_of_verdict(system, first, clock), **open_ends)
        return replace(proof, lower=optimum.lower, upper=optimum.upper) if proof else proof
    from conic._exact_cuts import ExactCuts

    from .exact_ends import ExactEnds

    try:
        ends = ExactEnds(cuts := ExactCuts(system, objective), optimum, clock)
    except ValueError as error:
        return Proof(proved=False, verdict=first.verdict, reason=str(error), **open_ends)
    try:
        with np.errstate(all="ignore"):
            ends.seek()
    except OutOfTimeError:
        ends.fault = "the time limit was reached"
    least = (-ends.high, -ends.low) if objective.maximize else (ends.low, ends.high)
    lower, upper = (end if abs(end) == math.inf else end + cuts.constant for end in least)
    proof = Proof(
        proved=bool(ends.point and (ends.bound or ends.ray)),
        verdict=first.verdict,
        reason="",
        packed=system._exact.packed,
        lower=lower,
        upper=upper,
        _vectors=ends.point,
        _objective=objective,
        _bound=ends.bound,
        _ray=ends.ray,
    )
    found, fault = verify(system, proof), ends.fault or "the run left it open"
    if proof and found:
        return replace(proof, reason=found.reason)
    if not found:
        return Proof(
            proved=False, verdict=first.verdict, reason=f"neither end is exact: {fault}", **open_ends
        )
    return replace(proof, reason=f"{found.reason}; the other end is not exact: {fault}")
