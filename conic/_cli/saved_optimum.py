"""Read what `optimize` or `relax` saved, and judge it without solving."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from conic._chain import Chain
from conic._checker import Check
from conic._proof import Proof
from conic._result import Verdict
from conic._system import System
from conic._verify import checked, verify
from conic._verify_optimum import Claim, claim_checked, status_fault
from conic.cones._arrays import Array

from .documents import digest, fingerprint, objective_hash
from .entries import chain_of, numbers, rationals

STATUSES = "optimal", "infeasible", "unbounded", "unknown"


@dataclass(frozen=True)
class SavedOptimum:
    """An optimum, or with a `shift` among its `vectors` a relaxation. `proof` lacks only its objective."""

    document: dict[str, Any]
    source: dict[str, Any]
    vectors: dict[str, Array]
    chain: Chain | None
    proof: Proof | None

    @property
    def verdict(self) -> Verdict:
        return Verdict.INFEASIBLE if self.document["status"] == "infeasible" else Verdict.FEASIBLE

    def judged(self, system: System, denoise: bool) -> Check:
        document, vectors = self.document, self.vectors
        if document.get("digest") not in (None, digest(document)):
            return Check(ok=False, reason="the answer was altered after it was saved")
        if document.get("system") not in (None, fingerprint(system)):
            return Check(ok=False, reason="the answer was saved for another system, cutoff or side")
        for name, vector in vectors.items():
            if vector.size != (size := system.shape[name in ("x", "ray")]):
                return Check(
                    ok=False, reason=f"{name} has {vector.size} entries, but the system needs {size}"
                )
        if "shift" in document:
            return self._relaxed(system, denoise)
        if system.objective is None or document.get("objective") not in (
            None,
            objective_hash(system.objective),
        ):
            return Check(ok=False, reason="the answer was saved for another objective")
        objective = replace(system.objective, maximize=document["maximize"])
        ends = _ends(document["status"], document["maximize"], document.get("lower"), document.get("upper"))
        x, s, ray = map(vectors.get, ("x", "s", "ray"))
        if fault := status_fault(document["status"], objective, *ends):
            return Check(ok=False, reason=fault)
        if self.verdict is Verdict.INFEASIBLE:
            found = checked(system, None, s, self.chain, 1e-8, denoise)
        else:
            found = claim_checked(
                system, Claim(objective, *ends, x, s, ray, (None, self.chain, None)), 1e-8, denoise
            )
        if not (found and self.proof):
            return found
        return verify(system, replace(self.proof, packed=system._exact.packed, _objective=objective))

    def _relaxed(self, system: System, denoise: bool) -> Check:
        if self.verdict is Verdict.INFEASIBLE:
            return checked(system, None, self.vectors.get("s"), None, 1e-8, denoise)
        if not ("shift" in self.vectors and "x" in self.vectors):
            return Check(ok=False, reason="the relaxation holds no shift and no point")
        if not np.isfinite(b := system.b + self.vectors["shift"]).all():
            return Check(ok=False, reason="the shifted sides are not finite")
        return checked(system._with_data(system.A, b), self.vectors["x"], None, None, 1e-8, denoise)


def _ends(status: str, maximize: bool, lower: Any, upper: Any) -> tuple[Any, Any]:
    """Null is the infinity that the status calls for."""
    worst = -math.inf if maximize else math.inf
    low, high = {"infeasible": (worst, worst), "unbounded": (-worst, -worst)}.get(
        status, (-math.inf, math.inf)
    )
    return low if lower is None else lower, high if upper is None else upper


def parsed_optimum(document: dict[str, Any], source: dict[str, Any]) -> SavedOptimum:
    if document["status"] not in STATUSES:
        raise ValueError(f'"status" must be one of {", ".join(STATUSES)}')
    if "shift" not in document and not isinstance(document["maximize"], bool):
        raise ValueError('"maximize" must be true or false')
    if not all(isinstance(document.get(name), float | None) for name in ("lower", "upper")):
        raise ValueError('"lower" and "upper" must be numbers or null')
    names = [name for name in ("x", "s", "ray", "shift") if document.get(name) is not None]
    vectors = {name: np.array(numbers(document[name], name)) for name in names}
    proof = None if "shift" in document else _proof(document)
    return SavedOptimum(document, source, vectors, chain_of(document.get("witness")), proof)


def _proof(document: dict[str, Any]) -> Proof | None:
    if (proof := document.get("proof")) is None or (isinstance(proof, dict) and proof.get("proved") is False):
        return None
    from conic.cones._rational import fraction

    if not isinstance(proof, dict) or not isinstance(steps := proof.get("steps") or [], list):
        raise ValueError('"proof" must be an object, with a list as its "steps"')
    x, s, ray = (() if proof.get(key) is None else (rationals(proof[key], key),) for key in ("x", "s", "ray"))
    bound = (*(rationals(step, "steps") for step in steps), *s)
    given = (
        None if proof.get(key) is None else fraction(rationals([proof[key]], key)[0])
        for key in ("lower", "upper")
    )
    lower, upper = _ends(document["status"], document["maximize"], *given)
    found = Proof(proved=True, verdict=Verdict.FEASIBLE, reason="", lower=lower, upper=upper)
    if document["status"] == "infeasible":
        return replace(found, verdict=Verdict.INFEASIBLE, _vectors=bound)
    return replace(found, _vectors=x, _bound=bound, _ray=ray)
