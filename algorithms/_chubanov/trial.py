"""What a basic procedure offers, and what its trials can show."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from conic.cones._arrays import Array

Cut = Callable[[Array, Array], Array]

# A goal says where a nonnegative vector must be positive to count: on these, or on the entry that it indexes.
ALL, ANY = -2, -1


class Trial(NamedTuple):
    """What a procedure offers after a step: y on the simplex and z = Py, and perhaps one more such pair."""

    y: Array
    z: Array
    u: Array | None = None
    projected_u: Array | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Finding:
    """How one call of a basic procedure ended.

    Attributes:
        kind: "solution", "certificate", "cut", or "limit".
        vector: a solution is positive and has Px = x. A certificate is nonnegative, nonzero, and has Pv = 0.
        bounds: on every solution with x ≤ 1: for each entry, the least that any step gave.
        steps: how many it took; 0 if the start was enough.
        trial: the last one.
    """

    kind: Literal["solution", "certificate", "cut", "limit"]
    vector: Array | None
    bounds: Array
    steps: int
    trial: Trial
