"""Time attempts in a process of their own, which can be stopped."""

import multiprocessing
import os
import resource
import sys
import time
from collections.abc import Callable
from multiprocessing.connection import Connection

from conic.cones._arrays import Array

from .judge import ACCURACY, Outcome
from .solvers import Answer, Attempts

_MEMORY = 12 * 2**30
_REPEAT_SECONDS = 0.3
_RSS_UNIT = 1 if sys.platform == "darwin" else 1024

Violation = Callable[[Array], float]


def _child(attempt: Callable[[], Answer], violation: Violation, memory: int, pipe: Connection) -> None:
    """Report the first run at once. Repeat a quick one, since a new process starts cold."""
    resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    times: list[float] = []
    while not times or (sum(times) < _REPEAT_SECONDS and len(times) < 7):
        start = time.perf_counter()
        verdict, x = attempt()
        times.append(time.perf_counter() - start)
        if len(times) == 1:
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _RSS_UNIT
            pipe.send(None)
    if verdict == "feasible" and x is not None:
        status = "feasible" if violation(x) <= ACCURACY else "inaccurate"
    else:
        status = "infeasible" if verdict == "infeasible" else "undecided"
    pipe.send(Outcome(status, min(times), peak))


def _run(attempt: Callable[[], Answer], violation: Violation, limit: float, memory: int) -> Outcome:
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=_child, args=(attempt, violation, memory, theirs))
    process.start()
    theirs.close()
    try:
        if not ours.poll(limit):
            return Outcome("timeout")
        ours.recv()
        return ours.recv()
    except EOFError:  # The solver raised an error or ran out of memory.
        return Outcome("undecided")
    finally:
        process.kill()
        process.join()


def measure(
    attempts: Attempts, violation: Violation, answer: str | None, limit: float, memory: int = _MEMORY
) -> Outcome | None:
    """The quickest attempt that is right, else the last one; None if there are none.

    Each has the whole time limit, but none runs on once it is slower than a right one.
    """
    best = None
    right = [answer] if answer else ["feasible", "infeasible"]
    for attempt in attempts:
        settled = best is not None and best.status in right
        left = best.seconds + 0.1 if best and settled else limit
        outcome = _run(attempt, violation, left, memory)
        if not best or not settled or (outcome.status in right and outcome.seconds < best.seconds):
            best = outcome
    return best
