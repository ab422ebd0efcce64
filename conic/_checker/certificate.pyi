from conic._system import System
from conic.cones import Combination
from conic.cones._arrays import Array
from conic.cones._layout import Layout

from .report import Check

def check_certificate(
    system: System,
    s: Array,
    faces: tuple[Layout, Layout] | None = None,
    witness: tuple[Combination, ...] = (),
) -> Check: ...
def near_certificate(system: System, s: Array) -> float: ...
