from collections.abc import Iterator
from typing import Any

from conic.algorithms._interface import Candidate, Clock, NearMiss
from conic.cones._arrays import Array

from .form import Form
from .scaling import Scaling

class Iteration:
    form: Form
    factor_time: float
    sizes: Array
    def __init__(
        self,
        form: Form,
        clock: Clock,
        reflects: bool = False,
        maximal: bool = False,
        limit: float = ...,
        sizes: Array | None = None,
    ) -> None: ...
    def run(self, to_near_miss: bool = False) -> Iterator[Any]: ...
    def scaling(self) -> Scaling: ...
    def candidate(self, vector: Array, *, is_null: bool) -> Candidate | None: ...
    def near_miss(self) -> NearMiss: ...
