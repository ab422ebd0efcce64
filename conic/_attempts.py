"""What `solve` tries, in order. The caller stops at the first candidate that the checker passes."""

from collections.abc import Callable, Iterator
from functools import partial

from conic._chain import Chain
from conic._events import events_of, posed
from conic._methods import Method, chosen
from conic._reduction import on_exact_faces
from conic._run import Run
from conic._system import System
from conic.algorithms import Newton
from conic.algorithms._faces.pattern import suspects
from conic.algorithms._interface.problem import Candidate, Event, NearMiss
from conic.algorithms._newton import Runs
from conic.algorithms._presolve.far_rows import FarRows

_SMALL = 300  # Rows and variables together. The oracle method is too slow a last resort on more.

Attempt = Callable[[], Iterator[Event | Chain]]


def _attempts(run: Run, method: Method, system: System, misses: list[NearMiss]) -> list[Attempt]:
    """`misses` will hold the end of each attempt before the next begins."""
    if not isinstance(method, Newton):
        return [partial(events_of, method, system, run.clock, run.limit)]
    task, lifted = posed(system)
    runs = Runs(method, task, run.clock)

    def by_newton(events: Callable[[], Iterator[Event]]) -> Attempt:
        return lambda: (lifted(runs.lifted(event)) for event in events())

    attempts = [*map(by_newton, (runs.with_shortcuts, runs.as_stated, runs.on_linear_faces, runs.restated))]
    if method.facial_reduction and system._is_symmetric and not system._is_linear:
        # A face that the pattern of the rows shows is worth finding before any run.
        place = 0 if suspects(system._task()).curved.any() else len(attempts)
        attempts.insert(place, lambda: on_exact_faces(method, system, misses, run.clock, run.tolerance))
    if run.may_switch and _suits_oracle(system):
        attempts.append(partial(_by_oracle, run, system))
    return attempts


def attempted(run: Run, method: Method) -> Iterator[Event | Chain]:
    """The events of all attempts, and then their near misses. Far rows are left out until one is broken."""
    whole, every = run.system, list[NearMiss]()
    far = (
        FarRows(whole._task(), is_strict=whole._is_strict)
        if not isinstance(method, Newton) or method.presolve
        else None
    )
    while True:
        system, misses = whole._without(far.rows) if far else whole, list[NearMiss]()
        for event in _in_turn(_attempts(run, method, system, misses), misses):
            yield event
            if far and isinstance(event, Candidate) and event.is_point and far.recall(event.vector):
                break
        else:
            every += misses
            if not far:
                break
            far = None
    yield NearMiss(
        [x for miss in every for x in miss.points], [s for miss in every for s in miss.certificates]
    )


def _in_turn(attempts: list[Attempt], misses: list[NearMiss]) -> Iterator[Event | Chain]:
    for attempt in attempts:
        for event in attempt():
            if isinstance(event, NearMiss):
                misses.append(event)
                break
            yield event


def _suits_oracle(system: System) -> bool:
    """Whether it is small and has a user's barrier, which shows no faces as the oracle does."""
    cones = (cone for layout in system._layouts for cone in layout.barriers.cones)
    return sum(system.shape) <= _SMALL and any(cone._is_users for cone in cones)


def _by_oracle(run: Run, system: System) -> Iterator[Event]:
    method, first = chosen("oracle", system), run.method
    run.method = method._name
    for event in events_of(method, system, run.clock, run.limit):
        if isinstance(event, NearMiss):
            run.method = first
        yield event
