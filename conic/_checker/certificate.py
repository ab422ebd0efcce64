"""Check a certificate of infeasibility."""

import math

import numpy as np

from conic._system import System
from conic.cones._arrays.arguments import Array
from conic.cones._layout.layout import FREE, Layout

from .barrier import gauges
from .frames import certificate_frame
from .membership import admitted, breach, curved_depth, distance, reach
from .oracle import in_dual, oracle_blocks, shortfall
from .products import Rows, is_in_range
from .report import EPSILON, REFUTES, ROUND_OFF, Check, most_missed, place

# With bᵀs = 0, a solution could have a strict part of the certificate's error over its own strict part.
_OUTWEIGHS = 1e9
_CLEAR = 1e-6  # The most of −bᵀs that the error in Aᵀs may account for.
_LOST = 0.25  # The same, where no nonlinear block is singular.


def check_certificate(system: System, s: Array, faces: tuple[Layout, Layout] | None = None) -> Check:
    """`faces` take the place of the system's cones."""
    variables, rows = (layout.dual() for layout in faces or system._layouts)
    # A certificate has no scale. A power of two brings it into range without rounding.
    s = np.ldexp(s, -np.frexp(np.abs(s).max(initial=0))[1])
    if framed := certificate_frame(system.A, system.b, variables, rows, s):
        system, s = system._with_data(framed.A, framed.b), framed.vector
    member = _admitted(system, rows, s)
    if isinstance(member, int):
        where = place(rows, member, "row", system.row_names)
        return Check(ok=False, reason=f"s is outside the dual of the rows' cone at {where}")
    s = member
    A = Rows(system.A)
    absolute = A.absolute.T
    image, size = system.A.T @ s, absolute @ np.abs(s)
    gap_size = float(np.abs(system.b * s).sum())
    if not (is_in_range(absolute, s, size) and np.isfinite(gap_size)):
        return Check(ok=False, reason="the terms of Aᵀs or bᵀs are too large or small to check")
    gap = -math.fsum(system.b * s)  # This raises on an overflow, so it comes after that test.
    margin = gap / gap_size if gap_size else 0.0
    round_off = float((np.abs(s) * np.minimum(ROUND_OFF * np.abs(system.b), most_missed(system.b))).sum())
    is_motzkins = system._is_strict and abs(gap) <= round_off
    if not (gap > round_off or is_motzkins):
        reason = "bᵀs is not negative" + " by more than round-off" * (margin > 0)
        reason = "bᵀs is positive" if system._is_strict else reason
        return Check(ok=False, reason=reason, margin=margin)
    column = breach(variables.relaxed(), image, ROUND_OFF * size)
    residual = distance(variables.relaxed(), image, size)
    for block, span in oracle_blocks(system._cones[0]) if variables.has_oracle else ():
        if short := shortfall(block, image[span]):
            residual = max(residual, float(short * np.abs(block.linearization).max() / size[span].max()))
            column = column if in_dual(block, image[span], ROUND_OFF * size[span]) else span.start
    reason = REFUTES
    if column is not None:
        where = place(variables, column, "variable", system.variable_names)
        reason = f"Aᵀs is outside the dual cone at {where}"
        return Check(ok=False, reason=reason, residual=residual, margin=margin)
    sides = _weighted_sides(A, system.b, variables, rows, s, size)
    doubt = np.inf if is_motzkins else max(residual, EPSILON) * sides / gap
    if system._is_strict:
        terms = max(float(size.max(initial=0)), gap_size)
        missed = max(distance(variables.relaxed(), image, np.ones(image.size)), residual * sides, -gap)
        if (part := _strict_part(system, A, s, image, size)) > max(ROUND_OFF * terms, _OUTWEIGHS * missed):
            doubt = min(doubt, max(missed, EPSILON * terms) / part)
    if is_motzkins:
        reason = "s is a certificate: s and Aᵀs are in the dual cones, bᵀs is 0, and a strict part is not"
    if doubt == np.inf:
        reason = "bᵀs is not negative, and neither s nor Aᵀs is clearly positive on a strict part"
    elif doubt > (_LOST if _is_inside(variables, image, size) and _is_inside(rows, s, np.abs(s)) else _CLEAR):
        reason, doubt = "bᵀs is negative by too little, for the error in s and Aᵀs", np.inf
    return Check(ok=doubt < np.inf, reason=reason, residual=residual, margin=margin)


def _weighted_sides(A: Rows, b: Array, variables: Layout, rows: Layout, s: Array, size: Array) -> float:
    """How far bᵀs could move for each unit of relative error in Aᵀs. The layouts are the duals.

    A multiplier is pinned down only as well as its greatest share in a column or in its own block.
    """
    scale = np.maximum(reach(variables.relaxed(), size), size)
    shares = np.abs(s) * A.largest_terms(np.where((scale > 0) & (variables.kind != FREE), 1 / scale, 0))
    shares[shares == 0] = 1
    if not rows.is_flat:
        shares = np.where(rows.curved, np.fmax(shares, np.abs(s) / reach(rows.relaxed(), s)), shares)
    shares[shares < _CLEAR] /= np.count_nonzero(size) or 1  # A faint one can hide in every column at once.
    return float(np.where(b * s < 0, -b * s / np.minimum(shares, 1), b * s).sum())


def _is_inside(layout: Layout, v: Array, size: Array) -> bool:
    """Whether the curved blocks hold by more than the rounding of their terms."""
    if layout.is_flat:
        return True
    inward = layout.identity
    for gauge, blocks in gauges(layout):
        inward[blocks] = gauge.inward
    return curved_depth(layout, v - 4 * EPSILON * size * inward).sure > 0


def _strict_part(system: System, A: Rows, s: Array, image: Array, size: Array) -> float:
    """The largest term that a strict row or variable brings in, beyond round-off."""
    norms = A.largest + np.abs(system.b)
    of_rows = np.where(norms > 0, norms, 1 + size.max(initial=0)) * np.abs(s)
    terms = np.where(np.abs(image) > ROUND_OFF * size, np.abs(image), 0), of_rows
    return max(float(part[strict].max(initial=0)) for part, strict in zip(terms, system._strict, strict=True))


def _admitted(system: System, rows: Layout, s: Array) -> Array | int:
    """s as a true member of the dual of the rows' cone, or the index of an entry that keeps it out."""
    member = admitted(rows.relaxed(), s, ROUND_OFF)
    if isinstance(member, int):
        return member
    s = member[0]
    for block, span in oracle_blocks(system._cones[1]) if rows.has_oracle else ():
        shift = shortfall(block, s[span]) * block.linearization
        if np.abs(shift).max() > ROUND_OFF * np.abs(s[span]).max():
            return span.start
        s[span] += shift
    return s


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
