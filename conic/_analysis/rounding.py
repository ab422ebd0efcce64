"""The search for an exact witness next to a computed answer."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from conic._checker import point_fault, refutation_fault
from conic._reduction import search_by, system_of
from conic._result import Result, Verdict
from conic._system import System
from conic._written import Exact
from conic.algorithms import Newton
from conic.algorithms._faces import Found, Stage, TooLargeError, solutions_near
from conic.algorithms._interface import Clock, Step
from conic.cones._arrays import Array
from conic.cones._rational import Rationals, primitive

from .interior import relative_interior

Vectors = tuple[Rationals, ...]
_MOST_FOUND = 4  # On one face.


def witness(system: System, result: Result, clock: Clock) -> Vectors | str:
    """A point, or steps and a certificate, that the exact checker passes; or why none was found."""
    data, is_point, fault = system._exact, result.verdict is Verdict.FEASIBLE, None
    try:
        with np.errstate(all="ignore"):
            for guess in _guesses(system, result, clock):
                fault = (
                    point_fault(system, data, *guess) if is_point else refutation_fault(system, data, guess)
                )
                if fault is None:
                    return guess
    except TooLargeError:
        return "the tight rows are too many for exact elimination"
    except (OverflowError, np.linalg.LinAlgError):
        return "the numbers range too widely for floats to guide the search"
    if system._given and not data.packed:
        advice = "The verdict may hold only within round-off, or its witnesses may all be irrational"
    else:
        advice = (
            "The verdict may hold only within round-off. If the data are rounded or packed, give fractions "
            "or read a file with exact=True"
        )
    return f"{f'in the nearest exact witness, {fault}' if fault else 'no exact face was found'}. {advice}"


def _guesses(system: System, result: Result, clock: Clock) -> Iterator[Vectors]:
    """The answer at hand, and then ones that touch no boundary that they need not."""
    data, is_point = system._exact, result.verdict is Verdict.FEASIBLE
    if (vector := result.x if is_point else result.s) is not None:
        yield from _near(Found(Stage(data), np.asarray(vector), is_point), clock)
    if not system._is_linear:
        tries: Counter[int] = Counter()
        for found in search_by(Newton(), clock, 1e-8).events(data, None):
            if not isinstance(found, Step) and found.is_point == is_point:
                tries[depth := len(found.stage.links)] += 1
                if tries[depth] <= _MOST_FOUND or found.exact is not None:
                    yield from _near(found, clock)
    if vector is not None and (deep := _deepest(data if is_point else data.alternative, clock)) is not None:
        yield from _near(Found(Stage(data), deep, is_point), clock)


def _deepest(problem: Exact, clock: Clock) -> Array | None:
    found = relative_interior(system_of(problem), denoise=False, time_limit=clock.left)
    clock.tick()
    return found.x


def _near(found: Found, clock: Clock) -> Iterator[Vectors]:
    stage, problem = found.stage, found.stage.problem
    if found.is_point:
        yield from ((stage.exact_x(x),) for x in solutions_near(problem, found.vector, clock))
        return
    if found.exact is not None:
        certificates: Iterator[Rationals] = iter([found.exact])
    else:
        inner = Found(Stage(problem.dual), found.vector, True)
        certificates = (y * problem.doubling[1] for (y,) in _near(inner, clock))
    for s in certificates:
        yield tuple(map(primitive, (*stage.steps, stage.exact_s(s))))
