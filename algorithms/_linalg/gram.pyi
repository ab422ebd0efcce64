from collections.abc import Callable

from conic.algorithms._interface import Clock
from conic.cones._arrays import Array

from .matrix import Matrix

class Gram:
    factor_time: float
    solve_time: float
    def __init__(
        self, M: Matrix, clock: Clock, *, may_iterate: bool = False, is_even: bool = False
    ) -> None: ...
    def solver(self, diagonal: Array, shift: float) -> Callable[[Array], Array]: ...
