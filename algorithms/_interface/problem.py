"""What a method is given, and what it gives back."""

from dataclasses import dataclass
from typing import Any

from conic.cones import Combination, Cone
from conic.cones._arrays.arguments import Array
from conic.cones._layout.layout import Layout


@dataclass(frozen=True)
class Problem:
    """Find x in `variables` with b − Ax in `rows`. A is a NumPy array or a CSR array."""

    A: Any
    b: Array
    variables: Layout
    rows: Layout


@dataclass(frozen=True)
class Task(Problem):
    """The user's problem, with the cones behind its layouts and the most iterations that it may take."""

    cone: Cone
    row_cone: Cone
    limit: float


@dataclass(frozen=True)
class Candidate:
    """A point, or a certificate, for the checker to judge.

    A point's `witness` has a part for each block that has only an oracle.
    """

    vector: Array
    is_point: bool
    witness: tuple[Combination, ...] | None = None


@dataclass(frozen=True)
class Step:
    """The method will begin an iteration if it is resumed. Its `gap` falls from 1 towards 0.

    `rescaled` says whether it has rescaled since the last step.
    """

    gap: float
    rescaled: bool


@dataclass(frozen=True)
class Count:
    """The work done in all, from a method whose steps need not be one iteration each."""

    iterations: int
    rescalings: int = 0


@dataclass(frozen=True)
class NearMiss:
    """Precision is spent. These are the nearest that the method came to points and to certificates."""

    points: list[Array]
    certificates: list[Array]


Event = Candidate | Step | Count | NearMiss
