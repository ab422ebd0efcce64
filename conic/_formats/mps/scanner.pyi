from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

class _Names(Protocol):
    def listed(self) -> list[str]: ...

class Scanner:
    line: int  # The number of the last that was read.
    objective: str | None
    nonlinear: str | None  # The section that makes the objective so.
    maximize: bool
    rows: _Names
    columns: _Names
    senses: list[str]  # N, E, L or G for each row.
    written: list[float]  # The entries as `real` gave them, if they are to be exact.
    sides: dict[int, float]
    ranges: dict[int, float]
    lower: dict[int, float]
    upper: dict[int, float]
    integers: set[int]
    semicontinuous: dict[int, tuple[int, str]]  # The line that says so, and the start of a message.
    sets: dict[str, dict[str, int]]  # The names of the sets in RHS, RANGES and BOUNDS.
    def __init__(self, real: Callable[..., float], exact: bool, has_cutoff: bool) -> None: ...
    def scan(self, file: bytes, fixed: bool) -> None: ...
    def take_entries(self) -> tuple[NDArray[np.float64], tuple[NDArray[np.int32], NDArray[np.int32]]]: ...
