"""Check the ends of an optimum, in floats or exactly. Each is an answer for a cutoff on the objective."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from conic._chain import Chain
from conic._checker import Check, check
from conic._cuts import Cuts, End, levels, rounded_end
from conic._noise import noise_of
from conic._objective import Objective
from conic._proof import Proof
from conic._result import Witness
from conic._system import System
from conic.cones._arrays import Array


class Claim(NamedTuple):
    """What is said of a feasible system's optimum, with the witnesses of x, of s and of the ray."""

    objective: Objective
    lower: float
    upper: float
    x: Array | None
    s: Array | None
    ray: Array | None
    witnesses: tuple[Witness | None, Witness | None, Witness | None]


def status_fault(status: str, objective: Objective, lower: End | None, upper: End | None) -> str | None:
    """Why these ends do not go with the status, or None if they do."""
    worst = -math.inf if objective.maximize else math.inf
    fits = {
        "optimal": all(end is not None and -math.inf < end < math.inf for end in (lower, upper)),
        "infeasible": lower == upper == worst,
        "unbounded": lower == upper == -worst,
        "unknown": True,
    }
    return None if fits.get(status) else f'the ends are not those of the status "{status}"'


def claim_checked(system: System, claim: Claim, tolerance: float, denoise: bool) -> Check:
    found, x = _checked(system, claim, tolerance), claim.x
    if denoise and not found and x is not None and x.size == system.shape[1]:
        noise = noise_of(system)
        if noise and noise.is_negligible_at(x) and (clean := _checked(noise.system, claim, tolerance)):
            return noise.set_aside(clean)
    return found


def _checked(system: System, claim: Claim, tolerance: float) -> Check:
    (objective, lower, upper, x, s, ray, witnesses), (m, n) = claim, system.shape
    chain = witnesses[1] if isinstance(witnesses[1], Chain) else None
    s = chain.s if chain else None if s is None else np.append(s, 1.0)
    if any(v is not None and v.shape != (k,) for v, k in ((objective.c, n), (x, n), (ray, n), (s, m + 1))):
        return Check(ok=False, reason="the optimum does not fit this system's sizes")
    cuts = Cuts(system, -objective.c if objective.maximize else objective.c)

    def judged(own: System, vector: Array | None, role: int) -> Check:
        if vector is None:
            return Check(ok=False, reason="there is none")
        return check(own, vector, is_point=role != 1, witness=witnesses[role], tolerance=tolerance)

    def point(level: End) -> Check:
        return judged(system if level == math.inf else cuts.at(rounded_end(level, -1)), x, 0)

    def bound(level: End) -> Check:
        return judged(cuts.at(rounded_end(level, 1)), s, 1)

    def falls() -> Check:
        return judged(cuts.recession(), ray, 2)

    if math.isnan(lower) or math.isnan(upper):
        return Check(ok=False, reason="an end is NaN")
    return _ends_checked(objective, lower, upper, Fraction(objective.constant), point, bound, falls)


def _ends_checked(
    objective: Objective,
    lower: End,
    upper: End,
    constant: Fraction,
    point: Callable[[End], Check],
    bound: Callable[[End], Check],
    falls: Callable[[], Check],
) -> Check:
    """The three functions judge x at a level, s at a level, and the ray."""
    low, high = levels(objective, lower, upper, constant)
    far, near = ("upper", "lower") if objective.maximize else ("lower", "upper")
    best, way = ("greatest", "rises") if objective.maximize else ("least", "falls")
    if low > high or low == math.inf:
        return Check(ok=False, reason="the ends are out of order, or say that there is no point")
    if high == -math.inf:
        parts = [("x does not solve the system", point(math.inf)), ("the ray does not hold", falls())]
        holds = f"x solves the system, and the objective {way} without end along the ray"
    else:
        parts = [(f"x does not show the {near} end", point(high))] if high < math.inf else []
        parts += [(f"s does not show the {far} end", bound(low))] if low > -math.inf else []
        holds = f"the {best} value is {between(lower, upper)}"
    for fault, found in parts:
        if not found:
            return replace(found, reason=f"{fault}: {found.reason}")
    if not parts:
        return Check(ok=False, reason="neither end is known, so there is nothing to check")
    return Check(ok=True, reason=holds, residual=max(found.residual for _, found in parts))


def between(lower: End, upper: End) -> str:
    """A long fraction is given to the digits of a float."""
    if lower != upper:
        return f"between {_shown(lower)} and {_shown(upper)}"
    is_short = isinstance(lower, Fraction) and max(abs(lower.numerator), lower.denominator) < 10**12
    return f"exactly {lower}" if is_short else f"exactly a number near {_shown(lower)}"


def _shown(end: End) -> str:
    return f"{end if abs(end) == math.inf else rounded_end(end):.15g}"


def ends_proved(system: System, proof: Proof) -> Check:
    """For a proof with an objective, on a system whose matrices are packed as its own are."""
    from conic._checker import point_fault, refutation_fault
    from conic._exact_cuts import ExactCuts

    objective, (m, n) = proof._objective, system.shape
    if objective is None or proof.lower is None or proof.upper is None:
        return Check(ok=False, reason="the proof holds no ends")
    sized = ((objective.c,), n), (proof._vectors, n), (proof._ray, n), (proof._bound, m + 1)
    if any(vector.size != size for vectors, size in sized for vector in vectors):
        return Check(ok=False, reason="the witness does not fit this system's sizes and cones")
    try:
        cuts = ExactCuts(system, objective)
    except ValueError as error:
        return Check(ok=False, reason=str(error))

    def finding(fault: str | None) -> Check:
        return Check(ok=False, reason=fault) if fault else Check(ok=True, reason="", residual=0.0)

    def solves(own: System, vectors: tuple[Array, ...]) -> Check:
        return finding(point_fault(own, own._exact, vectors[0]) if vectors else "there is none")

    def point(level: End) -> Check:
        return solves(system if level == math.inf else cuts.at_most(level), proof._vectors)

    def bound(level: End) -> Check:
        return finding(refutation_fault(own := cuts.below(level), own._exact, proof._bound))

    def falls() -> Check:
        return solves(cuts.rays(), proof._ray)

    found = _ends_checked(objective, proof.lower, proof.upper, cuts.constant, point, bound, falls)
    return replace(found, reason=f"{found.reason}, in rational arithmetic") if found else found
