"""A quantity that is known to lie between two numbers."""

import math
from typing import NamedTuple


class Bracket(NamedTuple):
    """The pair (lower, upper)."""

    lower: float
    upper: float

    def __str__(self) -> str:
        lower, upper = (f"{end:.4g}" for end in self)
        return lower if lower == upper else f"{lower} to {upper}"

    def _over(self, other: "Bracket") -> "Bracket":
        """The quotient of two that are not negative."""
        return Bracket(_quotient(self.lower, other.upper), _quotient(self.upper, other.lower))


def _quotient(a: float, b: float) -> float:
    return float(a) / float(b) if b > 0 else math.inf
