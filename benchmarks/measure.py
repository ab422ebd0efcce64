"""Time attempts in a process of their own, and judge them all alike."""

import math
import multiprocessing
import os
import resource
import time
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection

import numpy as np

import conic
from conic.cones._arguments import Array

from .solvers import Answer, Attempts

ACCURACY = 1e-6
_MEMORY = 12 * 2**30
_REPEAT_SECONDS = 0.3


@dataclass(frozen=True)
class Outcome:
    """`status` is "feasible", "infeasible", "inaccurate", "undecided" or "timeout"."""

    status: str
    seconds: float = math.inf


def violation(system: conic.System, x: Array) -> float:
    """The most by which x misses its cone, or a block of rows misses its own over ‖aᵢ‖∞ + |bᵢ|."""
    if not np.isfinite(x).all():
        return math.inf
    largest = abs(system.A).max(axis=1)
    scale = (largest if isinstance(largest, np.ndarray) else largest.toarray().ravel()) + np.abs(system.b)
    scale[scale == 0] = scale.min(initial=1, where=scale > 0)
    # Extended precision, so that the judge's own round-off does not fail a large point.
    slack = (system.b - system.A @ x.astype(np.longdouble)).astype(float)
    worst = 0.0
    for cone, vector, sizes in (
        (system.cone, x, np.ones(x.size)),
        (system.rows, slack, scale),
    ):
        start = 0
        for block in cone._blocks:
            part, size = vector[start : start + block.dim], sizes[start : start + block.dim]
            start += block.dim
            if isinstance(block, conic.Zero):
                worst = max(worst, np.abs(part / size).max(initial=0))
            else:
                worst = max(
                    worst, -block.depth(part / (size if isinstance(block, conic.Orthant) else size.max()))
                )
    return worst


def _child(attempt: Callable[[], Answer], system: conic.System, pipe: Connection) -> None:
    """Report the first run at once. Repeat a quick one, since a new process starts cold."""
    resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    times: list[float] = []
    while not times or (sum(times) < _REPEAT_SECONDS and len(times) < 7):
        start = time.perf_counter()
        verdict, x = attempt()
        times.append(time.perf_counter() - start)
        if len(times) == 1:
            pipe.send(None)
    if verdict == "feasible" and x is not None:
        status = "feasible" if violation(system, x) <= ACCURACY else "inaccurate"
    else:
        status = "infeasible" if verdict == "infeasible" else "undecided"
    pipe.send(Outcome(status, min(times)))


def _run(attempt: Callable[[], Answer], system: conic.System, limit: float) -> Outcome:
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=_child, args=(attempt, system, theirs))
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


def measure(attempts: Attempts, system: conic.System, answer: str | None, limit: float) -> Outcome | None:
    """The quickest attempt that is right, else the last one; None if there are none.

    The attempts share the time limit, and none runs on once it is slower than a right one.
    """
    best, deadline = None, math.inf
    right = [answer] if answer else ["feasible", "infeasible"]
    for attempt in attempts:
        deadline = min(deadline, time.perf_counter() + limit)
        settled = best is not None and best.status in right
        left = best.seconds + 0.1 if best and settled else deadline - time.perf_counter()
        outcome = _run(attempt, system, max(left, 0.1))
        if not best or not settled or (outcome.status in right and outcome.seconds < best.seconds):
            best = outcome
    return best
