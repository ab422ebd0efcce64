from conic.cones._arrays import Array

from .section import Section
from .trail import Trail

class Walk:
    section: Section
    trail: Trail | None
    iterations: int
    x: Array
    v: Array
    size: float
    def restart(self, g: Array, x: Array) -> None: ...
    def look(self) -> tuple[Array, Array]: ...
    def advance(self, count: int, *, share: float = 0.0, pull: float = 0.0, floor: float = 0.0) -> bool: ...

def walk_on(section: Section, g: Array, x: Array, trail: Trail | None = None) -> Walk: ...
