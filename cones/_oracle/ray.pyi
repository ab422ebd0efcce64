from collections.abc import Iterator

from conic.cones._arrays import Array

from .hull import Atom, Hull

class Ray:
    hull: Hull
    origin: Array
    reach: float
    share: float
    normal: Array | None
    excess: float
    def __init__(
        self,
        hull: Hull,
        origin: Array,
        direction: Array,
        reach: float,
        share: float,
        *,
        smoothed: bool = False,
    ) -> None: ...
    @property
    def length(self) -> float: ...
    @property
    def question(self) -> Array: ...
    def steps(self) -> Iterator[Atom]: ...
