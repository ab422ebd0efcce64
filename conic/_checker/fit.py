"""How a point meets the rows, and how deep it is against its residual."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from conic._system import System
from conic.cones._arguments import Array
from conic.cones._layout import BARRIER, FREE, ORTHANT, ZERO, Layout

from .membership import breach, curved_depth, diagonal, distance, flat_excess, reach, shallow
from .oracle import Ball
from .products import Rows
from .report import EPSILON, ROUND_OFF, place

# A curved block this much deeper than a step that is the size of the residual will absorb that
# residual, unless the rows are this close to dependent.
_AMPLE = 1e6


@dataclass
class Fit:
    """How a member of the cone, of the given depth, meets the rows.

    In the layouts, a block that has only an oracle is free: one of the `balls` holds its part of x, or one
    of the `slack_balls` its part of the slack. If it is `on_face`, some ball has no room.
    """

    system: System
    variables: Layout
    rows: Layout
    x: Array
    depth: float
    slack: Array
    error: Array
    size: Array
    largest: Array
    bound: Array
    balls: list[Ball]
    slack_balls: list[Ball]

    @property
    def on_face(self) -> bool:
        return not min(self._room, self._slack_room) > 0

    @cached_property
    def _room(self) -> float:
        return min((ball.room(self.x) for ball in self.balls), default=np.inf)

    @cached_property
    def _slack_room(self) -> float:
        """Less what rounding in the slack or the data could take."""
        doubt = self.error + EPSILON * self.size if self.slack_balls else self.error
        return min(
            (ball.room(self.slack) - doubt[ball.span].sum() for ball in self.slack_balls), default=np.inf
        )

    @cached_property
    def slack_depth(self) -> float:
        """The depth of the slack's curved blocks, less what rounding in it or the data could take."""
        rows = self.rows
        if rows.is_flat:
            return 1.0
        error = self.error + EPSILON * self.size
        doubt = (error / reach(rows, self.slack)).max(initial=0, where=rows.curved & (error > 0))
        terms = 2 * max(rows.psd_dims.max(initial=1), rows.second_order_dims.max(initial=1))
        terms = max(terms, 6 * rows.barriers.dims.max(initial=0))
        return curved_depth(rows, self.slack).sure - math.sqrt(terms) * float(doubt)

    def breach(self) -> int | None:
        """A row whose residual is above round-off or above the bound, or None."""
        rows = self.rows
        allowance = np.minimum(ROUND_OFF * self.size, self.bound - self.error)
        if self.slack_depth > 0:
            rows = Layout.flat(np.where(rows.curved, FREE, rows.kind))  # The curved blocks have passed.
        # A row that holds by more than the error needs no allowance.
        allowance[(rows.kind == ORTHANT) & (self.slack >= self.error)] = 0
        return breach(rows, self.slack, allowance)

    def is_ample(self, doubt: Array) -> bool:
        """Whether the curved blocks are far deeper than the residual, which is known to within `doubt`.

        A weakly infeasible system has points that meet its rows to round-off, but none that is ample.
        """
        variables, rows = self.variables, self.rows
        if variables.is_flat and rows.is_flat and not (self.balls or self.slack_balls):
            return True
        if self.on_face or not min(self.depth, self.slack_depth) > 0:
            return False
        step, gain = self._step(doubt), self.largest.max(initial=0, where=self.system._layouts[1].curved)
        return bool(
            min(self.depth * _least_diagonal(variables, self.x), self._room) > _AMPLE * step
            and min(self.slack_depth * _least_diagonal(rows, self.slack), self._slack_room)
            > _AMPLE * step * gain
        )

    def _step(self, doubt: Array) -> float:
        """About how far x must move to meet the tight rows."""
        kind = self.rows.kind
        tight = ((kind == ZERO) | ((kind == ORTHANT) & (self.slack < self.error))) & (self.largest > 0)
        return float(((np.abs(self.slack) + doubt) / self.largest).max(initial=0, where=tight))

    def strict_fault(self, A: Rows, doubt: Array) -> str | None:
        """Why some strict part is not far deeper than the residual could account for, or None."""
        system, kind, needed = self.system, self.rows.kind, _AMPLE * self._step(doubt)
        near = (kind == ORTHANT) & ~system._strict[1] & (self.slack < _AMPLE * EPSILON * self.size)
        tight, missed = (kind == ZERO) | near, flat_excess(self.rows, self.slack) + doubt
        if not self.rows.is_flat:  # A curved block that is met only to round-off is a tight row too.
            loose = self.rows.replaced(system._strict[1] | ~self.rows.curved, FREE)
            if not curved_depth(loose, self.slack).sure > 0:
                spread = EPSILON * self.size + doubt + distance(loose, self.slack, np.ones(doubt.size))
                needed += _AMPLE * (spread / self.largest).max(
                    initial=0, where=loose.curved & (self.largest > 0)
                )
                tight, missed = tight | loose.curved, missed + EPSILON * self.size * loose.curved
        # Whatever its units, a variable is known only as well as its terms in the tight rows.
        absolute, weights = A.absolute, np.where(tight & (self.size > 0), 1 / self.size, 0)
        gains = absolute.T @ weights
        blur = np.where(gains > 0, _AMPLE * (missed * weights).max(initial=0) / gains, 0)
        of_x = np.maximum(needed, blur)
        of_slack = np.maximum(needed * self.largest, absolute @ np.minimum(blur, 2 * np.abs(self.x)))
        of_slack += self.error + 4 * EPSILON * self.size
        for side, name, v, least, balls, noun, names in (
            (0, "x", self.x, of_x, self.balls, "variable", system.variable_names),
            (
                1,
                "b − Ax",
                self.slack,
                of_slack,
                self.slack_balls,
                "row",
                system.row_names,
            ),
        ):
            layout, strict = system._layouts[side], system._strict[side]
            index = shallow(layout.relaxed().replaced(~strict, FREE), v, least)
            for ball in balls:
                if strict[ball.span.start] and not ball.room(v) > least[ball.span].sum():
                    index = ball.span.start
            if index is not None:
                where = place(layout, index, noun, names)
                return f"{name} is not strictly inside its cone at {where}, or only by the error in the rows"
        return None


def _least_diagonal(layout: Layout, v: Array) -> float:
    entries = v[diagonal(layout)]
    if layout.barriers:
        entries = np.append(entries, reach(layout, v)[layout.kind == BARRIER])
    return float(entries.min(initial=np.inf, where=entries > 0))
