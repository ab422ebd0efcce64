"""Check a point."""

from libc.math cimport fabs

from conic._checker.clearance cimport Clearance, clearance_of
from conic._checker.descent cimport descent_step
from conic._checker.fit cimport Fit
from conic._checker.frames cimport Frame, frame_of
from conic._checker.limits cimport EPSILON, LAST_DIGITS, ROUND_OFF, cap, is_finite, larger, largest_of, lesser
from conic._checker.membership cimport NOWHERE, admit, breach, distance, excess
from conic.cones._arrays cimport Index, array_of
from conic.cones._layout cimport ORTHANT, ZERO, Layout

from dataclasses import replace

from . import oracle
from .correction import correction, room_of
from .report import MEETS, Check, place

cdef double _HIGHEST = 1e280  # The largest float often stands for "no limit", and would overflow.
_ABSORBS = "x is deep enough to absorb its residual, so a solution lies next to it"
_UNCLEAR = "x is neither clearly inside its cones nor plainly on a face, as in a weakly infeasible system"


def check_point(system, x, double tolerance, witness=()):
    cdef Layout variables, rows
    variables, rows = system._layouts
    frame = frame_of(system, x, True)
    if not is_finite(frame.vector, frame.A.n):
        return Check(ok=False, reason="x has an entry that is NaN or infinite")
    for i in range(frame.A.m):  # A lower side only asks for more.
        if frame.b[i] > _HIGHEST and rows.identity_table()[i] > 0:
            frame.b[i] = _HIGHEST
    frame.balance_point(variables, rows, LAST_DIGITS)
    cdef Fit fit = Fit.__new__(Fit)
    fit.system, fit.tolerance = system, tolerance
    fit.variables, fit.rows = variables.relaxed(), rows.relaxed()
    refusal = _fill(fit, frame, variables, rows, iter(witness))
    if refusal is not None:
        return refusal
    check = _check_closure(fit)
    if not (check.ok and system._is_strict and (fault := fit.strict_fault(fit.rounding()))):
        return check
    moved = _corrected(fit)
    if moved is not None and moved.missed_row() == NOWHERE and not moved.strict_fault(moved.error):
        return check
    return Check(ok=False, reason=fault, residual=check.residual)


cdef object _not_shown(ball, str name, str where):
    if ball.refutes:
        return Check(ok=False, reason=f"{name} is outside its cone at {where}")
    reason = f"the oracle does not show {name} to be in its cone at {where}"
    return Check(ok=False, reason=reason, _unsettled=True)


cdef object _fill(Fit fit, Frame frame, Layout variables, Layout rows, witness):
    """Fits the frame's vector, or returns why it has no fit."""
    system, A, b = fit.system, frame.A, frame.b
    fit.keep(frame)
    fit.A, fit.b, fit.x, fit.balls, fit.slack_balls = A, b, frame.vector, [], []
    fault = admit(fit.variables, fit.x, ROUND_OFF, &fit.depth)
    if fault != NOWHERE:
        where = place(variables, fault, "variable", system.variable_names)
        return Check(ok=False, reason=f"x is outside its cone at {where}")
    if variables.has_oracle:
        x = array_of(fit.x, A.n)
        fit.balls = oracle.balls_near(system._cones[0], x.copy(), witness)
        if ball := oracle.draw_in(fit.balls, x):
            return _not_shown(ball, "x", place(variables, ball.span.start, "variable", system.variable_names))
        fit.x = fit.read(x, A.n)

    fit.size = A.sizes(fit.x, b)
    if not A.is_in_range(fit.x, fit.size, False):
        return Check(ok=False, reason="the terms of Ax are too large or small to check in double precision")
    fit.norms, fit.slack, fit.error = fit.copy(A.norms(), A.m), fit.reals(A.m), fit.reals(A.m)
    needed = fit.reals(A.m)
    for i in range(A.m):
        fit.norms[i] += fabs(b[i])
        needed[i] = lesser(lesser(ROUND_OFF, fit.tolerance) * fit.norms[i], cap(b[i])) / 2
    A.put_slack(b, fit.x, fit.size, needed, fit.slack, fit.error)
    if rows.has_oracle:
        slack = array_of(fit.slack, A.m)
        fit.slack_balls = oracle.balls_near(system._cones[1], slack.copy(), witness)
        fit.rows = fit.rows.replaced(oracle.pin(fit.slack_balls, slack, array_of(fit.error, A.m)), ZERO)
        fit.slack = fit.read(slack, A.m)
    fit.measure()
    return None


cdef object _check_closure(Fit fit):
    cdef double residual = 0
    rows, row = fit.rows, fit.missed_row()
    cdef bint is_linear = not (fit.variables.count or rows.count or fit.balls or fit.slack_balls)
    cdef Clearance clearance = None if is_linear or row != NOWHERE else clearance_of(fit, fit.rounding())
    if row == NOWHERE and (is_linear or clearance.is_inside()):
        for i in range(rows.size):
            if fit.norms[i] > 0:
                residual = larger(residual, excess(rows.kinds[i], fit.slack[i]) / fit.norms[i])
        return Check(ok=True, reason=MEETS, residual=residual)

    residual = distance(rows, fit.slack, fit.norms)
    if row == NOWHERE and clearance.is_on_a_plain_face():
        return Check(ok=True, reason=MEETS, residual=residual)
    # On a face nothing but its size excuses x. Inside, it may also be off by the tolerance.
    interior, excused = _is_interior(fit), fit.reals(rows.size)
    for i in range(rows.size):
        excused[i] = larger(ROUND_OFF * fit.size[i], fit.tolerance * fit.norms[i] if interior else 0)
    if breach(rows, fit.slack, excused) == NOWHERE and (
        (row != NOWHERE and _is_solution(_descended(fit), fit, is_linear, True))
        or _is_solution(_corrected(fit), fit, is_linear, row != NOWHERE)
    ):
        return Check(ok=True, reason=MEETS if row == NOWHERE else _ABSORBS, residual=residual)
    if row == NOWHERE:
        return Check(ok=False, reason=_UNCLEAR, residual=residual)
    return replace(_refusal(fit, row, interior), residual=residual)


