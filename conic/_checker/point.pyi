from conic._system import System
from conic.cones import Combination
from conic.cones._arrays import Array

from .report import Check

def check_point(
    system: System, x: Array, tolerance: float, witness: tuple[Combination, ...] = ()
) -> Check: ...
def near_point(system: System, x: Array) -> float: ...
