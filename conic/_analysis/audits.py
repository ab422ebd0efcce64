"""Hold an answer to the bounds of Epelman and Freund's Theorem 3."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from conic._checker import Check
from conic._result import Result, Verdict
from conic._solve import solve
from conic._system import System
from conic._verify import verify
from conic.algorithms._extremes import CREDIBLE
from conic.algorithms._interface import Clock
from conic.cones import Product

from . import clearance
from .bracket import Bracket
from .condition_number import Condition, measured
from .geometry import Geometry

Status = Literal["holds", "broken", "undecided"]
_VACUOUS = "meets the bounds, but they say little if the data are ill-posed"


@dataclass(frozen=True, kw_only=True)
class AuditRow:
    """One inequality. Its bound loosens as C grows, and C is known only within a bracket.

    Attributes:
        name: "size", "depth", "size/depth" or "iterations".
        value: the pair that encloses the measured value.
        relation: "<=" or ">=".
        bound: the pair that encloses the bound.
        status: "holds" if the inequality is met at C's lower end, "broken" if it fails at the upper end,
            and otherwise "undecided".
    """

    name: str
    value: Bracket
    relation: Literal["<=", ">="]
    bound: Bracket
    status: Status


@dataclass(frozen=True, kw_only=True, repr=False)
class Audit:
    """Whether an answer is reliable.

    Attributes:
        holds: True if it passes the checker and every row holds. False if it fails the checker or some
            row is broken. Otherwise None.
        rows: an `AuditRow` for each inequality.
        check: the checker's finding.
        condition: the bounds on C that the rows rest on.
    """

    holds: bool | None
    rows: tuple[AuditRow, ...]
    check: Check
    condition: Condition

    def __repr__(self) -> str:
        summary = {
            True: "holds: the answer " + (_VACUOUS if self.condition.upper == math.inf else "is reliable"),
            False: "broken: " + ("the answer is not reliable" if self.check.ok else self.check.reason),
            None: "undecided: "
            + ("what is known of C does not settle it" if self.check.ok else self.check.reason),
        }
        cells = [(row.name, str(row.value), row.relation, str(row.bound), row.status) for row in self.rows]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        table = ["  " + "  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]
        return "\n".join([summary[self.holds], *table, repr(self.condition)])


def audit(
    system: System,
    result: Result | None = None,
    *,
    x: ArrayLike | None = None,
    s: ArrayLike | None = None,
    tolerance: float = 1e-8,
    time_limit: float | None = None,
) -> Audit:
    """Measure a `Result`, a point `x` or a certificate `s` against the bounds that a reliable answer meets.

    A point is measured in the standard form, with its slacks and without its free variables.

    Args:
        system: the system that the answer is for.
        result: the answer; or give `x` or `s`.
        tolerance: for the checker, as in `verify`.
        time_limit: for the bounds on C, as in `condition`.
    """
    check, clock = verify(system, result, x=x, s=s, tolerance=tolerance, denoise=False), Clock(time_limit)
    x, s = (result.x, result.s) if result else (x, s)
    if check.ok:
        verdict = Verdict.INFEASIBLE if x is None else Verdict.FEASIBLE
    else:
        verdict = solve(system, denoise=False, time_limit=time_limit).verdict
    with np.errstate(all="ignore"):
        geometry = Geometry(system, clock)
        known = measured(geometry, verdict, clock)
        rows = tuple(_rows(system, geometry, known, result, x, s))
    statuses = {row.status for row in rows}
    if x is None and s is None:
        holds = None
    elif check._unsettled:
        holds = False if "broken" in statuses else None
    else:
        holds = False if not check.ok or "broken" in statuses else None if "undecided" in statuses else True
    return Audit(holds=holds, rows=rows, check=check, condition=known)


def _rows(
    system: System,
    geometry: Geometry,
    known: Condition,
    result: Result | None,
    x: ArrayLike | None,
    s: ArrayLike | None,
) -> Iterator[AuditRow]:
    blocks = geometry.cone.cones[1:]
    cone = Product(*blocks)
    beta, tau = (cone.linearity, cone.width) if blocks else (1.0, 1.0)
    least = known.lower if known.upper < math.inf else min(known.lower, CREDIBLE)

    def row(
        name: str, value: Bracket, relation: Literal["<=", ">="], formula: Callable[[float], float]
    ) -> AuditRow:
        tight, loose, sign = formula(least), formula(known.upper), 1 if relation == "<=" else -1
        best, worst = value if relation == "<=" else value[::-1]
        met = sign * worst <= sign * tight and worst != (math.inf if relation == "<=" else 0)
        status: Status = "holds" if met else "broken" if sign * best > sign * loose else "undecided"
        bound = Bracket(float(min(tight, loose)), float(max(tight, loose)))
        return AuditRow(
            name=name, value=Bracket._make(map(float, value)), relation=relation, bound=bound, status=status
        )

    witness = result.witness if result and isinstance(result.witness, tuple) else None
    if x is not None and np.isfinite(point := clearance.as_vector(x, system.shape[1])).all():
        size, depth = clearance.of_point(geometry.form, cone, point, witness)
        yield row("size", size, "<=", lambda C: 22 * C / (beta * tau) - 1)
        yield row("depth", depth, ">=", lambda C: beta * tau / (22 * C))
        yield row("size/depth", size._over(depth), "<=", lambda C: 22 * C / (beta * tau))
    elif s is not None and np.isfinite(vector := clearance.as_vector(s, system.shape[0])).all():
        margin, depth = clearance.of_certificate(geometry, vector)
        ratio = row("size/depth", Bracket(1.0, 1.0)._over(depth), "<=", lambda C: 2 * C / beta)
        # The ratio is at most ‖d‖/margin, and ‖d‖ is in the bound too, so its own bracket cancels.
        wide = least == known.lower and 2 * margin >= beta * known.distance.upper > 0
        if wide or (ratio.status == "holds" and not margin > 0):  # The theorem's Mᵀs is inside the dual cone.
            ratio = replace(ratio, status="holds" if wide else "undecided")
        yield ratio
    else:
        return
    if result and result.method == "cls" and result.reliable is None:
        count = Bracket(result.iterations, result.iterations)
        yield row("iterations", count, "<=", lambda C: iteration_bound(C, beta, tau, feasible=x is not None))


def iteration_bound(C: float, beta: float, tau: float, *, feasible: bool) -> float:
    """Theorem 3's bound on the iterations of GVNA in CLS."""
    if not C < 1e100:
        return math.inf
    if not feasible:
        return 2 * math.floor(16 * (C / beta) ** 2)
    return (
        8 / 3 * math.ceil(216 * (C / beta) ** 2 * math.log(80 * C / (beta * tau)))
        + 2 * math.ceil(math.log2(C))
        + 4
    )
