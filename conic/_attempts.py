"""What `solve` tries, in order. The caller stops at the first candidate that the checker passes."""

from collections.abc import Iterable, Iterator
from itertools import chain

from conic._chain import Chain
from conic._methods import Method, chosen, has_cuts
from conic._reduction import on_exact_faces
from conic._result import Result
from conic._run import Run
from conic._system import System
from conic.algorithms import Newton
from conic.algorithms._faces import shows_face
from conic.algorithms._interface import Candidate, Event, NearMiss, Task
from conic.algorithms._newton import Runs
from conic.algorithms._presolve import FarRows, events_of, without_negligible

_SMALL = 300  # Rows and variables together. The oracle method is too slow a last resort on more.

Attempt = Iterable[Event | Chain]


def attempted(run: Run, method: Method) -> Result:
    misses: list[NearMiss] = []
    task = run.system._task(run.limit)
    attempts = _attempts(run, method, run.system, task, misses)
    if (not isinstance(method, Newton) or method.presolve) and (far := FarRows(task)):
        attempts = chain([_without_far_rows(run, method, far)], attempts)
    return run.first_of(attempts, misses)


def _attempts(
    run: Run, method: Method, system: System, task: Task, misses: list[NearMiss]
) -> Iterator[Attempt]:
    """The end of each attempt is to be added to `misses` before the next begins."""
    if not isinstance(method, Newton):
        yield events_of(method, task, run.clock)
        if run.may_switch and method._name == "oracle":
            yield _switched(run, "newton", system, task)
        elif run.may_switch and sum(system.shape) <= _SMALL and not has_cuts(system):
            yield _switched(run, "oracle", system, task)
        return
    runs, earlier = Runs(method, task, run.clock), len(misses)
    for quick in Runs.QUICK:
        if events := quick(runs):
            yield runs.lifted(events)
    has_faces = method.facial_reduction and system._is_symmetric and not system._is_linear
    # A face that the pattern of the rows shows is worth finding before any long run.
    if is_plain := has_faces and shows_face(task):
        yield on_exact_faces(method, system, misses[earlier:], run.clock, run.tolerance)
    for thorough in Runs.THOROUGH:
        yield runs.lifted(thorough(runs))
    if has_faces and not is_plain:
        yield on_exact_faces(method, system, misses[earlier:], run.clock, run.tolerance)
    yield runs.lifted(runs.on_diagonals())
    if method.presolve and (plain := without_negligible(task)):
        yield events_of(method, plain, run.clock)
    # A user's barrier shows no faces, as its oracle does.
    if run.may_switch and sum(system.shape) <= _SMALL and (task.variables.has_users or task.rows.has_users):
        yield _switched(run, "oracle", system, task)


def _without_far_rows(run: Run, method: Method, far: FarRows) -> Attempt:
    """All attempts as one. They begin again when a point breaks a row that was left out."""
    while far:
        system, misses = run.system._without(far.rows), list[NearMiss]()
        for event in _in_turn(_attempts(run, method, system, system._task(run.limit), misses), misses):
            yield event
            if isinstance(event, Candidate) and event.is_point and far.recall(event.vector):
                break
        else:
            points = [x for miss in misses for x in miss.points]
            yield NearMiss(points, [s for miss in misses for s in miss.certificates])
            return


def _in_turn(attempts: Iterator[Attempt], misses: list[NearMiss]) -> Attempt:
    for attempt in attempts:
        for event in attempt:
            if isinstance(event, NearMiss):
                misses.append(event)
                break
            yield event


def _switched(run: Run, name: str, system: System, task: Task) -> Attempt:
    method, first = chosen(name, system), run.method
    run.method = method._name
    for event in events_of(method, task, run.clock):
        if isinstance(event, NearMiss):
            run.method = first
        yield event
