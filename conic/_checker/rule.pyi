from conic._chain import Chain
from conic._system import System
from conic.cones import Combination
from conic.cones._arrays import Array

from .report import Check

def check(
    system: System,
    vector: Array,
    *,
    is_point: bool,
    witness: tuple[Combination, ...] | Chain | None = None,
    tolerance: float,
) -> Check: ...
