"""Read a saved answer, and judge it without solving."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from conic._chain import Chain
from conic._checker import Check
from conic._formats import SIDES
from conic._proof import Proof
from conic._result import Verdict
from conic._system import System
from conic._verify import checked, verify

from .documents import FORMAT, digest, fingerprint, is_optimum
from .entries import chain_of, numbers, rationals
from .saved_optimum import SavedOptimum, parsed_optimum


@dataclass(frozen=True)
class Saved:
    """An answer file: a point or a certificate among its `vectors`, or a `chain`, or only a `proof`.

    A list of conflicts is read as its first, with the others as `further` answers.
    """

    document: dict[str, Any]
    source: dict[str, Any]
    vectors: dict[str, list[float]]
    chain: Chain | None
    proof: Proof | None
    further: tuple["Saved", ...] = ()

    @property
    def verdict(self) -> Verdict:
        """The one that its evidence is for."""
        if self.proof and not (self.vectors or self.chain):
            return self.proof.verdict
        return Verdict.FEASIBLE if "x" in self.vectors else Verdict.INFEASIBLE

    def judged(self, system: System, denoise: bool) -> Check:
        """A file with no hashes, such as one written by hand, is judged by its evidence alone."""
        for number, each in enumerate(self.further, 2):
            if not (check := each.judged(system, denoise)):
                return replace(check, reason=f"conflict {number}: {check.reason}")
        document, claimed = self.document, self.document.get("verdict") or self.verdict
        if document.get("digest") not in (None, digest(document)):
            return Check(ok=False, reason="the answer was altered after it was saved")
        if document.get("system") not in (None, fingerprint(system)):
            return Check(ok=False, reason="the answer was saved for another system, cutoff or side")
        if claimed not in (Verdict.FEASIBLE, Verdict.INFEASIBLE):
            return Check(
                ok=False, reason=f"the answer's verdict is {json.dumps(claimed)}, which claims nothing"
            )
        if claimed != self.verdict or (self.proof and claimed != self.proof.verdict):
            return Check(ok=False, reason=f'the evidence is not for the verdict "{claimed}"')
        check = Check(ok=True, reason="")
        for name, vector in (self.vectors | ({"s": self.chain.s.tolist()} if self.chain else {})).items():
            if len(vector) != (size := system.shape[name == "x"]):
                return Check(
                    ok=False, reason=f"{name} has {len(vector)} entries, but the system needs {size}"
                )
            check = checked(system, self.vectors.get("x"), self.vectors.get("s"), self.chain, 1e-8, denoise)
        if not (check and self.proof):
            return check
        return verify(system, replace(self.proof, packed=system._exact.packed))


def load(path: Path) -> Saved | SavedOptimum:
    content = path.read_bytes()
    try:
        # Only names can be in a code page, and they are not used.
        text = content.decode(json.detect_encoding(content), errors="replace")
        document = json.loads(text, parse_int=float)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path}: this is not JSON: {error}") from None
    try:
        return _parsed(document)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _parsed(document: Any) -> Saved | SavedOptimum:
    if not isinstance(document, dict):
        raise ValueError('expected an object with "x" or "s", such as {"x": [1, 2]}')
    if document.get("format", FORMAT) != FORMAT:
        raise ValueError(f"this has another format than {FORMAT}, which this version reads")
    source = document.get("source") or {}
    if not (
        isinstance(source, dict)
        and isinstance(source.get("cutoff"), float | None)
        and source.get("side") in (None, *SIDES)
    ):
        raise ValueError('"source" must hold a number or null as "cutoff", and a side or null as "side"')
    if conflicts := document.get("conflicts"):
        if not (isinstance(conflicts, list) and all(isinstance(each, dict) for each in conflicts)):
            raise ValueError('"conflicts" must be a list of objects, each with "s" or "witness"')
        first, *further = (_answer(each | {"verdict": document.get("verdict")}, source) for each in conflicts)
        return replace(first, further=tuple(further))
    return parsed_optimum(document, source) if is_optimum(document) else _answer(document, source)


def _answer(document: dict[str, Any], source: dict[str, Any]) -> Saved:
    vectors = {name: numbers(document[name], name) for name in "xs" if document.get(name) is not None}
    chain = None if vectors else chain_of(document.get("witness"))
    proof = _proof(document.get("proof"))
    if len(vectors) > 1 or not (vectors or chain or proof):
        raise ValueError(f'expected exactly one of "x" and "s", but it has {len(vectors)}')
    return Saved(document, source, vectors, chain, proof)


def _proof(proof: Any) -> Proof | None:
    if proof is None or (isinstance(proof, dict) and proof.get("proved") is False):
        return None
    names = [name for name in "xs" if proof.get(name) is not None] if isinstance(proof, dict) else []
    if len(names) != 1 or not isinstance(steps := proof.get("steps") or [], list) or (steps and "x" in names):
        raise ValueError('"proof" must have either "x", or "s" and any "steps"')
    vectors = (*(rationals(step, "steps") for step in steps), rationals(proof[names[0]], names[0]))
    verdict = Verdict.FEASIBLE if "x" in names else Verdict.INFEASIBLE
    return Proof(proved=True, verdict=verdict, reason="", _vectors=vectors)
