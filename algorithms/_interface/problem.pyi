from dataclasses import dataclass
from typing import Any

from conic.cones import Combination, Cone
from conic.cones._arrays import Array, Mask
from conic.cones._layout import Layout

@dataclass
class Problem:
    A: Any
    b: Array
    variables: Layout
    rows: Layout

@dataclass
class Task(Problem):
    cone: Cone
    row_cone: Cone
    limit: float
    strict: tuple[Mask, Mask] | None = None

@dataclass
class Candidate:
    vector: Array
    is_point: bool
    witness: tuple[Combination, ...] | None = None
    error: float = 0.0

@dataclass
class Step:
    gap: float
    rescaled: bool

@dataclass
class Count:
    iterations: int
    rescalings: int = 0

@dataclass
class NearMiss:
    points: list[Array]
    certificates: list[Array]

Event = Candidate | Step | Count | NearMiss
