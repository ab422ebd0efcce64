"""Check anyone's answer."""

from typing import Any

from numpy.typing import ArrayLike

from conic._chain import Chain
from conic._checker import Check, check
from conic._cuts import Bracketed
from conic._noise import noise_beneath, noise_of
from conic._proof import Proof
from conic._result import Result, Verdict, Witness
from conic._system import System
from conic._verify_optimum import Claim, claim_checked, ends_proved, status_fault
from conic.cones._arrays import checked_vector, flag, number


def verify(
    system: System,
    result: Result | Proof | Bracketed | None = None,
    *,
    x: ArrayLike | None = None,
    s: ArrayLike | None = None,
    tolerance: float = 1e-8,
    denoise: bool = True,
) -> Check:
    """Check a `Result`, an `Optimum`, a `Proof`, a point `x` or a certificate `s` against the system's data.

    A point passes if it is in the cone and either meets each row to round-off, or is deep enough
    to absorb its residual. `tolerance` bounds each row's residual relative to ‖aᵢ‖∞ + |bᵢ|.
    A certificate must hold to round-off whatever the tolerance. In a cone that has only an oracle, a point
    is confirmed from the result's witness, or else by a search that can fail very near the boundary.
    A proof is checked exactly. Each finite end of an optimum is checked as an answer for that cutoff.

    With `denoise`, a point may also solve the system without its noise, as in `solve`. The reason then
    names those rows, as it does for a certificate that rests on noise.
    """
    require_system(system)
    tolerance, denoise = checked_tolerance(tolerance), flag(denoise, "denoise")
    if sum(answer is not None for answer in (result, x, s)) != 1:
        raise ValueError("give exactly one of result, x and s")
    if isinstance(result, Proof):
        return _proof_checked(system, result)
    if result is not None:
        if not isinstance(result, Result):
            if isinstance(result, Bracketed):
                return _optimum_checked(system, result, tolerance, denoise)
            kinds = f"a Result, an Optimum or a Proof, not {type(result).__name__}"
            raise TypeError(f"result must be {kinds}; pass a vector as x= or s=")
        x, s = result.x, result.s
    return checked(system, x, s, result.witness if result else None, tolerance, denoise)


def _optimum_checked(system: System, optimum: Bracketed, tolerance: float, denoise: bool) -> Check:
    lower, upper = optimum.lower, optimum.upper
    if fault := status_fault(optimum.status, optimum.objective, lower, upper):
        return Check(ok=False, reason=fault)
    if optimum.status == "infeasible":
        return checked(system, None, optimum.s, optimum._feasibility.witness, tolerance, denoise)
    claim = Claim(optimum.objective, lower, upper, optimum.x, optimum.s, optimum.ray, optimum._witnesses)
    return claim_checked(system, claim, tolerance, denoise)


def _proof_checked(system: System, proof: Proof) -> Check:
    from conic._checker import point_fault, refutation_fault

    vectors, is_point = proof._vectors, proof.verdict is Verdict.FEASIBLE
    if not (vectors or proof._bound):
        return Check(ok=False, reason="the proof holds no witness")
    if not system._is_symmetric or any(vector.size != system.shape[is_point] for vector in vectors):
        return Check(ok=False, reason="the witness does not fit this system's sizes and cones")
    data = system._exact
    if proof.packed != data.packed and any(layout.has_matrices for layout in system._layouts):
        return Check(ok=False, reason=f"the proof is for a system read with exact={not proof.packed}")
    if proof._objective and is_point:
        return ends_proved(system, proof)
    if proof._objective and (fault := status_fault("infeasible", proof._objective, proof.lower, proof.upper)):
        return Check(ok=False, reason=fault)
    fault = point_fault(system, data, vectors[0]) if is_point else refutation_fault(system, data, vectors)
    holds = f"{'x solves the system' if is_point else 's is a certificate'}, in rational arithmetic"
    return Check(ok=False, reason=fault) if fault else Check(ok=True, reason=holds, residual=0.0)


def checked(
    system: System,
    x: ArrayLike | None,
    s: ArrayLike | None,
    witness: Witness | None,
    tolerance: float,
    denoise: bool,
) -> Check:
    m, n = system.shape
    chain = witness if isinstance(witness, Chain) and x is None and s is None else None
    s = chain.s if chain else s
    if x is not None:
        x = checked_vector(x, "x", n, f"the system has {n} variables", finite=False)
        found = check(system, x, is_point=True, witness=witness, tolerance=tolerance)
        if denoise and not found and (noise := noise_of(system)) and noise.is_negligible_at(x):
            clean = check(noise.system, x, is_point=True, witness=witness, tolerance=tolerance)
            return noise.set_aside(clean) if clean else found
        return found
    parts = witness if isinstance(witness, tuple) else None
    if s is None:
        return Check(ok=False, reason="the result holds no point and no certificate")
    s = checked_vector(s, "s", m, f"the system has {m} rows", finite=False)
    found = check(system, s, is_point=False, witness=chain or parts, tolerance=tolerance)
    noise = noise_beneath(system, chain or s) if found else None
    return noise.relied_on(found) if noise else found


def require_system(system: Any) -> None:
    if not isinstance(system, System):
        raise TypeError(
            f"expected a System, not {type(system).__name__}; make one with System(A, b) or read(path)"
        )


def checked_tolerance(tolerance: Any) -> float:
    if not 0 < number(tolerance, "tolerance") < 1:
        raise ValueError(f"tolerance must lie between 0 and 1, not {tolerance}")
    return float(tolerance)
