"""What the commands print and save, as JSON."""

import hashlib
import json
import math
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from conic._chain import Chain
from conic._checker import Check
from conic._objective import Objective
from conic._proof import Proof
from conic._result import Result, Verdict
from conic._system import System
from conic.algorithms._linalg import Entries
from conic.cones._arrays import Array
from conic.cones._layout import HERMITIAN, PSD, SECOND_ORDER

if TYPE_CHECKING:
    from conic._analysis import Audit, Bracket, Condition, Conflict, Conflicts
    from conic._optimization import Optimum, Relaxation

FORMAT = 1
_CLAIMS = "system", "verdict", "x", "s", "witness", "proof"
_FURTHER_CLAIMS = "status", "objective", "maximize", "lower", "upper", "value", "ray", "shift"


def to_json(document: dict[str, Any]) -> str:
    """Floats are written so that they read back exactly."""
    return json.dumps({"format": FORMAT} | document, allow_nan=False) + "\n"


def fingerprint(system: System) -> str:
    """A hash of the numbers and the cones, but not the names. Saved answers need it to stay as it is."""
    row, column, value = Entries.of(system.A)
    order = np.lexsort((column, row))
    whole = [system.shape, row[order], column[order], system.strict_variables, system.strict_rows]
    for layout in system._layouts:
        whole += [layout.kind, layout.dims(SECOND_ORDER), np.append(layout.dims(PSD), layout.dims(HERMITIAN))]
    parts = [np.asarray(part, "<i8") for part in whole]
    parts += [np.asarray(part + 0.0, "<f8") for part in (value[order], system.b)]
    for layout in (layout for layout in system._layouts if layout.has_barriers):
        cones = [cone for cone, _, _ in layout.barriers]
        own = [[getattr(cone, "dual", 0), cone.dim, *getattr(cone, "alpha", ())] for cone in cones]
        parts.append(np.array([value for each in own for value in each], "<f8"))
    return hashlib.sha256(b"".join(hashlib.sha256(part.tobytes()).digest() for part in parts)).hexdigest()


def objective_hash(objective: Objective) -> str:
    """Of its numbers, but not its sense."""
    return hashlib.sha256(
        np.asarray(np.append(objective.c, objective.constant) + 0.0, "<f8").tobytes()
    ).hexdigest()


def is_optimum(document: dict[str, Any]) -> bool:
    """Whether it is from `optimize` or `relax`. Another tool's answer may have a "status" too."""
    return "status" in document and ("maximize" in document or "shift" in document)


def digest(document: dict[str, Any]) -> str:
    """A hash of the claim and its evidence. It does not depend on how the JSON is laid out."""
    keys = _CLAIMS + _FURTHER_CLAIMS * is_optimum(document)
    claim = [document.get(key) for key in keys]
    return hashlib.sha256(json.dumps(claim, sort_keys=True).encode()).hexdigest()


def answer(
    result: Result, system: System | None, source: dict[str, Any], proof: Proof | None = None
) -> dict[str, Any]:
    """`source` says how the system was read."""
    chain = result.witness if isinstance(result.witness, Chain) else None
    document = {
        "verdict": result.verdict,
        "stop": result.stop,
        "x": _listed(result.x),
        "s": _listed(result.s),
        "witness": _chain(chain),
        "proof": None if proof is None else _proof(proof),
        "variable_names": system.variable_names if system and result.x is not None else None,
        "row_names": system.row_names if system and (chain or result.s is not None) else None,
        "denoised": result.denoised.tolist(),
        "reliable": result.reliable,
        "check": None if result.check is None else check(result.check),
        "method": result.method,
        "iterations": result.iterations,
        "rescalings": result.rescalings,
        "seconds": result.seconds,
        "source": source,
        "system": system and fingerprint(system),
    }
    return document | {"digest": digest(document)}


def optimum(found: "Optimum", system: System, source: dict[str, Any], proof: Proof | None) -> dict[str, Any]:
    witness = found._feasibility.witness if found.status == "infeasible" else found._witnesses[1]
    own = {
        "maximize": found.objective.maximize,
        "value": _finite(found.value),
        "ray": _listed(found.ray),
        "witness": _chain(witness if isinstance(witness, Chain) else None),
        "proof": None if proof is None else _proof_of_ends(proof),
        "row_names": system.row_names,
        "objective": objective_hash(found.objective),
    }
    return _bracketed(found, own, system, source)


