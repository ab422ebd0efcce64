from collections.abc import Iterator

from .trial import Trial

class Stepper(Iterator[Trial]):
    def __next__(self) -> Trial: ...
