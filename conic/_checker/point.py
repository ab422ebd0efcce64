"""Check a point."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from conic._system import System
from conic.cones import Combination, Cone
from conic.cones._arrays.arguments import Array
from conic.cones._layout.layout import ORTHANT, ZERO

from .clearance import Clearance
from .correction import correction, room_of
from .fit import Fit
from .frames import point_frame
from .membership import admitted, breach, distance, flat_excess
from .oracle import Ball, ball_near, oracle_blocks
from .products import Rows, is_in_range
from .report import EPSILON, MEETS, ROUND_OFF, Check, most_missed, place

_HIGHEST = 1e280  # The largest float often stands for "no limit", and would overflow.
_ABSORBS = "x is deep enough to absorb its residual, so a solution lies next to it"
_UNCLEAR = "x is neither clearly inside its cones nor plainly on a face, as in a weakly infeasible system"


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
    size = A.absolute @ np.abs(x) + np.abs(b)
    if not is_in_range(A.absolute, x, size):
        return Check(ok=False, reason="the terms of Ax are too large or small to check in double precision")
    needed = np.minimum(min(ROUND_OFF, tolerance) * (A.largest + np.abs(b)), most_missed(b))
    slack, error = A.slack(b, x, size, needed / 2)
    slack_balls = _balls(system._cones[1], slack, witness) if rows.has_oracle else []
    rows = rows.relaxed()
    for index, ball in enumerate(slack_balls):
        if ball.depth(slack) < 2 * ball.block.norm(error[ball.span]):  # The rows must then meet its centre.
            rows.kind[ball.span], slack[ball.span] = ZERO, ball.offset(slack)
            slack_balls[index] = ball._replace(radius=0.0)
    return Fit(
        system, A, variables.relaxed(), rows, x, depth, slack, error, size, tolerance, balls, slack_balls
    )


def check_point(system: System, x: Array, tolerance: float, witness: Iterable[Combination] = ()) -> Check:
    if system.b.max(initial=0) > _HIGHEST:  # A lower side only asks for more.
        b = np.where(system._layouts[1].identity > 0, np.minimum(system.b, _HIGHEST), system.b)
        system = system._with_data(system.A, b)
    if framed := point_frame(system.A, system.b, *system._layouts, x):
        system, x = system._with_data(framed.A, framed.b), framed.vector
    fit = _fitted(system, Rows(system.A), x, tolerance, iter(witness))
    if isinstance(fit, Check):
        return fit
    check = _check_closure(fit)
    if not (check and system._is_strict and (fault := fit.strict_fault(EPSILON * fit.size))):
        return check
    if (moved := _moved(fit)) and moved.breach() is None and not moved.strict_fault(moved.error):
        return check
    return Check(ok=False, reason=fault, residual=check.residual)


def _check_closure(fit: Fit) -> Check:
    rows, row, is_linear = fit.rows, fit.breach(), fit.system._is_linear
    clearance = Clearance(fit, EPSILON * fit.size) if not is_linear else None
    if row is None and (not clearance or clearance.is_inside()):
        residual = (flat_excess(rows, fit.slack) / fit.norms).max(initial=0, where=fit.norms > 0)
        return Check(ok=True, reason=MEETS, residual=float(residual))

    residual = distance(rows, fit.slack, fit.norms)
    if row is None and clearance and clearance.is_on_a_plain_face():
        return Check(ok=True, reason=MEETS, residual=residual)
    # On a face nothing but its size excuses x. Inside, it may also be off by the tolerance.
    interior = fit.depth > 0 and not fit.on_face and (fit.x[fit.variables.kind == ORTHANT] > 0).all()
    excused = np.maximum(ROUND_OFF * fit.size, fit.tolerance * fit.norms if interior else 0)
    if breach(rows, fit.slack, excused) is None and (moved := _moved(fit)) and moved.breach() is None:
        if is_linear or Clearance(moved, moved.error).is_inside():
            return Check(ok=True, reason=MEETS if row is None else _ABSORBS, residual=residual)
        if row is not None and Clearance(moved, EPSILON * fit.size).is_on_a_plain_face():
            return Check(ok=True, reason=_ABSORBS, residual=residual)
    if row is None:
        return Check(ok=False, reason=_UNCLEAR, residual=residual)
    return replace(_refusal(fit, row, bool(interior)), residual=residual)


def _refusal(fit: Fit, row: int, interior: bool) -> Check:
    system = fit.system
    for ball in (ball for ball in fit.slack_balls if ball.span.start <= row < ball.span.stop):
        return _not_shown(ball, "b − Ax", place(system._layouts[1], ball.span.start, "row", system.row_names))
    where = place(fit.rows, row, "row", system.row_names)
    if fit.rows.curved[row]:
        return Check(ok=False, reason=f"b − Ax is outside its cone at {where}")
    if fit.error[row] > abs(fit.slack[row]):
        return Check(ok=False, reason=f"x is too large to check {where} to the tolerance")
    limit = "x can absorb" if interior else "is allowed on a face of the cone"
    return Check(
        ok=False, reason=f"{where} is missed by {abs(fit.slack[row]):.3g}, which is more than {limit}"
    )


def _moved(fit: Fit) -> Fit | None:
    """The fit of x + d, a sum that is never rounded, for a step d that should remove the residual."""
    system, A, x, variables = fit.system, fit.A, fit.x, fit.variables
    slack, error = A.slack(system.b, x, fit.size, needed=np.zeros(fit.size.size))
    room = room_of(variables, x)
    if not fit.depth > 0:
        room[variables.curved] = 0
    for ball in (ball for ball in fit.balls if not ball.room(x) > 0):
        room[ball.span] = 0
    d = correction(system.A, fit.rows, x, room, slack, fit.size)
    member = admitted(variables, x + d, 0.0) if np.isfinite(d).all() and fit.depth > 0 else (x + d, fit.depth)
    if isinstance(member, int) or flat_excess(variables, x + d).any() or not np.isfinite(d).all():
        return None
    error += EPSILON * (x.size * (A.absolute @ np.abs(d)) + np.abs(slack))
    size = A.absolute @ np.abs(x + d) + np.abs(system.b)
    return replace(fit, x=member[0], depth=member[1], slack=slack - system.A @ d, error=error, size=size)


def near_point(system: System, x: Array) -> float:
    """How far the rows must move, relative to their norms, for x to be a solution."""
    variables, rows = system._layouts
    A, largest = Rows(system.A), float(np.abs(x).max(initial=0))
    scale = (A.largest + np.abs(system.b)) * max(largest, 1.0)
    outside = distance(variables, x, np.full(x.size, largest))
    return outside + distance(rows, system.b - system.A @ x, scale)