def relaxation(found: "Relaxation", system: System, source: dict[str, Any]) -> dict[str, Any]:
    own = {
        "shift": _listed(found.shift),
        "rows": found.rows.tolist(),
        "row_names": found.row_names,
        "changes": () if found.shift is None else found._changes,
    }
    return _bracketed(found, own, system, source)


def _bracketed(
    found: "Optimum | Relaxation", own: dict[str, Any], system: System, source: dict[str, Any]
) -> dict[str, Any]:
    document = {
        "status": found.status,
        "stop": found.stop,
        "lower": _finite(found.lower),
        "upper": _finite(found.upper),
        "x": _listed(found.x),
        "s": _listed(found.s),
        **own,
        "variable_names": system.variable_names,
        "denoised": found.denoised.tolist(),
        "iterations": found.iterations,
        "seconds": found.seconds,
        "source": source,
        "system": fingerprint(system),
    }
    return document | {"digest": digest(document)}


def _proof_of_ends(proof: Proof) -> dict[str, Any]:
    """The multipliers of a bound end with that of the objective."""
    from flint import fmpq

    is_feasible = proof.verdict is Verdict.FEASIBLE
    points, bound = (proof._vectors, proof._bound) if is_feasible else ((), proof._vectors)
    x, s, ray = (list(map(str, vectors[-1])) if vectors else None for vectors in (points, bound, proof._ray))
    lower, upper = (
        str(fmpq(*end.as_integer_ratio())) if isinstance(end, Fraction) else None
        for end in (proof.lower, proof.upper)
    )
    steps = [list(map(str, step)) for step in bound[:-1]]
    evidence = {"x": x, "s": s, "steps": steps, "ray": ray}
    return {"proved": proof.proved, "reason": proof.reason, "lower": lower, "upper": upper, **evidence}


def _listed(vector: Array | None) -> list[float] | None:
    return None if vector is None else (vector + 0.0).tolist()


def _chain(chain: Chain | None) -> dict[str, Any] | None:
    if chain is None:
        return None
    from flint import fmpq  # Python refuses to print an integer of over 4300 digits.

    steps = [{str(i): str(fmpq(*v.as_integer_ratio())) for i, v in step.items()} for step in chain.steps]
    return {"steps": steps, "s": _listed(chain.s)}


def _proof(proof: Proof) -> dict[str, Any]:
    *steps, last = [list(map(str, vector)) for vector in proof._vectors] if proof else (None,)
    x, s = (last, None) if proof.verdict is Verdict.FEASIBLE else (None, last)
    return {"proved": proof.proved, "reason": proof.reason, "x": x, "s": s, "steps": steps}


def explanation(found: "Conflict") -> dict[str, Any]:
    return {
        "verdict": found.verdict,
        "stop": found.stop,
        "irreducible": found.irreducible,
        "rows": found.rows.tolist(),
        "variables": found.variables.tolist(),
        "row_names": found.row_names,
        "variable_names": found.variable_names,
        "s": _listed(found.s),
        "variable_multipliers": _listed(found.variable_multipliers),
        "witness": _chain(found.witness),
    }


def explanations(found: "Conflicts") -> dict[str, Any]:
    return {
        "verdict": found.verdict,
        "stop": found.stop,
        "conflicts": list(map(explanation, found)),
        "rows": found.rows.tolist(),
        "rest": found.rest,
        "x": _listed(found.x),
    }


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def check(found: Check) -> dict[str, Any]:
    return {
        "ok": found.ok,
        "reason": found.reason,
        "residual": _finite(found.residual),
        "margin": found.margin,
    }


def _ends(bracket: "Bracket | None") -> list[float | None] | None:
    """An infinite end is null."""
    return bracket and list(map(_finite, bracket))


def findings(audit: "Audit") -> dict[str, Any]:
    return {
        "holds": audit.holds,
        "rows": [vars(row) | {"value": _ends(row.value), "bound": _ends(row.bound)} for row in audit.rows],
        "check": check(audit.check),
        "condition": _condition(audit.condition),
        "depth": _ends(audit.depth),
        "deepest": _ends(audit.deepest),
        "leeway": audit.leeway and _finite(audit.leeway),
    }


def _condition(known: "Condition") -> dict[str, Any]:
    cause = known.cause and {key.lstrip("_"): value for key, value in vars(known.cause).items()}
    return vars(known) | {
        "lower": _finite(known.lower),
        "upper": _finite(known.upper),
        "distance": _ends(known.distance),
        "norm": _ends(known.norm),
        "cause": cause,
        "given": known.given and _condition(known.given),
    }
