"""Evidence of infeasibility that no one vector holds."""

from dataclasses import dataclass
from fractions import Fraction

from conic.cones._arrays import Array


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Chain:
    """Steps that confine every solution to ever smaller faces, and a certificate on the last face.

    Attributes:
        steps: for each, the multipliers that are not zero, by row. They have bᵀs = 0, and s and Aᵀs are
            nonnegative on the faces so far. So a solution is orthogonal to both. A row that is off the
            diagonal of a matrix counts here without its √2.
        s: a certificate for the system on the last face.
    """

    steps: tuple[dict[int, Fraction], ...]
    s: Array

    def __repr__(self) -> str:
        return f"<Chain of {len(self.steps)} step{'s' * (len(self.steps) != 1)} and a certificate>"
