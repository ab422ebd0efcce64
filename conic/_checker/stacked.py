"""Check answers to many linear systems at once. Axis 0 runs over the systems, and none is strict.

These tests are sufficient only. Each leaves room for its own rounding and for that of `point.py` or
`certificate.py`, so what passes here passes there, in whatever order the sums are taken.
"""

from typing import NamedTuple

import numpy as np

from conic.cones._arrays.arguments import Array, Mask
from conic.cones._layout.layout import ZERO, Layout

from .membership import flat_excess
from .report import EPSILON, MEETS, REFUTES, ROUND_OFF, Check, most_missed

_SHARP = ROUND_OFF / 100  # An error over this, relative to its terms, could hide the other verdict.
_LEAST_MARGIN = 1e-7  # A million times the error that a certificate may have.
_LEAST_SHARE = 1e-6  # Of a multiplier in its best column. The error over this is still below the margin.
_RANGE = 1e100


class Findings(NamedTuple):
    """A check for each answer that `passed`. One that is only `sharp` is worth the full checker's time."""

    passed: Mask
    sharp: Mask
    checks: list[Check]


def _is_in_range(*stacks: Array) -> Mask:
    """Whether all entries are numbers whose products can neither overflow nor underflow."""
    sizes = (np.abs(stack).reshape(len(stack), -1) for stack in stacks)
    return np.all([((v < _RANGE) & ((v > 1 / _RANGE) | (v == 0))).all(axis=1) for v in sizes], axis=0)


def _worst(excess: Array, scale: Array) -> Array:
    return np.where(excess == 0, 0.0, excess / scale).max(axis=1)


def _rounding(terms: int) -> float:
    """The most by which two computed values of a sum can differ, relative to its terms."""
    return (terms + 2) * EPSILON


def check_points(A: Array, b: Array, variables: Layout, rows: Layout, x: Array, tolerance: float) -> Findings:
    absolute, rounding = np.abs(A), _rounding(x.shape[1])
    slack = b - np.einsum("kij,kj->ki", A, x)
    size = np.einsum("kij,kj->ki", absolute, np.abs(x)) + np.abs(b)
    scale = absolute.max(axis=2) + np.abs(b)
    excess = flat_excess(rows, slack)
    error, residual = _worst(excess, size), _worst(excess, scale)
    sharp = _is_in_range(A, b, x) & ~flat_excess(variables, x).any(axis=1)
    sharp &= error <= min(_SHARP, ROUND_OFF - 2 * rounding)
    # Far out, round-off in Ax could cover a real residual. So that is held to round-off against the norms.
    doubt = 1.5 * rounding * size
    most = np.maximum(flat_excess(rows, slack - doubt), flat_excess(rows, slack + doubt))
    passed = sharp & (_worst(most, scale) <= min(tolerance, ROUND_OFF))
    passed &= (most <= most_missed(b) / 2).all(axis=1)
    return Findings(
        passed, sharp, [Check(ok=True, reason=MEETS, residual=r) for r in residual[passed].tolist()]
    )


def check_certificates(A: Array, b: Array, variables: Layout, rows: Layout, s: Array) -> Findings:
    absolute = np.abs(A)
    image, size = np.einsum("kij,ki->kj", A, s), np.einsum("kij,ki->kj", absolute, np.abs(s))
    residual = _worst(flat_excess(variables.dual(), image), size)
    margin = -(b * s).sum(axis=1) / np.abs(b * s).sum(axis=1)
    passed = _is_in_range(A, b, s) & ~flat_excess(rows.dual(), s).any(axis=1) & (margin > _LEAST_MARGIN)
    passed &= residual <= min(_SHARP, ROUND_OFF - 2 * _rounding(s.shape[1]))
    weights = np.where((size > 0) & (variables.kind != ZERO), 1 / size, 0)
    shares = np.abs(s) * np.einsum("kij,kj->ki", absolute, weights) / A.shape[2]  # At most the greatest.
    passed &= ((shares == 0) | (shares > _LEAST_SHARE) | (b * s >= 0)).all(axis=1)
    checks = [
        Check(ok=True, reason=REFUTES, residual=r, margin=m)
        for r, m in zip(residual[passed].tolist(), margin[passed].tolist(), strict=True)
    ]
    return Findings(passed, passed, checks)
