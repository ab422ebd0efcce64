"""Whether a point's nonlinear blocks stand clear of the error in its rows.

A weakly infeasible system has points that meet its rows to round-off. They owe that to eigenvalues that are
no larger than the error ε, or than √ε: an error of ε on a diagonal makes room for √ε beside it (Sturm, 2000).
"""

import math
from functools import cached_property

import numpy as np

from conic.cones._arrays.arguments import Array
from conic.cones._layout.layout import FREE, Layout

from .fit import AMPLE, Fit
from .membership import breach, reach, spectrum
from .report import EPSILON, LAST_DIGITS, ROUND_OFF

_VISIBLE = 1e3  # A term this many times the error is not lost in it.
_OVER_ROOT = 1e3
_ZERO = 1e-9  # An eigenvalue below this counts as error. It could not be that far above the root of any.


class Clearance:
    """`doubt` bounds the error of the fit's slack."""

    def __init__(self, fit: Fit, doubt: Array) -> None:
        self._fit = fit
        self._weights = np.where(fit.tight & (fit.size > 0), 1 / fit.size, 0)
        self._error = float(((np.abs(fit.slack) + doubt) * self._weights).max(initial=0))

    @cached_property
    def _blurs(self) -> tuple[Array, Array]:
        """How well the tight rows pin down each entry of x, and so of the slack."""
        fit = self._fit
        gains = fit.A.absolute.T @ self._weights
        # The rounding of the data, such as that of packing a matrix with √2, is an error too.
        blur = np.where(gains > 0, (self._error + EPSILON / _VISIBLE) / gains, 0)
        if not fit.system._layouts[1].curved.any():
            return blur, fit.error
        return blur, fit.A.absolute @ np.where(fit.x == 0, 0, blur)

    def is_inside(self) -> bool:
        """Whether they are so deep that a step to meet the rows exactly could not take them out."""
        fit, (of_x, of_slack) = self._fit, self._blurs
        sides = (fit.variables, fit.x, of_x, fit.depth), (fit.rows, fit.slack, of_slack, fit.slack_depth)
        return (
            not fit.on_face
            and all(depth > AMPLE * _share(layout, v, blur) for layout, v, blur, depth in sides)
            and all(ball.room(fit.x) > AMPLE * of_x[ball.span].max() for ball in fit.balls)
            and all(ball.room(fit.slack) > AMPLE * of_slack[ball.span].max() for ball in fit.slack_balls)
            and self._least_term() > _VISIBLE * self._error
        )

    def _least_term(self) -> float:
        """The least share that a variable has in a tight row. A block may hang on one that is lost there."""
        room = reach(self._fit.variables, self._fit.x)
        return self._fit.A.least_term(self._weights, room)

    def is_on_a_plain_face(self) -> bool:
        """Whether some eigenvalues are 0 to round-off, and the others, and b, are far above its root."""
        fit, (of_x, of_slack) = self._fit, self._blurs
        is_singular = fit.on_face or not min(fit.depth, fit.slack_depth) > AMPLE * EPSILON / _VISIBLE
        least, error = 1.0, max(self._error, EPSILON)
        # Far from the origin, round-off of the terms could be as large as a block itself.
        blocks = fit.rows.replaced(~fit.rows.curved, FREE)
        allowance = ROUND_OFF * reach(blocks, fit.slack) + LAST_DIGITS * fit.size
        if not fit.slack_depth > 0 and breach(blocks, fit.slack, allowance) is not None:
            return False
        of_slack = of_slack + fit.error + EPSILON * fit.size
        for layout, v, blur in (fit.variables, fit.x, of_x), (fit.rows, fit.slack, of_slack):
            if layout.is_flat:
                continue
            cleared = np.where(np.abs(v) > _VISIBLE * blur, v, 0)
            values = spectrum(layout, cleared)
            zero = np.abs(values) <= _ZERO
            error = np.abs(values).max(initial=error, where=zero)
            least = values.min(initial=least, where=~zero)
            is_singular |= _VISIBLE * _share(layout, v, blur) >= 1
        if (sides := np.abs(fit.system.b)).any():
            least = min(least, (sides / fit.size).max(initial=0, where=sides > 0))
        return bool(is_singular and least > _OVER_ROOT * math.sqrt(error))


def _share(layout: Layout, v: Array, blur: Array) -> float:
    """The largest blur of an entry of a nonlinear block, relative to its reach. Exact zeros have none."""
    if layout.is_flat:
        return 0.0
    scale = reach(layout, v)
    return float((blur / scale).max(initial=0, where=layout.curved & (scale > 0)))
