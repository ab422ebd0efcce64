"""What the checker reports."""

import math
import sys
from dataclasses import dataclass, field

from conic.cones._layout import Layout

EPSILON = sys.float_info.epsilon
ROUND_OFF = 1e-12
"""A verdict is exactly true of data within this relative distance of the user's, entry by entry."""
LAST_DIGITS = 4 * EPSILON
"""What a few operations leave on numbers that were right."""

MEETS = "x is in the cone and meets every row to round-off"
REFUTES = "s is a certificate: s and Aᵀs are in the dual cones, and bᵀs is negative"


@dataclass(frozen=True, kw_only=True)
class Check:
    """The checker's finding on a point or a certificate. It is truthy when `ok`.

    Attributes:
        ok: whether the answer keeps the promise of its verdict.
        reason: a sentence that says why, or names the entry at fault.
        residual: for a point, the most by which a row is missed, over ‖aᵢ‖∞ + |bᵢ|. For a
            certificate, the most by which Aᵀs misses its cone, over |A|ᵀ|s|. NaN if the check
            failed before it got that far.
        margin: for a certificate, −bᵀs over |b|ᵀ|s|. None for a point.
    """

    ok: bool
    reason: str
    residual: float = math.nan
    margin: float | None = None
    # Whether it failed only because an oracle could not settle that the answer is in its cone.
    _unsettled: bool = field(default=False, repr=False)
    _is_heuristic: bool = field(default=False, repr=False)  # It would pass, if the oracle were exact.

    def __bool__(self) -> bool:
        return self.ok


def place(layout: Layout, index: int, noun: str, names: tuple[str, ...] | None) -> str:
    """An entry, or the nonlinear block that starts there, in words."""
    entry = f'{noun} {index} ("{names[index]}")' if names else f"{noun} {index}"
    return f"the block that starts at {entry}" if layout.nonlinear[index] else entry
