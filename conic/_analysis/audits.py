"""Hold an answer to the bounds of Epelman and Freund's Theorem 3."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import ROUND_DOWN, Context
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from conic._checker import Check
from conic._result import Result, Verdict
from conic._solve import solve
from conic._system import System
from conic._verify import require_system, verify
from conic.algorithms._extremes import CREDIBLE
from conic.algorithms._interface import Clock
from conic.cones import Combination, Orthant, Product
from conic.cones._arrays import Array, flag

from . import clearance, leeway
from .bracket import Bracket
from .condition_number import Condition, measured
from .geometry import SURELY, Geometry
from .restatement import Restatement

Status = Literal["holds", "broken", "undecided"]
Relation = Literal["<=", ">="]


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
    relation: Relation
    bound: Bracket
    status: Status


@dataclass(frozen=True, kw_only=True, repr=False)
class Audit:
    """Whether an answer is reliable.

    Attributes:
        holds: True if it passes the checker and every row holds. False if it fails the checker or some
            row is broken. Otherwise None, as when the data may be ill-posed.
        rows: an `AuditRow` for each inequality.
        check: the checker's finding.
        condition: the bounds on C that the rows rest on.
        depth: the pair that encloses the answer's depth for its size. None unless it passes the checker,
            as are the next two.
        deepest: the pair that encloses the greatest `depth` that any answer has.
        leeway: the answer, corrected, still works if [A b] moves by less than this in the spectral norm.
    """

    holds: bool | None
    rows: tuple[AuditRow, ...]
    check: Check
    condition: Condition
    depth: Bracket | None = None
    deepest: Bracket | None = None
    leeway: float | None = None

    def __repr__(self) -> str:
        doubt = "what is known of C does not settle it"
        if self.condition.upper == math.inf:
            doubt = "the data may be ill-posed, and then the bounds would excuse any answer"
            doubt += "; try presolve" * (self.condition.given is None)
        summary = {
            True: "holds: the answer is reliable",
            False: "broken: " + ("the answer is not reliable" if self.check.ok else self.check.reason),
            None: "undecided: " + (doubt if self.check.ok else self.check.reason),
        }
        cells = [(row.name, str(row.value), row.relation, str(row.bound), row.status) for row in self.rows]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        table = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]
        return "\n  ".join([summary[self.holds], *table, *self._comparison()]) + f"\n{self.condition!r}"

    def _comparison(self) -> list[str]:
        if self.depth is None or self.deepest is None or self.leeway is None:
            return []
        known = self.condition
        data = "the presolved data" if known.given else "the remaining data" if known.steps else "the data"
        if self.leeway > 0:
            move = f"corrected, it survives any change of {data} below {_rounded_down(self.leeway)}"
        else:
            move = f"it is not known to survive a change of {data}, however small"
        depth, deepest = (_roughly(each) for each in (self.depth, self.deepest))
        return [f"depth for its size {depth}, where the deepest possible is {deepest}", move]


def _roughly(ends: Bracket) -> str:
    lower, upper = (f"{end:.3g}" for end in ends)
    return lower if ends.upper <= 1.005 * ends.lower or lower == upper else f"{lower} to {upper}"


def _rounded_down(value: float) -> str:
    return f"{float(Context(3, ROUND_DOWN).create_decimal(value)):.3g}"


def audit(
    system: System,
    result: Result | None = None,
    *,
    x: ArrayLike | None = None,
    s: ArrayLike | None = None,
    presolve: bool = False,
    tolerance: float = 1e-8,
    time_limit: float | None = None,
) -> Audit:
    """Measure a `Result`, a point `x` or a certificate `s` against the bounds that a reliable answer meets.

    A point is measured in the standard form, with its slacks and without its free variables.

    Args:
        system: the system that the answer is for.
        result: the answer; or give `x` or `s`.
        presolve: whether to measure the answer in the presolved system, as in `condition`. The checker still
            takes the system as it was given.
        tolerance: for the checker, as in `verify`.
        time_limit: for the bounds on C, as in `condition`.
    """
    require_system(system)
    presolve, clock = flag(presolve, "presolve"), Clock(time_limit)
    with np.errstate(all="ignore"):
        stated = Restatement.of(system, "an audit", clock)
    check = verify(system, result, x=x, s=s, tolerance=tolerance, denoise=False)
    x, s = (result.x, result.s) if result else (x, s)
    if check.ok:
        verdict = Verdict.INFEASIBLE if x is None else Verdict.FEASIBLE
    else:
        verdict = solve(system, denoise=False, time_limit=clock.left).verdict
    with np.errstate(all="ignore"):
        known, stated, geometry = measured(stated, verdict, clock, presolve=presolve)
        found = Audit(holds=None, rows=(), check=check, condition=known)
        if x is not None and np.isfinite(point := clearance.as_vector(x, system.shape[1])).all():
            witness = result.witness if result and isinstance(result.witness, tuple) else None
            found = _of_point(found, geometry, stated.point(point), witness)
        elif s is not None and np.isfinite(vector := clearance.as_vector(s, system.shape[0])).all():
            found = _of_certificate(found, geometry, stated.certificate(vector))
    rows = found.rows
    # The bound on the iterations is for the system that CLS ran on.
    if rows and result and result.method == "cls" and result.reliable is None and not stated.steps:
        bound = partial(iteration_bound, **_constants(geometry), feasible=x is not None)
        rows += (_row(known, "iterations", Bracket(result.iterations, result.iterations), "<=", bound),)
    # An answer with leeway shows that the data are well-posed, even if the search for ρ has not.
    if known.upper == math.inf and not (found.leeway and known.lower < CREDIBLE):
        rows = tuple(replace(row, status="undecided") for row in rows)
    statuses = {row.status for row in rows}
    if x is None and s is None:
        holds = None
    elif check._unsettled:
        holds = False if "broken" in statuses else None
    else:
        holds = False if not check.ok or "broken" in statuses else None if "undecided" in statuses else True
    return replace(found, holds=holds, rows=rows)


def _constants(geometry: Geometry) -> dict[str, float]:
    cone = Product(*geometry.cone.cones[1:] or [Orthant(1)])
    return {"beta": cone.linearity, "tau": cone.width}


def _row(
    known: Condition, name: str, value: Bracket, relation: Relation, formula: Callable[[float], float]
) -> AuditRow:
    tight, loose, sign = formula(known.lower), formula(known.upper), 1 if relation == "<=" else -1
    best, worst = value if relation == "<=" else value[::-1]
    met = sign * worst <= sign * tight and worst != (math.inf if relation == "<=" else 0)
    status: Status = "holds" if met else "broken" if sign * best > sign * loose else "undecided"
    bound = Bracket(float(min(tight, loose)), float(max(tight, loose)))
    value = Bracket._make(map(float, value))
    return AuditRow(name=name, value=value, relation=relation, bound=bound, status=status)


def _of_point(found: Audit, geometry: Geometry, x: Array, witness: tuple[Combination, ...] | None) -> Audit:
    known, form, factor = found.condition, geometry.form, 22 / math.prod(_constants(geometry).values())
    size, depth, depths = clearance.of_point(form, Product(*geometry.cone.cones[1:]), x, witness)
    rows = (
        _row(known, "size", size, "<=", lambda C: factor * C - 1),
        _row(known, "depth", depth, ">=", lambda C: 1 / (factor * C)),
        _row(known, "size/depth", size._over(depth), "<=", lambda C: factor * C),
    )
    if not found.check.ok:
        return replace(found, rows=rows)
    mass = float(geometry.cone.linearization @ form.lifted(x))
    depth = Bracket(min(depth.lower, 1) / mass, min(depth.upper, 1) / mass)
    deepest = leeway.deepest(geometry, known.distance.lower)
    deepest = deepest._replace(lower=min(max(deepest.lower, depth.lower), deepest.upper))
    return replace(
        found, rows=rows, depth=depth, deepest=deepest, leeway=leeway.of_point(geometry, x, depths)
    )


def _of_certificate(found: Audit, geometry: Geometry, s: Array) -> Audit:
    known, beta = found.condition, _constants(geometry)["beta"]
    margin, depth = clearance.of_certificate(geometry, s)
    row = _row(known, "size/depth", Bracket(1.0, 1.0)._over(depth), "<=", lambda C: 2 * C / beta)
    # The ratio is at most ‖d‖/margin, and ‖d‖ is in the bound too, so its own bracket cancels.
    wide = 2 * margin >= beta * known.distance.upper > 0
    if wide or (row.status == "holds" and not margin > 0):  # The theorem's Mᵀs is inside the dual cone.
        row = replace(row, status="holds" if wide else "undecided")
    if not found.check.ok:
        return replace(found, rows=(row,))
    depth = Bracket(max(margin, 0.0), max(margin + 2 * geometry.noise, 0.0) * SURELY**2)
    deepest = known.distance._replace(lower=max(known.distance.lower, depth.lower))
    room = leeway.of_certificate(geometry, margin)
    return replace(found, rows=(row,), depth=depth, deepest=deepest, leeway=room)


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
