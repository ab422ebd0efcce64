from collections.abc import Callable, Iterable
from dataclasses import dataclass

from conic.algorithms._interface import Candidate, Problem
from conic.algorithms._linalg import Matrix
from conic.cones._arrays import Array
from conic.cones._layout import Layout

@dataclass(frozen=True)
class Reduced:
    A: Matrix
    b: Array
    variables: Layout
    rows: Layout
    upper: Array
    point: Callable[[Array], Array]
    certificate: Callable[[Array], Array]
    def holds_at_origin(self) -> bool: ...

class Presolve:
    certificates: Iterable[Candidate]
    def __init__(self, problem: Problem, tighten: bool = True, whole: bool = False) -> None: ...
    def reduced(self) -> Reduced: ...

def untightened(problem: Problem) -> Reduced: ...
