"""The range of each variable: decide the system once, and share out the ends."""

import math
import time
from collections.abc import Generator, Iterable
from concurrent.futures import Executor, as_completed
from contextlib import ExitStack, closing
from copy import deepcopy
from dataclasses import replace
from functools import partial
from numbers import Integral
from uuid import uuid4

import numpy as np

from conic._batches import one_blas_thread, progress_bar, require_executor
from conic._methods import chosen
from conic._result import Stop, Verdict
from conic._run import Run
from conic._solve import decided
from conic._system import System
from conic._verify import checked_tolerance, require_system
from conic.algorithms._interface import Clock
from conic.cones._arrays import Array, Indices, flag, frozen

from .box import Bounds, Box
from .findings import Findings
from .optimum import Status
from .spans import Ranges
from .survey import Survey

# A first vertex takes a pivot for each variable. Beyond this many variables, and as many for each end, runs
# of Newton's method are cheaper.
_WORTH_A_VERTEX = 10_000, 100
_CHUNKS_A_WORKER = 4
_GRACE = 1.0  # Seconds past the time limit in which workers may still hand in what they have.
_WORKERS = 16  # A cluster does not say how many it has.


def ranges(
    system: System,
    variables: Iterable[int | bool | str] | None = None,
    executor: Executor | None = None,
    *,
    tolerance: float = 1e-8,
    denoise: bool = True,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> Ranges:
    """Find the least and the greatest value of each variable over the system's points.

    Each end lies between a checked point and a bound that is the variable's own or has a checked certificate.
    They are at most 1e-6 apart, relative to the end or to 1, and usually far nearer. An infinite end has a
    checked ray. Strict inequalities may keep the points from reaching an end.

    Args:
        system: the constraints.
        variables: indices, names or a mask; by default all. Matrices are packed.
        executor, progress: as in `solve_many`.
        tolerance, denoise: as in `solve`.
        time_limit: the most seconds for all the work. The ends that are settled by then are kept.
    """
    require_system(system)
    indices, n = _indices(system, variables), system.shape[1]
    require_executor(executor)
    method, clock = chosen("auto", system), Clock(time_limit)
    run = Run(system, method._name, checked_tolerance(tolerance), clock, method._limit, None, True)
    wanted = np.unique(np.append(indices, n + indices))
    with ExitStack() as cleanup:
        if (bar := progress_bar(wanted.size, progress, "ends")) is not None:
            cleanup.enter_context(bar)
        first = decided(run, method, flag(denoise, "denoise"))
        is_empty, stop = first.verdict is Verdict.INFEASIBLE, first.stop
        values, brackets = np.full(2 * n, np.inf if is_empty else np.nan), None
        if first.verdict is Verdict.FEASIBLE:
            assert first.x is not None
            cleanup.enter_context(np.errstate(all="ignore"))
            survey = _survey(run, first.x, wanted)
            ends = wanted[~survey.found.is_settled()[wanted]].tolist()
            steps = survey.settle(ends, clock) if executor is None else _shared(survey, ends, clock, executor)
            for _ in cleanup.enter_context(closing(steps)):
                if bar is not None:
                    bar.update(int(survey.found.is_settled()[wanted].sum()) - bar.n)
            values, stop = survey.found.values(), survey.found.stop
            brackets = survey.found.brackets()[indices]
        missing = int(np.isnan(values[wanted]).sum())
        if bar is not None:
            bar.update(wanted.size - missing - bar.n)
    is_known = is_empty or (first.verdict is Verdict.FEASIBLE and not missing)
    return Ranges(
        status=Status.INFEASIBLE if is_empty else Status.OPTIMAL if is_known else Status.UNKNOWN,
        stop=Stop.DECIDED if is_known else stop,
        variables=frozen(indices),
        lower=frozen(values[indices] + 0.0),
        upper=frozen(0.0 - values[n + indices]),
        s=first.s if is_empty else None,
        denoised=first.denoised,
        seconds=clock.elapsed,
        _names=system.variable_names,
        _brackets=brackets,
    )


def _indices(system: System, variables: Iterable[int | bool | str] | None) -> Indices:
    n = system.shape[1]
    if variables is None:
        return np.arange(n)
    if isinstance(variables, str | bytes) or not isinstance(variables, Iterable):
        raise TypeError(f"variables must be a list of indices or names, or a mask, not {variables!r}")
    given = list(variables)
    if given and all(isinstance(each, bool | np.bool_) for each in given):
        if len(given) != n:
            raise ValueError(f"variables is a mask of {len(given)} entries, but the system has {n} variables")
        return np.flatnonzero(given)
    places: dict[str, list[int]] = {}
    for j, name in enumerate(system.variable_names or ()):
        places.setdefault(name, []).append(j)
    indices = np.array([_index(each, places, n) for each in given], dtype=np.intp)
    if len(given) == n > 2 and set(given) <= {0, 1}:
        raise ValueError("variables looks like a mask of 0s and 1s; give True and False, or indices")
    return indices


def _index(variable: object, places: dict[str, list[int]], n: int) -> int:
    if isinstance(variable, str):
        if len(found := places.get(variable, [])) != 1:
            which = "several variables" if found else "no variable" if places else "no names, so no variable"
            raise ValueError(f"the system has {which} called {str(variable)!r}")
        return found[0]
    if isinstance(variable, bool) or not isinstance(variable, Integral):
        raise TypeError(f"variables must hold whole numbers or names, or be a mask, but it has {variable!r}")
    if not -n <= int(variable) < n:
        raise ValueError(f"variables has the index {variable}, but the system has {n} variables")
    return int(variable) % n


def _survey(run: Run, x: Array, wanted: Indices) -> Survey:
    """A strict system that has a point has the ranges of its closure."""
    system = run.system
    if system._is_strict:
        system = System(system.A, system.b, system.cone, system.rows)
    bounds = Bounds(system)
    survey = Survey(system, run.tolerance, Findings(bounds.least, x))
    count = np.count_nonzero(~survey.found.is_settled()[wanted])
    if system._is_linear and count and x.size <= _WORTH_A_VERTEX[0] + _WORTH_A_VERTEX[1] * count:
        survey.prepare(Box(system, bounds), x, run.clock)
    return survey


def _shared(survey: Survey, ends: list[int], clock: Clock, executor: Executor) -> Generator[None, None, None]:
    """Neighbours stay together, since one's vertex is a good start for the next."""
    size = math.ceil(len(ends) / (_CHUNKS_A_WORKER * getattr(executor, "_max_workers", _WORKERS))) or 1
    sent, deadline, tasks = replace(survey, found=deepcopy(survey.found)), time.time() + clock.left, []
    try:
        for at in range(0, len(ends), size):
            # As arguments, Dask would search these for tasks of its own, and might reuse an earlier answer.
            tasks.append(executor.submit(partial(_work, sent, ends[at : at + size], deadline, uuid4().hex)))
        for task in as_completed(tasks, max(clock.left, 0) + _GRACE if clock.left < math.inf else None):
            survey.found.add(task.result())
            yield
    except TimeoutError:
        if clock.left > 0:
            raise
        survey.found.stop = Stop.TIME_LIMIT
    finally:
        for task in tasks:
            task.cancel()


def _work(survey: Survey, ends: list[int], deadline: float, _label: str) -> Findings:
    survey = replace(survey, found=deepcopy(survey.found))  # Threads are handed the same one.
    with one_blas_thread(), np.errstate(all="ignore"):
        for _ in survey.settle(ends, Clock(max(deadline - time.time(), 0) if deadline < math.inf else None)):
            pass
    return survey.found
