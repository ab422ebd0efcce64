from collections.abc import Callable, Generator
from dataclasses import dataclass

from conic.algorithms._interface import Candidate, Problem
from conic.algorithms._linalg import Matrix
from conic.cones._arrays import Array
from conic.cones._layout import Layout

@dataclass(slots=True)
class Reduced:
    A: Matrix
    b: Array
    variables: Layout
    rows: Layout
    upper: Array
    point: Callable[[Array], Array]
    certificate: Callable[[Array], Array]
    def holds_at_origin(self) -> bool: ...

def presolved(
    problem: Problem, *, tighten: bool, whole: bool = False
) -> Generator[Candidate, None, Reduced]: ...
def untightened(problem: Problem) -> Reduced: ...
