"""Check a chain of faces: its steps exactly, and its certificate to round-off."""

import numbers
from dataclasses import replace

import numpy as np
from flint import fmpq

from conic._chain import Chain
from conic._system import System
from conic.cones._arrays import Array, packing
from conic.cones._layout import PSD, ZERO, Layout
from conic.cones._rational import Rationals, full

from .certificate import check_certificate
from .exact import Faces, walk
from .membership import is_within
from .report import ROUND_OFF, Check, place


def spread(step: dict[int, numbers.Rational], m: int) -> Rationals | None:
    """A step as a vector, or None if it does not fit m rows."""
    s = full(m)
    for row, value in step.items():
        if not (isinstance(row, numbers.Integral) and 0 <= row < m and isinstance(value, numbers.Rational)):
            return None
        s[row] = fmpq(int(value.numerator), int(value.denominator))
    return s


def check_chain(system: System, chain: Chain, s: Array) -> Check:
    steps = [spread(step, system.shape[0]) for step in chain.steps]  # type: ignore[arg-type]
    if not system._is_symmetric or any(step is None for step in steps):
        return Check(ok=False, reason="the chain's steps do not fit this system's rows and cones")
    end = walk(system, system._meant, [step for step in steps if step is not None])
    if end.fault:
        return Check(ok=False, reason=end.fault)
    reason = f"after {len(steps)} exact step{'s' * (len(steps) != 1)} to a face, a certificate holds there"
    if end.refutes:
        return Check(ok=True, reason=reason, residual=0.0)
    variables, rows = (faces.layout.replaced(faces.shrunk, ZERO) for faces in (end.variables, end.rows))
    if not (check := check_certificate(system, s, (variables, rows))):
        return replace(check, reason=f"on the last face, {check.reason}")
    s = s / np.abs(s).max()
    image, terms = system.A.T @ s, abs(system.A).T @ np.abs(s)
    for name, v, size, faces, noun, names in (
        ("s", s, np.abs(s), end.rows, "row", system.row_names),
        ("Aᵀs", image, terms, end.variables, "variable", system.variable_names),
    ):
        if (start := _breach(faces, v, size)) is not None:
            where = place(faces.layout, start, noun, names)
            return Check(ok=False, reason=f"on the last face, {name} is outside the dual cone at {where}")
    return replace(check, reason=reason)


def _breach(faces: Faces, v: Array, size: Array) -> int | None:
    """A block on whose face v is negative by more than round-off against its `size`."""
    for start, basis in faces.bases.items():
        if not basis.size:
            continue
        span, V = faces.layout.spans[start], (basis / np.abs(basis).max(axis=0)).astype(np.float64)
        if not faces.layout.in_matrix[start]:
            holds = v[span] @ V[:, 0] >= -ROUND_OFF * size[span] @ np.abs(V[:, 0])
        else:
            whole, part = packing(len(V)), packing(V.shape[1])
            source, sign, _ = faces.layout.packing_at(start).embedding
            pairs = (V, v[span][source] * sign), (np.abs(V), size[span][source] * np.abs(sign))
            value, terms = (part.pack(W.T @ whole.unpack(u) @ W) for W, u in pairs)
            layout = Layout(np.full(value.size, PSD, dtype=np.int8), psd_dims=[value.size])
            holds = is_within(layout, value, ROUND_OFF * terms)
        if not holds:
            return start
    return None
