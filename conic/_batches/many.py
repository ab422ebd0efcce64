"""Decide many systems."""

import shutil
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from operator import length_hint
from typing import Any

from conic._methods import Method
from conic._result import Progress, Result
from conic._system import System
from conic._verify import require_system
from conic.cones._arrays import flag

from .chunks import Chunk, Settings
from .workers import Workers

_DELAY = 1.0  # Seconds before a bar that was not asked for appears.
# Work is counted in entries of A. A full chunk takes some tens of milliseconds, or more.
_LEAST_WORK, _CHUNK_WORK = 200, 100_000
_GROWTH = 32  # A chunk holds at most about one in so many of the systems before it.


def solve_many(
    systems: Iterable[System],
    executor: Executor | None = None,
    *,
    method: str | Method = "auto",
    tolerance: float = 1e-8,
    reliable: bool = False,
    denoise: bool = True,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    callback: Callable[[Progress], object] | None = None,
    progress: bool | None = None,
) -> list[Result]:
    """Decide each of `systems`, and return the results in their order.

    If a system raises an error, cannot be sent to a worker or kills one, the others go on. Its result is
    "unknown" with the stop "error", and has the exception as `error`.

    Args:
        systems: any iterable. It is read as the work goes on.
        executor: any `concurrent.futures.Executor`, such as a pool of processes or Dask's
            `client.get_executor()`. It is left open. By default the work is done in this thread.
        method, tolerance, reliable, denoise, max_iterations, time_limit, callback: as in `solve`, for each
            system.
        progress: whether to show a bar on stderr. By default it is shown on a terminal or in a notebook,
            once the run has lasted a second.
    """
    if not isinstance(systems, Iterable) or isinstance(systems, str | bytes):
        hint = "; for one system, use solve" * isinstance(systems, System)
        raise TypeError(f"systems must be an iterable of Systems, not {type(systems).__name__}{hint}")
    require_executor(executor)
    settings = Settings(
        method=method,
        tolerance=tolerance,
        reliable=reliable,
        denoise=denoise,
        max_iterations=max_iterations,
        time_limit=time_limit,
        callback=callback,
    )
    results: dict[int, Result] = {}
    with ExitStack() as cleanup:
        bar = progress_bar(length_hint(systems) or None, progress, "systems")
        if bar is not None:
            cleanup.enter_context(bar)
        valid = _valid(systems, settings, results)
        if executor is None:
            placed: Iterable[tuple[int, Result]] = ((place, settings.attempt(each)) for place, each in valid)
        else:
            placed = cleanup.enter_context(closing(Workers(executor, settings))).run(_chunks(valid))
        for place, result in placed:
            results[place] = result
            if bar is not None:
                bar.update(len(results) - bar.n)
        if bar is not None:  # The last items may not have been systems.
            bar.update(len(results) - bar.n)
    return [results[place] for place in range(len(results))]


def require_executor(executor: object) -> None:
    if executor is not None and not isinstance(executor, Executor):
        hint = "; pass client.get_executor()" * hasattr(executor, "get_executor")
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}{hint}"
        )


def progress_bar(total: int | None, progress: bool | None, unit: str) -> Any:
    if progress is None:
        is_notebook = "ipykernel" in sys.modules
        wanted = is_notebook or (hasattr(sys.stderr, "isatty") and sys.stderr.isatty())
    else:
        wanted = flag(progress, "progress")
    if not wanted:
        return None
    from tqdm import tqdm  # Its text bar needs no widgets in a notebook.

    return tqdm(
        total=total,
        unit=f" {unit}",
        delay=0 if progress else _DELAY,
        miniters=1,  # Results come in bursts, from which tqdm would learn to skip updates.
        smoothing=0,
        ncols=shutil.get_terminal_size().columns - 1,  # Some terminals report 0, and would get no bar.
        nrows=24,
    )


def _valid(
    systems: Iterable[System], settings: Settings, results: dict[int, Result]
) -> Iterator[tuple[int, System]]:
    """The systems with their places. Anything else gets its result at once."""
    for place, system in enumerate(systems):
        try:
            require_system(system)
        except TypeError as error:
            results[place] = settings.failure(error)
        else:
            yield place, system


def _chunks(systems: Iterable[tuple[int, System]]) -> Iterator[Chunk]:
    """They start with one system, so that a few slow ones are shared out, and grow to repay the sending."""
    chunk, work, sent = Chunk([], []), 0, 0
    for place, system in systems:
        chunk.places.append(place)
        chunk.systems.append(system)
        work += system.A.size + _LEAST_WORK
        if len(chunk.places) > sent // _GROWTH or work >= _CHUNK_WORK:
            yield chunk
            chunk, work, sent = Chunk([], []), 0, sent + len(chunk.places)
    if chunk.places:
        yield chunk
