"""A point in the relative interior of the solutions, and the inequalities that none of them leaves slack."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from conic._answer import answer_vector
from conic._checker import LAST_DIGITS, Rows, most_missed
from conic._noise import noise_of
from conic._result import Result, Stop, Verdict
from conic._run import Run
from conic._solve import decide
from conic._system import System
from conic._verify import checked_tolerance, require_system, verify
from conic.algorithms._interface import Clock, OutOfTimeError, Problem
from conic.algorithms._newton import MaximalSupport
from conic.algorithms._presolve import events_of
from conic.cones._arrays import Array, Indices, Mask, flag
from conic.cones._layout import FREE, ORTHANT, ZERO

_TIGHT = 1e-11
_MOST_ROUNDS = 30


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class RelativeInterior:
    """A solution that is as far from every boundary as some solution is. Only "feasible" comes with one.

    Attributes:
        verdict: "feasible" once both x and the tight set are confirmed; else as for `solve`.
        stop: why the search ended.
        x: it leaves slack every inequality that is not tight.
        tight_variables: the orthant variables that are 0 in every solution.
        tight_rows: the inequalities that every solution meets as equations.
        variable_faces: for each second-order or matrix block with no interior solution, by its first index,
            orthonormal columns V. Every solution is VYV* for a matrix Y ⪰ 0, or Vy for a number y ≥ 0.
        row_faces: likewise for b − Ax.
    """

    verdict: Verdict
    stop: Stop
    x: Array | None = None
    tight_variables: Indices | None = None
    tight_rows: Indices | None = None
    variable_faces: dict[int, Array] = field(default_factory=dict)
    row_faces: dict[int, Array] = field(default_factory=dict)

    def __repr__(self) -> str:
        if self.tight_variables is None or self.tight_rows is None:
            return f'{self.verdict}: no relative interior was found; the search stopped on "{self.stop}"'
        shown = {"x": self.x, "tight variables": self.tight_variables, "tight rows": self.tight_rows}
        lines = [
            f"{name} = {np.array2string(np.asarray(v), 200, 6, threshold=12)}" for name, v in shown.items()
        ]
        for noun, faces in (("variable", self.variable_faces), ("row", self.row_faces)):
            lines += [f"the block at {noun} {start} has rank {V.shape[1]}" for start, V in faces.items()]
        return "\n  ".join(["feasible: x is in the relative interior", *lines])


def relative_interior(
    system: System, *, tolerance: float = 1e-8, denoise: bool = True, time_limit: float | None = None
) -> RelativeInterior:
    """Find a point in the relative interior of the solutions, and what is tight in all of them.

    The checker confirms both halves: that x is strictly inside all the rest, and that no solution is
    inside anything more. The arguments are those of `solve`.
    """
    require_system(system)
    tolerance, clock = checked_tolerance(tolerance), Clock(time_limit)
    if not system._is_symmetric:
        raise ValueError("relative_interior knows the faces of only orthant, second-order and PSD blocks")
    if flag(denoise, "denoise") and (noise := noise_of(system)):
        system = noise.system if decide(system, clock, tolerance, denoise=True).denoised.size else system
    closure = System._of(system._task(), (system._strict[0] & False, system._strict[1] & False))
    linear = system._is_linear
    first = _of_maximal_support(closure, clock, tolerance) if linear and not system._is_strict else None
    first = first or decide(system, clock, tolerance)
    if first.x is None or first.verdict is not Verdict.FEASIBLE:
        return RelativeInterior(verdict=first.verdict, stop=first.stop)
    try:
        if linear:
            x = _of_maximal_support(closure, clock, tolerance).x if system._is_strict else first.x
            found = _of_linear(closure, first.x if x is None else x, clock, tolerance)
        else:
            from .faces import of_nonlinear

            with np.errstate(all="ignore"):
                found = of_nonlinear(system, clock, tolerance)
        if found is None:
            clock.tick()
    except OutOfTimeError:
        return RelativeInterior(verdict=Verdict.UNKNOWN, stop=Stop.TIME_LIMIT)
    if found is None or not verify(system, x=found["x"], tolerance=tolerance, denoise=False):
        return RelativeInterior(verdict=Verdict.UNKNOWN, stop=Stop.PRECISION)
    return RelativeInterior(verdict=Verdict.FEASIBLE, stop=Stop.DECIDED, **found)


def _of_maximal_support(system: System, clock: Clock, tolerance: float) -> Result:
    result = Run(system, "newton", tolerance, clock).until(events_of(MaximalSupport(), system._task(), clock))
    return decide(system, clock, tolerance) if result.stop is Stop.PRECISION else result


def _of_linear(system: System, x: Array, clock: Clock, tolerance: float) -> dict[str, Any] | None:
    """Multipliers confirm what is tight at x. If there are none, their certificate is a way further in."""
    (variables, rows), A, b = system._layouts, system.A, system.b
    signed, inequalities = variables.kind == ORTHANT, rows.kind == ORTHANT
    norms = Rows(A).largest + np.abs(b)
    for _ in range(_MOST_ROUNDS):
        slack, size = b - A @ x, abs(A) @ np.abs(x) + np.abs(b)
        # Far from the origin, a slack that is small beside the terms may still be plain to see.
        noise = np.clip(np.minimum(tolerance * norms, most_missed(b)), LAST_DIGITS * size, _TIGHT * size)
        zero, tight = signed & (x == 0), inequalities & (slack <= noise)
        result = (
            _of_maximal_support(_of_multipliers(system, zero, tight), clock, tolerance)
            if zero.any() or tight.any()
            else None
        )
        if result is None or result.verdict is Verdict.FEASIBLE:
            face = Problem(A, b, variables.replaced(zero, ZERO), rows.replaced(tight, ZERO))
            if not verify(
                System._of(face, (signed & ~zero, inequalities & ~tight)),
                x=x,
                tolerance=tolerance,
                denoise=False,
            ):
                return None
            return {
                "x": answer_vector(x, True),
                "tight_variables": zero.nonzero()[0],
                "tight_rows": tight.nonzero()[0],
            }
        if result.s is None or result.verdict is not Verdict.INFEASIBLE:
            return None
        d = result.s
        rates = np.concatenate(
            (
                -d[signed & ~zero] / x[signed & ~zero],
                (A @ d)[inequalities & ~tight] / slack[inequalities & ~tight],
            )
        )
        x = x + d / max(2 * rates.max(initial=0), 1 / (np.abs(x).max(initial=0) or 1))
    return None


def _of_multipliers(system: System, zero: Mask, tight: Mask) -> System:
    """The s with bᵀs = 0 that are positive on the `tight` rows, with Aᵀs positive on the `zero` variables."""
    variables, rows = system._layouts
    used = tight | (rows.kind == ZERO)
    A = -system.A[used].T
    A = np.ascontiguousarray(A) if isinstance(A, np.ndarray) else sparse.csr_array(A)
    images = variables.replaced((variables.kind == ORTHANT) & ~zero, FREE).dual()
    return System._of(Problem(A, np.zeros(zero.size), rows.part(used).dual(), images), (tight[used], zero))
