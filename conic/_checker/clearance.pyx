"""Whether a point's nonlinear blocks stand clear of the error in its rows.

A weakly infeasible system has points that meet its rows to round-off. They owe that to eigenvalues that are
no larger than the error ε, or than √ε: an error of ε on a diagonal makes room for √ε beside it (Sturm, 2000).
"""

from libc.math cimport fabs, sqrt

from conic._checker.limits cimport AMPLE, EPSILON, LAST_DIGITS, ROUND_OFF, larger, largest_of, lesser
from conic._checker.membership cimport NOWHERE, breach, depth_of, reach, spectra
from conic._checker.products cimport column
from conic._checker.spectra cimport ALL, DEEP
from conic.cones._arrays cimport Index, Pool, array_of
from conic.cones._layout cimport ORTHANT, Layout, is_matrix

from .oracle import is_far_out

cdef double _VISIBLE = 1e3  # A term this many times the error is not lost in it.
cdef double _OVER_ROOT = 1e3
# An eigenvalue below this counts as error. It could not be that far above the root of any.
cdef double _ZERO = 1e-9


cdef Clearance clearance_of(Fit fit, const double* doubt):
    """`doubt` bounds the error of the fit's slack."""
    cdef Clearance self = Clearance.__new__(Clearance)
    self._fit, self._weights = fit, fit.reals(fit.A.m)
    for i in range(fit.A.m):
        if fit.is_tight(i) and fit.size[i] > 0:
            self._weights[i] = 1 / fit.size[i]
            self._error = larger(self._error, (fabs(fit.slack[i]) + doubt[i]) * self._weights[i])
    # The rounding of the data, such as that of packing a matrix with √2, is an error too.
    self._of_x, self._of_slack = fit.blur(self._weights, self._error + EPSILON / _VISIBLE), fit.error
    if fit.rows.count or fit.slack_balls:
        moves = fit.reals(fit.A.n)
        for j in range(fit.A.n):
            moves[j] = self._of_x[j] if fit.x[j] else 0
        self._of_slack = fit.A.sizes(moves, NULL)
    return self


cdef class Clearance:
    """`_of_x` and `_of_slack` tell how well the tight rows pin down each entry of x, and so of the slack."""

    cdef bint is_inside(self) except -1:
        """Whether they are so deep that a step to meet the rows exactly could not take them out."""
        fit = self._fit
        of_x = AMPLE * _share(fit, fit.variables, fit.x, self._of_x)
        of_slack = AMPLE * _share(fit, fit.rows, fit.slack, self._of_slack)
        if DEEP / 2 < fit.depth <= of_x:  # Either depth may be only a bound.
            fit.depth = depth_of(fit.variables, fit.x, ALL).sure
        if 0 < fit.slack_depth <= of_slack and of_slack > DEEP / 4:
            fit.measure(DEEP)
        return (
            not fit.on_face
            and fit.depth > of_x
            and fit.slack_depth > of_slack
            and not (fit.balls and _without_room(fit.balls, fit.x, self._of_x, fit.A.n))
            and not (fit.slack_balls and _without_room(fit.slack_balls, fit.slack, self._of_slack, fit.A.m))
            and not self._has_lost_term()
        )

    cdef bint _has_lost_term(self) except -1:
        """Whether a variable's share in a tight row is lost in the error. A block may hang on that one."""
        fit = self._fit
        room, visible = reach(fit, fit.variables, fit.x), _VISIBLE * self._error
        for i in range(fit.A.m):
            row, weight = fit.A.rows[i], self._weights[i]
            for k in range(row.length if weight else 0):
                if 0 < fabs(row.values[k]) * room[column(row, k)] * weight <= visible:
                    return True
        return visible != visible

    cdef bint is_on_a_plain_face(self) except -1:
        """Whether some eigenvalues are 0 to round-off, and the others, and b, are far above its root."""
        cdef double least = 1, error = larger(self._error, EPSILON), side = 0
        fit, m = self._fit, self._fit.A.m
        if (fit.balls or fit.slack_balls) and self._has_far_ball():
            return False
        # Far from the origin, round-off of the terms could be as large as a block itself.
        if not fit.slack_depth > 0:
            blocks = fit.blocks(NULL)
            allowance = reach(fit, blocks, fit.slack)
            for i in range(m):
                allowance[i] = ROUND_OFF * allowance[i] + LAST_DIGITS * fit.size[i]
            if breach(blocks, fit.slack, allowance) != NOWHERE:
                return False
        of_slack = fit.rounding()
        for i in range(m):
            of_slack[i] += self._of_slack[i] + fit.error[i]
            if fit.b[i]:
                side = larger(side, fabs(fit.b[i]) / fit.size[i])
        if not (
            fit.on_face
            or not min(fit.depth, fit.slack_depth) > AMPLE * EPSILON / _VISIBLE
            or _VISIBLE * _share(fit, fit.variables, fit.x, self._of_x) >= 1
            or _VISIBLE * _share(fit, fit.rows, fit.slack, of_slack) >= 1
        ):
            return False
        _split_spectrum(fit, False, fit.x, self._of_x, &error, &least)
        _split_spectrum(fit, True, fit.slack, of_slack, &error, &least)
        return (lesser(least, side) if largest_of(fit.b, m) else least) > _OVER_ROOT * sqrt(error)

    cdef bint _has_far_ball(self) except -1:
        fit, m, n = self._fit, self._fit.A.m, self._fit.A.n
        of_x = _without_room(fit.balls, fit.x, self._of_x, n)
        of_slack = _without_room(fit.slack_balls, fit.slack, self._of_slack, m)
        return _is_far_out(fit, of_x, False) or _is_far_out(fit, of_slack, True)