cdef bint _is_solution(Fit moved, Fit fit, bint is_linear, bint may_be_on_face) except -1:
    if moved is None or moved.missed_row() != NOWHERE:
        return False
    if is_linear or clearance_of(moved, moved.error).is_inside():
        return True
    return may_be_on_face and clearance_of(moved, fit.rounding()).is_on_a_plain_face()


cdef bint _is_interior(Fit fit) noexcept:
    for j in range(fit.A.n):
        if fit.variables.kinds[j] == ORTHANT and not fit.x[j] > 0:
            return False
    return fit.depth > 0 and not fit.on_face


cdef object _refusal(Fit fit, Index row, bint interior):
    system = fit.system
    for ball in fit.slack_balls:
        if ball.span.start <= row < ball.span.stop:
            where = place(system._layouts[1], ball.span.start, "row", system.row_names)
            return _not_shown(ball, "b − Ax", where)
    where, missed = place(fit.rows, row, "row", system.row_names), fabs(fit.slack[row])
    if fit.rows.kinds[row] > ORTHANT:
        return Check(ok=False, reason=f"b − Ax is outside its cone at {where}")
    if fit.error[row] > missed:
        return Check(ok=False, reason=f"x is too large to check {where} to the tolerance")
    limit = "x can absorb" if interior else "is allowed on a face of the cone"
    return Check(ok=False, reason=f"{where} is missed by {missed:.3g}, which is more than {limit}")


cdef object _room(Fit fit):
    x = array_of(fit.x, fit.A.n)
    room = room_of(fit.variables, x)
    if not fit.depth > 0:
        room[fit.variables.nonlinear] = 0
    for ball in fit.balls:
        if not ball.room(x) > 0:
            room[ball.span] = 0
    return room


cdef Fit _descended(Fit fit):
    """Moved by a step that is cheap, but needs rows of modest condition; or None."""
    if fit.slack_balls:
        return None
    d = descent_step(fit, fit.read(_room(fit), fit.A.n))
    return _moved(fit, d, fit.slack, fit.error) if d else None


cdef Fit _corrected(Fit fit):
    """Moved by a step that takes a factorisation, and the slack to its last digit; or None."""
    A, m, n = fit.A, fit.A.m, fit.A.n
    slack, error = fit.reals(m), fit.reals(m)
    A.put_slack(fit.b, fit.x, fit.size, fit.reals(m), slack, error)
    x, size = array_of(fit.x, n), array_of(fit.size, m)
    d = correction(A.matrix(), fit.rows, x, _room(fit), array_of(slack, m), size)
    return _moved(fit, fit.read(d, n), slack, error)


cdef Fit _moved(Fit fit, const double* d, const double* slack, const double* error):
    """The fit of x + d, a sum that is never rounded, from the slack of x. None if it leaves the cone."""
    cdef Fit moved = Fit.__new__(Fit)
    A = fit.A
    moved.keep(fit)
    moved.system, moved.variables, moved.rows = fit.system, fit.variables, fit.rows
    moved.A, moved.b, moved.norms = A, fit.b, fit.norms
    moved.depth, moved.tolerance = fit.depth, fit.tolerance
    moved.balls, moved.slack_balls = fit.balls, fit.slack_balls
    moved.x, moved.slack, moved.error = moved.reals(A.n), moved.copy(slack, A.m), moved.copy(error, A.m)
    for j in range(A.n):
        moved.x[j] = fit.x[j] + d[j]
        if excess(fit.variables.kinds[j], moved.x[j]):
            return None
    if not is_finite(d, A.n) or (fit.depth > 0 and admit(fit.variables, moved.x, 0, &moved.depth) != NOWHERE):
        return None
    image, terms, moved.size = A.times(d), A.sizes(d, NULL), A.sizes(moved.x, fit.b)
    for i in range(A.m):
        moved.error[i] += EPSILON * (A.n * terms[i] + fabs(moved.slack[i]))
        moved.slack[i] -= image[i]
    moved.measure()
    return moved


def near_point(system, x):
    """How far the rows must move, relative to their norms, for x to be a solution."""
    variables, rows = system._layouts
    frame = frame_of(system, x, True)
    A, b = frame.A, frame.b
    largest, slack, scale = largest_of(frame.vector, A.n), A.times(frame.vector), frame.copy(A.norms(), A.m)
    for i in range(A.m):
        slack[i], scale[i] = b[i] - slack[i], (scale[i] + fabs(b[i])) * larger(largest, 1)
    return distance(variables, frame.vector, frame.filled(A.n, largest)) + distance(rows, slack, scale)
