from collections.abc import Iterator
from dataclasses import dataclass

from .procedure import BasicProcedure
from .projection import Projection
from .trial import Trial

@dataclass(frozen=True, kw_only=True)
class ExcessiveGap(BasicProcedure):
    def iterates(self, projection: Projection, start: Trial) -> Iterator[Trial]: ...
