"""How a point meets the rows, and how deep it is against its residual."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from conic._system import System
from conic.cones._arrays.arguments import Array, Mask
from conic.cones._layout.layout import FREE, ORTHANT, ZERO, Layout

from .membership import breach, curved_depth, distance, flat_excess, reach, shallow
from .oracle import Ball
from .products import Rows
from .report import EPSILON, LAST_DIGITS, ROUND_OFF, most_missed, place

# A curved block this much deeper than a step that is the size of the residual will absorb that
# residual, unless the rows are this close to dependent.
AMPLE = 1e6
_NATURAL = 1e3  # An x may be this many times what any one row calls for, without being far out.


@dataclass
class Fit:
    """How a member of the cone, of the given depth, meets the rows.

    In the layouts, a block that has only an oracle is free: one of the `balls` holds its part of x, or one
    of the `slack_balls` its part of the slack. If it is `on_face`, some ball has no room.
    """

    system: System
    A: Rows
    variables: Layout
    rows: Layout
    x: Array
    depth: float
    slack: Array
    error: Array
    size: Array
    tolerance: float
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

    @property
    def tight(self) -> Mask:
        """The linear rows that may have no room."""
        return (self.rows.kind == ZERO) | ((self.rows.kind == ORTHANT) & (self.slack < self.error))

    @cached_property
    def norms(self) -> Array:
        return self.A.largest + np.abs(self.system.b)

    def breach(self) -> int | None:
        """A row that is missed by more than round-off, or None.

        That is taken of the row's terms, or of its norm if that is less, lest a huge x excuse anything.
        """
        most = np.minimum(self.tolerance * self.norms, most_missed(self.system.b)) - self.error
        allowance = np.minimum(ROUND_OFF * np.minimum(self.size, self.norms), most)
        if self._breach(allowance) is None:
            return None
        return self._breach(np.maximum(allowance, self._rounding(most)))

    def _rounding(self, most: Array) -> Array:
        """What rounding can leave in a row, for an x that is no larger than the sides call for.

        Only that of A's long entries, and of singular blocks, may be over the usual `most`.
        """
        A, b, rows = self.A, np.abs(self.system.b), self.rows
        calling = (A.largest > 0) & (rows.kind != FREE) & ((rows.identity == 0) | (self.system.b < 0))
        x = np.minimum(np.abs(self.x), _NATURAL * (b / A.largest).max(initial=1, where=calling))
        terms = A.absolute @ x
        linear = np.maximum(np.minimum(LAST_DIGITS * terms, most), LAST_DIGITS * (A.rounded @ x) - self.error)
        singular = np.minimum(
            ROUND_OFF * self.size, np.maximum(self.tolerance * self.norms, ROUND_OFF * terms)
        )
        is_singular = rows.curved | (A.absolute @ (self.variables.curved * (self.depth <= ROUND_OFF)) > 0)
        return np.where(is_singular, np.minimum(singular, most_missed(b)) - self.error, linear)

    def _breach(self, allowance: Array) -> int | None:
        rows = self.rows
        if self.slack_depth > 0:
            rows = Layout.flat(np.where(rows.curved, FREE, rows.kind))  # The curved blocks have passed.
        # A row that holds by more than the error needs no allowance.
        holds = (rows.kind == ORTHANT) & (self.slack >= self.error)
        return breach(rows, self.slack, np.where(holds, 0, allowance))

    def _step(self, doubt: Array) -> float:
        """About how far x must move to meet the tight rows."""
        tight = self.tight & (self.A.largest > 0)
        return float(((np.abs(self.slack) + doubt) / self.A.largest).max(initial=0, where=tight))

    def strict_fault(self, doubt: Array) -> str | None:
        """Why some strict part is not far deeper than the residual could account for, or None."""
        system, kind, needed = self.system, self.rows.kind, AMPLE * self._step(doubt)
        near = (kind == ORTHANT) & ~system._strict[1] & (self.slack < AMPLE * EPSILON * self.size)
        tight, missed = (kind == ZERO) | near, flat_excess(self.rows, self.slack) + doubt
        if not self.rows.is_flat:  # A curved block that is met only to round-off is a tight row too.
            loose = self.rows.replaced(system._strict[1] | ~self.rows.curved, FREE)
            if not curved_depth(loose, self.slack).sure > 0:
                spread = EPSILON * self.size + doubt + distance(loose, self.slack, np.ones(doubt.size))
                needed += AMPLE * (spread / self.A.largest).max(
                    initial=0, where=loose.curved & (self.A.largest > 0)
                )
                tight, missed = tight | loose.curved, missed + EPSILON * self.size * loose.curved
        # Whatever its units, a variable is known only as well as its terms in the tight rows.
        absolute, weights = self.A.absolute, np.where(tight & (self.size > 0), 1 / self.size, 0)
        gains = absolute.T @ weights
        blur = np.where(gains > 0, AMPLE * (missed * weights).max(initial=0) / gains, 0)
        of_x = np.maximum(needed, blur)
        of_slack = np.maximum(needed * self.A.largest, absolute @ np.minimum(blur, 2 * np.abs(self.x)))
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
