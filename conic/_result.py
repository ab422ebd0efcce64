"""What `solve` reports, during a run and after it."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np

from conic._chain import Chain
from conic._checker import Check
from conic.cones import Combination
from conic.cones._arrays import Array, Indices, frozen

Witness = tuple[Combination, ...] | Chain
_NO_ROWS: Indices = frozen(np.zeros(0, dtype=np.intp))


class Verdict(StrEnum):
    """What was found."""

    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    BORDERLINE = "borderline"
    UNKNOWN = "unknown"


class Stop(StrEnum):
    """Why the run ended."""

    DECIDED = "decided"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    INTERRUPTED = "interrupted"
    PRECISION = "precision"
    HEURISTIC = "heuristic"
    ERROR = "error"


_ADVICE = {
    Stop.ITERATION_LIMIT: "the iteration limit was reached; raise max_iterations",
    Stop.TIME_LIMIT: "the time limit was reached; allow more time",
    Stop.INTERRUPTED: "the run was interrupted",
    Stop.PRECISION: "precision ran out; the data may be ill-posed, or need units that are nearer in size",
}
_NOTES = {Verdict.BORDERLINE: " (the nearest miss)", Verdict.UNKNOWN: " (a candidate)"}
_RELIABLE = {
    True: "reliable: it meets the bounds of Theorem 3",
    False: "not reliable: the system is ill-posed, or too nearly so for double precision",
}


@dataclass(frozen=True, kw_only=True)
class Progress:
    """What a callback sees after each iteration, or each batch of a compiled loop.

    Attributes:
        iteration: how many iterations are done, from 1.
        seconds: the time since the run began.
        gap: the method's measure of what is left, which falls from 1 towards 0.
    """

    iteration: int
    seconds: float
    gap: float


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result:
    """A verdict with its evidence, in the user's own coordinates.

    Attributes:
        verdict: "feasible", "infeasible", "borderline" or "unknown".
        stop: why the run ended.
        x: the point, if feasible. A borderline result has its nearest miss here or in `s`. So does one that
            stopped on "heuristic", with the answer that only an exact oracle could confirm.
        s: the certificate, if infeasible.
        witness: evidence that no one vector holds. For a point, a `Combination` for each block that has
            only an oracle, those of the variables first. For an infeasible system, a `Chain` of faces in
            place of `s`; or likewise sums of cuts, if there is a `SeparationCone`. Otherwise None.
        reliable: whether the answer meets Theorem 3's bounds, if that was asked for. False if the
            system is ill-posed. None if it was not asked for, or if a limit cut the search short.
        denoised: the rows whose noise was set aside, in order. If there are any, the verdict is on the
            system without that noise.
        check: what the checker measured on `x` or `s`; None if there is neither.
        method: the name of the method that ran.
        iterations: how many iterations it began; 0 if the bounds alone decided.
        rescalings: how many times it rescaled.
        seconds: the time taken, the check included.
        error: in a batch, the exception that ended this system's run; the stop is then "error". Else None.
    """

    verdict: Verdict
    stop: Stop
    x: Array | None = None
    s: Array | None = None
    witness: Witness | None = None
    reliable: bool | None = None
    denoised: Indices = field(default_factory=lambda: _NO_ROWS)
    check: Check | None = None
    method: str
    iterations: int
    rescalings: int
    seconds: float
    error: BaseException | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickling forgets that arrays are read-only. An older result has no `denoised`."""
        self.__dict__.update({"denoised": _NO_ROWS} | state)
        parts = self.witness if isinstance(self.witness, tuple) else (self.witness,)
        for holder in (self, *filter(None, parts)):
            for value in vars(holder).values():
                if isinstance(value, np.ndarray):
                    frozen(value)

    def __repr__(self) -> str:
        if self.verdict is Verdict.BORDERLINE:
            summary = "the data are within the tolerance of both a feasible and an infeasible system"
        elif self.check is not None:
            summary = self.check.reason
        else:
            summary = _ADVICE[self.stop]
        lines = [f"{self.verdict}: {summary}"]
        note = _NOTES.get(self.verdict, "")
        for name, vector in (("x", self.x), ("s", self.s)):
            if vector is not None:
                shown = np.array2string(vector, 200, threshold=8, formatter={"float_kind": "{:.6g}".format})
                lines.append(f"  {name} = {shown}{note}")
        if isinstance(self.witness, Chain):
            lines.append(f"  witness = {self.witness}")
        if self.check is not None and self.stop is Stop.DECIDED:
            margin = "" if self.check.margin is None else f", margin {self.check.margin:.2g}"
            lines.append(f"  residual {self.check.residual:.2g}{margin}")
        if self.denoised.size:
            lines.append(f"  denoised rows = {np.array2string(self.denoised, 200, threshold=12)}")
        if self.reliable is not None and self.stop is Stop.DECIDED:
            lines.append(f"  {_RELIABLE[self.reliable]}")
        plural = "s" * (self.iterations != 1)
        lines.append(f"  {self.method}, {self.iterations} iteration{plural}, {self.seconds:.3g} s")
        return "\n".join(lines)
