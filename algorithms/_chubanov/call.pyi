from conic.cones._arrays import Array

from .projection import Projection
from .trial import Cut, Finding, Trial

class Call:
    found: str | None
    steps: int
    before: Array
    def __init__(
        self, procedure: object, projection: Projection, start: Trial, goal: int, cut: Cut, threshold: float
    ) -> None: ...
    def advance(self, most: float) -> None: ...
    def ignore_cuts(self) -> None: ...
    def finding(self) -> Finding: ...

def meets(goal: int, w: Array) -> bool: ...