cdef bint _is_far_out(Fit fit, set starts, bint of_rows) except -1:
    """A user's cone shows no eigenvalues, so on a face its block must be of the size that b calls for."""
    if not starts:
        return False
    v = array_of(fit.slack, fit.A.m) if of_rows else array_of(fit.x, fit.A.n)
    return is_far_out(fit.system, starts, v, of_rows)


cdef int _split_spectrum(
    Fit fit, bint of_rows, const double* v, const double* blur, double* error, double* least
) except -1:
    """Raises `error` to the largest eigenvalue that counts as zero, and lowers `least` to the least other."""
    cdef Layout layout = fit.rows if of_rows else fit.variables
    cleared = fit.reals(layout.size)
    for j in range(layout.size):
        cleared[j] = v[j] if fabs(v[j]) > _VISIBLE * blur[j] else 0
    values = spectra(fit, layout, cleared, fit.reals(layout.count), ALL)
    on_faces = set()
    for b in range(layout.count):
        block = &layout.blocks[b]
        if block.is_users and values[block.start] <= _ZERO:
            on_faces.add(block.start)
        for j in range(block.start, block.start + (block.order if is_matrix(block.kind) else 1)):
            if fabs(values[j]) <= _ZERO:
                error[0] = larger(error[0], fabs(values[j]))
            else:
                least[0] = lesser(least[0], values[j])
    if _is_far_out(fit, on_faces, of_rows):
        least[0] = lesser(least[0], 0)
    return 0


cdef set _without_room(list balls, const double* v, const double* blur, Index n):
    """The starts of those blocks."""
    vector, blurs = array_of(v, n), array_of(blur, n)
    return {ball.span.start for ball in balls if not ball.room(vector) > AMPLE * blurs[ball.span].max()}


cdef double _share(Pool pool, Layout layout, const double* v, const double* blur) except? -1:
    """The largest blur of an entry of a nonlinear block, relative to its reach. Exact zeros have none."""
    cdef double share = 0
    if layout.count:
        scale = reach(pool, layout, v)
        for j in range(layout.size):
            if layout.kinds[j] > ORTHANT and scale[j] > 0:
                share = larger(share, blur[j] / scale[j])
    return share
