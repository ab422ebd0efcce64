"""Check a certificate of infeasibility."""

import numpy as np

from conic._system import System
from conic.cones._arguments import Array

from .membership import admitted, breach, distance
from .products import Rows, is_in_range
from .report import ROUND_OFF, Check, place


def check_certificate(system: System, s: Array) -> Check:
    variables, rows = (layout.dual() for layout in system._layouts)
    # A certificate has no scale. A power of two brings it into range without rounding.
    member = admitted(rows, np.ldexp(s, -np.frexp(np.abs(s).max(initial=0))[1]), ROUND_OFF)
    if isinstance(member, int):
        where = place(rows, member, "row", system.row_names)
        return Check(ok=False, reason=f"s is outside the dual of the rows' cone at {where}")
    s = member[0]
    absolute = Rows(system.A).absolute.T
    image, size = system.A.T @ s, absolute @ np.abs(s)
    gap, gap_size = -float((system.b * s).sum()), float(np.abs(system.b * s).sum())
    if not (is_in_range(absolute, s, size) and np.isfinite(gap_size)):
        return Check(ok=False, reason="the terms of Aᵀs or bᵀs are too large or small to check")
    margin = gap / gap_size if gap_size else 0.0
    if not margin > ROUND_OFF:
        reason = "bᵀs is not negative" + " by more than round-off" * (margin > 0)
        return Check(ok=False, reason=reason, margin=margin)
    column = breach(variables, image, ROUND_OFF * size)
    reason = "s is a certificate: s and Aᵀs are in the dual cones, and bᵀs is negative"
    if column is not None:
        where = place(variables, column, "variable", system.variable_names)
        reason = f"Aᵀs is outside the dual cone at {where}"
    return Check(ok=column is None, reason=reason, residual=distance(variables, image, size), margin=margin)


def near_certificate(system: System, s: Array) -> float:
    """How far the rows must move, relative to their norms, for s to be a certificate."""
    variables, rows = (layout.dual() for layout in system._layouts)
    norms = Rows(system.A).largest + np.abs(system.b)
    weight = float(norms @ np.abs(s))
    if not weight > 0:
        return np.inf
    outside = distance(rows, s, np.full(s.size, np.abs(s).max()))
    missed = distance(variables, system.A.T @ s, np.full(system.shape[1], weight))
    return outside + max(missed, float(system.b @ s) / weight)
