"""What the checker reports."""

import math
from dataclasses import dataclass, field

ROUND_OFF = 1e-12
"""A verdict is exactly true of data within this relative distance of the user's, entry by entry."""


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
    # Whether a point passes without round-off in its favour on any curved block.
    _firm: bool = field(default=True, repr=False)

    def __bool__(self) -> bool:
        return self.ok


def label(noun: str, index: int, names: tuple[str, ...] | None) -> str:
    return f'{noun} {index} ("{names[index]}")' if names else f"{noun} {index}"
