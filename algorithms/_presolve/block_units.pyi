from collections.abc import Callable
from typing import TypeVar

from conic.algorithms._interface import Event, Problem

_P = TypeVar("_P", bound=Problem)

def in_even_units(problem: _P) -> tuple[_P, Callable[[Event], Event] | None]: ...
