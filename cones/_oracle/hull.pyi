from typing import Any, NamedTuple

from conic.cones._arrays import Array

from .interface import Oracle

class Atom(NamedTuple):
    cost: Array
    point: Array
    image: Array

class Hull:
    atoms: list[Atom]
    distance: float
    def __init__(self, cone: Oracle, M: Any, direction: Array) -> None: ...
    @property
    def weights(self) -> Array: ...
    @property
    def residual(self) -> Array: ...
    @property
    def point(self) -> Array: ...
    def correct(self, error: Array) -> None: ...
