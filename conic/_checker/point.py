"""Check a point."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from conic._system import System
from conic.cones import Combination, Cone
from conic.cones._arguments import Array
from conic.cones._layout import ORTHANT, ZERO

from .correction import correction
from .fit import Fit
from .membership import admitted, breach, distance, flat_excess
from .oracle import Ball, ball_near, oracle_blocks
from .products import Rows, is_in_range
from .report import EPSILON, MEETS, ROUND_OFF, Check, place

_ABSORBS = "x is deep enough to absorb its residual, so a solution lies next to it"


def _balls(cone: Cone, v: Array, witness: Iterator[Combination]) -> list[Ball]:
    return [ball_near(block, span, v, next(witness, None)) for block, span in oracle_blocks(cone)]


def _not_shown(ball: Ball, name: str, where: str) -> Check:
    if ball.refutes:
        return Check(ok=False, reason=f"{name} is outside its cone at {where}")
    return Check(
        ok=False, reason=f"the oracle does not show {name} to be in its cone at {where}", _unsettled=True
    )


def _fitted(
    system: System, A: Rows, x: Array, tolerance: float, witness: Iterator[Combination]
) -> Fit | Check:
    """The fit of x, or why there is none."""
    variables, rows = system._layouts
    member = admitted(variables.relaxed(), x, ROUND_OFF)
    if isinstance(member, int):
        where = place(variables, member, "variable", system.variable_names)
        return Check(ok=False, reason=f"x is outside its cone at {where}")
    x, depth = member
    balls = _balls(system._cones[0], x, witness) if variables.has_oracle else []
    for ball in (ball for ball in balls if ball.depth(x) < 0):
        if ball.depth(x) < -ROUND_OFF * ball.block.norm(x[ball.span]):
            where = place(variables, ball.span.start, "variable", system.variable_names)
            return _not_shown(ball, "x", where)
        x = np.concatenate((x[: ball.span.start], x[ball.span] - ball.offset(x), x[ball.span.stop :]))

    b = system.b
    size, bound = A.absolute @ np.abs(x) + np.abs(b), tolerance * (A.largest + np.abs(b))
    if not is_in_range(A.absolute, x, size):
        return Check(ok=False, reason="the terms of Ax are too large or small to check in double precision")
    slack, error = A.slack(b, x, size, bound / 2)
    slack_balls = _balls(system._cones[1], slack, witness) if rows.has_oracle else []
    rows = rows.relaxed()
    for index, ball in enumerate(slack_balls):
        if ball.depth(slack) < 2 * ball.block.norm(error[ball.span]):  # The rows must then meet its centre.
            rows.kind[ball.span], slack[ball.span] = ZERO, ball.offset(slack)
            slack_balls[index] = ball._replace(radius=0.0)
    return Fit(
        system, variables.relaxed(), rows, x, depth, slack, error, size, A.largest, bound, balls, slack_balls
    )


def check_point(system: System, x: Array, tolerance: float, witness: Iterable[Combination] = ()) -> Check:
    A = Rows(system.A)
    fit = _fitted(system, A, x, tolerance, iter(witness))
    if isinstance(fit, Check):
        return fit
    check = _check_closure(fit, A)
    if not (check and system._is_strict and (fault := fit.strict_fault(A, EPSILON * fit.size))):
        return check
    if (moved := _moved(fit, A)) and moved.breach() is None and not moved.strict_fault(A, moved.error):
        return check
    return Check(ok=False, reason=fault, residual=check.residual)


def _check_closure(fit: Fit, A: Rows) -> Check:
    system = fit.system
    variables, rows, x, size, bound = fit.variables, fit.rows, fit.x, fit.size, fit.bound
    scale = A.largest + np.abs(system.b)
    row, excess = fit.breach(), flat_excess(rows, fit.slack)
    passed = partial(Check, ok=True, _error=float((excess / size).max(initial=0, where=size > 0)))
    if row is None and fit.is_ample(EPSILON * size):
        residual = float((excess / scale).max(initial=0, where=scale > 0))
        return passed(reason=MEETS, residual=residual)

    residual = distance(rows, fit.slack, scale)
    # On a face nothing but its size excuses x. Inside, it may also be off by the tolerance.
    interior = bool((x[variables.kind == ORTHANT] > 0).all())
    excused = np.maximum(ROUND_OFF * size, bound if interior else 0)
    if fit.depth > 0 and not fit.on_face and breach(rows, fit.slack, excused) is None and _absorbs(fit, A):
        return passed(reason=MEETS if row is None else _ABSORBS, residual=residual, _absorbed=True)
    if row is None:
        return passed(reason=MEETS, residual=residual, _firm=False)
    for ball in (ball for ball in fit.slack_balls if ball.span.start <= row < ball.span.stop):
        where = place(system._layouts[1], ball.span.start, "row", system.row_names)
        return replace(_not_shown(ball, "b − Ax", where), residual=residual)
    where = place(rows, row, "row", system.row_names)
    if rows.curved[row]:
        return Check(ok=False, reason=f"b − Ax is outside its cone at {where}", residual=residual)
    if fit.error[row] > bound[row]:
        return Check(ok=False, reason=f"x is too large to check {where} to the tolerance", residual=residual)
    limit = "x can absorb" if interior else "is allowed on a face of the cone"
    reason = f"{where} is missed by {abs(fit.slack[row]):.3g}, which is more than {limit}"
    return Check(ok=False, reason=reason, residual=residual)


def is_next_to_a_solution(system: System, x: Array, witness: Iterable[Combination] = ()) -> bool:
    """Whether x can absorb its residual, down to round-off against the norms of the rows."""
    A = Rows(system.A)
    fit = _fitted(system, A, x, ROUND_OFF, iter(witness))
    return isinstance(fit, Fit) and fit.depth > 0 and not fit.on_face and _absorbs(fit, A)


def _absorbs(fit: Fit, A: Rows) -> bool:
    """Whether some x + d meets the rows and is ample."""
    moved = _moved(fit, A)
    # The depth must still outweigh the rounding of the data, such as that of packing a matrix with √2.
    return bool(moved and moved.is_ample(moved.error + EPSILON * moved.size / 1e3) and moved.breach() is None)


def _moved(fit: Fit, A: Rows) -> Fit | None:
    """The fit of x + d, a sum that is never rounded, for a step d that should remove the residual."""
    system, x, variables, rows = fit.system, fit.x, fit.variables, fit.rows
    slack, error = A.slack(system.b, x, fit.size, needed=np.zeros(fit.size.size))
    d = correction(system.A, variables, rows, x, slack, fit.size)
    member = admitted(variables, x + d, 0.0) if np.isfinite(d).all() else 0
    if isinstance(member, int):
        return None
    error += EPSILON * (x.size * (A.absolute @ np.abs(d)) + np.abs(slack))
    size = A.absolute @ np.abs(x + d) + np.abs(system.b)
    # Otherwise a huge x would excuse a residual that no step removes.
    bound = np.minimum(fit.bound, ROUND_OFF * (fit.largest + np.abs(system.b)))
    return replace(
        fit, x=member[0], depth=member[1], slack=slack - system.A @ d, error=error, size=size, bound=bound
    )


def near_point(system: System, x: Array) -> float:
    """How far the rows must move, relative to their norms, for x to be a solution."""
    variables, rows = system._layouts
    A, largest = Rows(system.A), float(np.abs(x).max(initial=0))
    scale = (A.largest + np.abs(system.b)) * max(largest, 1.0)
    outside = distance(variables, x, np.full(x.size, largest))
    return outside + distance(rows, system.b - system.A @ x, scale)
