from collections.abc import Callable, Iterable

from conic._chain import Chain
from conic._result import Progress, Result
from conic._system import System
from conic.algorithms._interface import Candidate, Clock, Event, NearMiss

class Run:
    system: System
    method: str
    tolerance: float
    clock: Clock
    limit: float
    iterations: int
    may_switch: bool
    accepted: Candidate | None
    def __init__(
        self,
        system: System,
        method: str,
        tolerance: float,
        clock: Clock,
        limit: float = ...,
        callback: Callable[[Progress], object] | None = None,
        may_switch: bool = False,
    ) -> None: ...
    def outcome(self, event: Event) -> Result | None: ...
    def until(self, events: Iterable[Event | Chain]) -> Result: ...
    def first_of(self, attempts: Iterable[Iterable[Event | Chain]], misses: list[NearMiss]) -> Result: ...
