from conic.algorithms._linalg import Matrix
from conic.algorithms._presolve import Reduced
from conic.cones._arrays import Array, Indices
from conic.cones._layout import Layout

class Form:
    M: Matrix
    layout: Layout
    pivot: int
    points_are_null: bool
    free: Indices
    def __init__(
        self, reduced: Reduced, objective: Array | None = None, points_are_null: bool | None = None
    ) -> None: ...
    def from_null(self, u: Array) -> Array: ...
    def from_range(self, y: Array) -> Array: ...
