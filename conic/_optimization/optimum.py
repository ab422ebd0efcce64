"""What `optimize` reports."""

import math
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from conic._objective import Objective
from conic._result import Result, Stop, Witness
from conic.cones._arrays import Array, Indices, refreeze

_MOST_SHOWN = 8
_CAUSES = {
    Stop.ITERATION_LIMIT: "the iteration limit was reached",
    Stop.TIME_LIMIT: "the time limit was reached",
    Stop.INTERRUPTED: "the run was interrupted",
    Stop.PRECISION: "precision ran out; the optimum may not be attained, or there may be a duality gap",
    Stop.HEURISTIC: "an oracle is a heuristic, so it can confirm only one end",
}


class Status(StrEnum):
    """What `optimize` found."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    UNKNOWN = "unknown"


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Optimum:
    """Two numbers that the optimum lies between, and the evidence for each.

    When minimising, `x` shows that the objective can be `upper` or less, and `s` that it cannot be `lower` or
    less. When maximising, the two change places. An end that nothing shows is infinite.

    Attributes:
        status: "optimal", "infeasible", "unbounded" or "unknown".
        stop: why the run ended. It is "precision" for an optimum whose ends are further apart than `gap`.
        lower, upper: the ends. If the system is infeasible, both are the worst value, +∞ when minimising. If
            the objective is unbounded, both are the best.
        x: the best point that passed the checker, or None.
        value: the objective at `x`, or NaN.
        s: the multipliers of the rows, or None. They lie in the dual of `rows`, and Aᵀs + c lies in the dual
            of `cone`, with −c when maximising. If the system is infeasible, s is its certificate instead.
        ray: if unbounded, a direction in which `x` can move without end while the objective improves.
        objective: what was optimised.
        denoised: the rows whose noise was set aside, as in a `Result`.
        iterations, seconds: the work of all the runs, and of the checks.
    """

    status: Status
    stop: Stop
    lower: float
    upper: float
    x: Array | None = None
    value: float = math.nan
    s: Array | None = None
    ray: Array | None = None
    objective: Objective
    denoised: Indices
    iterations: int
    seconds: float
    _names: tuple[str, ...] | None = None
    # Those of x, of s and of the ray.
    _witnesses: tuple[Witness | None, Witness | None, Witness | None] = (None, None, None)
    _feasibility: Result = field(compare=False)

    __setstate__ = refreeze

    def __repr__(self) -> str:
        lines = [f"{self.status}: {self._summary()}"]
        lines += self._shown("x", self.x) + self._shown("ray", self.ray)
        if self.denoised.size:
            lines.append(f"  denoised rows = {np.array2string(self.denoised, 200, threshold=12)}")
        return "\n".join(
            [*lines, f"  {self.iterations} iteration{'s' * (self.iterations != 1)}, {self.seconds:.3g} s"]
        )

    def _summary(self) -> str:
        best = "greatest" if self.objective.maximize else "least"
        if self.status is Status.INFEASIBLE:
            return "the system has no point"
        if self.status is Status.UNBOUNDED:
            return (
                f"the objective {'rises' if self.objective.maximize else 'falls'} without end along the ray"
            )
        if self.status is Status.OPTIMAL:
            width, size = self.upper - self.lower, max(abs(self.lower), abs(self.upper))
            digits = min(10, max(1, int(math.log10(size / width)))) if width else 10
            value = 0 if self.lower <= 0 <= self.upper else self.value
            return f"the {best} value is {value:.{digits}g}, to within {width:.1g}"
        if self.x is None:
            return str(self._feasibility).partition("\n")[0].partition(": ")[2]
        return f"the {best} value is between {self.lower:.10g} and {self.upper:.10g}; {_CAUSES[self.stop]}"

    def _shown(self, name: str, vector: Array | None) -> list[str]:
        """With names, the entries that are not 0."""
        if vector is None:
            return []
        if not self._names:
            text = np.array2string(
                vector, 200, threshold=_MOST_SHOWN, formatter={"float_kind": "{:.6g}".format}
            )
            return [f"  {name} = {text}"]
        used = vector.nonzero()[0].tolist()
        terms = [f"{self._names[j]} = {vector[j]:.6g}" for j in used[:_MOST_SHOWN]]
        terms += [f"and {len(used) - _MOST_SHOWN} more that are not 0"] * (len(used) > _MOST_SHOWN)
        return [f"  {name}: {', '.join(terms) or 'all 0'}"]
