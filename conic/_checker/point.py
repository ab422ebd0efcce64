"""Check a point."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from conic._system import System
from conic.cones._arguments import Array
from conic.cones._layout import ORTHANT, ZERO

from .correction import correction
from .membership import EPSILON, admitted, breach, curved_depth, distance, flat_excess, reach
from .products import Rows
from .report import ROUND_OFF, Check, label

# A curved block this much deeper than the residual absorbs it, unless the rows are this ill-conditioned.
_AMPLE = 1e6


@dataclass
class _Fit:
    """How a member of the cone, of the given depth, meets the rows."""

    system: System
    x: Array
    depth: float
    slack: Array
    error: Array
    size: Array
    bound: Array

    @cached_property
    def slack_depth(self) -> float:
        """The depth of the slack's curved blocks, less what its error could take away."""
        rows = self.system._layouts[1]
        if rows.is_flat:
            return 1.0
        doubt = (self.error / reach(rows, self.slack)).max(initial=0, where=rows.curved & (self.error > 0))
        terms = 2 * max(rows.psd_dims.max(initial=1), rows.second_order_dims.max(initial=1))
        return curved_depth(rows, self.slack)[0] - math.sqrt(terms) * float(doubt)

    def breach(self) -> int | None:
        """A row whose residual is above round-off or above the bound, or None."""
        rows = self.system._layouts[1]
        allowance = np.minimum(ROUND_OFF * self.size, self.bound - self.error)
        if self.slack_depth > 0:
            rows = rows.flat(np.where(rows.curved, 0, rows.kind))
        # A row that holds by more than the error needs no allowance.
        allowance[(rows.kind == ORTHANT) & (self.slack >= self.error)] = 0
        return breach(rows, self.slack, allowance)

    def is_ample(self) -> bool:
        variables, rows = self.system._layouts
        if variables.is_flat and rows.is_flat:
            return True
        tight = (rows.kind == ZERO) | ((rows.kind == ORTHANT) & (self.slack < self.error))
        residual = (EPSILON + np.abs(self.slack) / self.size).max(initial=0, where=tight & (self.size > 0))
        return min(self.depth, self.slack_depth) > _AMPLE * residual


def check_point(system: System, x: Array, tolerance: float) -> Check:
    variables, rows = system._layouts
    member = admitted(variables, x, ROUND_OFF)
    if isinstance(member, int):
        where = "the block that starts at " if variables.curved[member] else ""
        return Check(
            ok=False,
            reason=f"x is outside its cone in {where}{label('variable', member, system.variable_names)}",
        )
    x, depth = member
    A, b = Rows(system.A), system.b
    size, scale = A.absolute @ np.abs(x) + np.abs(b), A.largest + np.abs(b)
    if not size.max(initial=0) < 1e290:
        return Check(ok=False, reason="the terms of Ax are too large to check in double precision")
    bound = tolerance * scale
    fit = _Fit(system, x, depth, *A.slack(b, x, size, bound / 2), size, bound)
    row = fit.breach()
    if row is None and fit.is_ample():
        residual = (flat_excess(rows, fit.slack) / scale).max(initial=0, where=scale > 0)
        return Check(
            ok=True, reason="x is in the cone and meets every row to round-off", residual=float(residual)
        )

    residual = distance(rows, fit.slack, scale)
    # On a face nothing but its size excuses x. Inside, it may also be off by the tolerance.
    interior = depth > 0 and bool((x[variables.kind == ORTHANT] > 0).all())
    excused = np.maximum(ROUND_OFF * size, bound if interior else 0)
    if breach(rows, fit.slack, excused) is None and _absorbs(fit, A):
        reason = "x is deep enough to absorb its residual, so a solution lies next to it"
        return Check(ok=True, reason=reason, residual=residual)
    if row is None:
        reason = "x is on a face of the cone and meets every row to round-off"
        return Check(ok=True, reason=reason, residual=residual, _firm=False)
    name = label("row", row, system.row_names)
    if rows.curved[row]:
        return Check(
            ok=False,
            reason=f"b − Ax is outside its cone in the block that starts at {name}",
            residual=residual,
        )
    reason = f"{name} is missed by {abs(fit.slack[row]):.3g}, which is more than x can absorb"
    return Check(ok=False, reason=reason, residual=residual)


def _absorbs(fit: _Fit, A: Rows) -> bool:
    """Whether some x + d, a sum that is never rounded, is inside the curved blocks and meets the rows."""
    system, x = fit.system, fit.x
    variables, rows = system._layouts
    slack, error = A.slack(system.b, x, fit.size, np.zeros(fit.size.size))
    d = correction(system.A, variables, rows, x, slack, fit.size)
    member = admitted(variables, x + d, 0.0) if np.isfinite(d).all() else 0
    if isinstance(member, int):
        return False
    slack, further = A.slack(slack, d, A.absolute @ np.abs(d) + np.abs(slack), np.zeros(slack.size))
    size = A.absolute @ np.abs(x + d) + np.abs(system.b)
    moved = _Fit(system, *member, slack, error + further, size, fit.bound)
    return moved.slack_depth > 0 and moved.breach() is None


def near_point(system: System, x: Array) -> float:
    """How far the rows must move, relative to their norms, for x to be a solution."""
    variables, rows = system._layouts
    A, largest = Rows(system.A), float(np.abs(x).max(initial=0))
    scale = (A.largest + np.abs(system.b)) * max(largest, 1.0)
    outside = distance(variables, x, np.full(x.size, largest))
    return outside + distance(rows, system.b - system.A @ x, scale)
