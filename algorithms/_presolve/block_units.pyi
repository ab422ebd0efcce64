from collections.abc import Callable

from conic.algorithms._interface import Event, Problem

def in_even_units(problem: Problem) -> tuple[Problem, Callable[[Event], Event] | None]: ...
