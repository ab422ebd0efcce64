"""Check a certificate of infeasibility."""

import numpy as np

from conic._system import System
from conic.cones._arguments import Array
from conic.cones._layout import FREE, ORTHANT, Layout

from .barrier import gauges
from .membership import admitted, breach, curved_depth, distance
from .oracle import in_dual, oracle_blocks, shortfall
from .products import Rows, is_in_range
from .report import EPSILON, REFUTES, ROUND_OFF, Check, place

# With bᵀs = 0, a solution could have a strict part of the certificate's error over its own strict part.
_OUTWEIGHS = 1e9
_CLEAR = 1e-6
_LOOSENESS = 1e4  # Norms overstate the terms, and a large matrix has many.


def check_certificate(system: System, s: Array, faces: tuple[Layout, Layout] | None = None) -> Check:
    """`faces` take the place of the system's cones."""
    variables, rows = (layout.dual() for layout in faces or system._layouts)
    # A certificate has no scale. A power of two brings it into range without rounding.
    member = _admitted(system, rows, np.ldexp(s, -np.frexp(np.abs(s).max(initial=0))[1]))
    if isinstance(member, int):
        where = place(rows, member, "row", system.row_names)
        return Check(ok=False, reason=f"s is outside the dual of the rows' cone at {where}")
    s = member
    A = Rows(system.A)
    absolute = A.absolute.T
    image, size = system.A.T @ s, absolute @ np.abs(s)
    gap, gap_size = -float((system.b * s).sum()), float(np.abs(system.b * s).sum())
    if not (is_in_range(absolute, s, size) and np.isfinite(gap_size)):
        return Check(ok=False, reason="the terms of Aᵀs or bᵀs are too large or small to check")
    margin = gap / gap_size if gap_size else 0.0
    is_motzkins = system._is_strict and abs(margin) <= ROUND_OFF
    if not (margin > ROUND_OFF or is_motzkins):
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
    doubt = np.inf if is_motzkins else max(residual, EPSILON) / margin
    if not (is_motzkins or (variables.is_flat and rows.is_flat)):
        # A step to a face has bᵀs = 0. Noise on the few rows where b is not 0 would give it any margin.
        doubt *= 1 + _least_terms(system, A, s) / (_LOOSENESS * gap_size)
    if system._is_strict:
        terms = max(float(size.max(initial=0)), gap_size)
        missed = max(distance(variables.relaxed(), image, np.ones(image.size)), -gap)
        if (part := _strict_part(system, A, s, image, size)) > max(ROUND_OFF * terms, _OUTWEIGHS * missed):
            doubt = min(doubt, max(missed, EPSILON * terms) / part)
    if is_motzkins:
        reason = "s is a certificate: s and Aᵀs are in the dual cones, bᵀs is 0, and a strict part is not"
    if doubt == np.inf:
        reason = "bᵀs is not negative, and neither s nor Aᵀs is clearly positive on a strict part"
    firm = doubt < _CLEAR or (_is_inside(variables, image, size) and _is_inside(rows, s, np.abs(s)))
    return Check(ok=doubt < np.inf, reason=reason, residual=residual, margin=margin, _error=doubt, _firm=firm)


def _least_terms(system: System, A: Rows, s: Array) -> float:
    """About |s|ᵀ|A||x|, for an x that is just large enough to meet each row by itself."""
    largest, kind = A.largest, system._layouts[1].kind
    needs = (largest > 0) & (kind != FREE) & ((kind != ORTHANT) | (system.b < 0))
    terms = (np.abs(s) * largest).sum()  # An inner product this long would wake the threads of NumPy's BLAS.
    return float(terms * (np.abs(system.b) / largest).max(initial=0, where=needs))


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
