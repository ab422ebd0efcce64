"""Decide many systems."""

import shutil
import sys
from collections.abc import Callable, Hashable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from operator import length_hint
from typing import Any

from conic._methods import Method
from conic._result import Progress, Result
from conic._system import System
from conic._verify import require_system
from conic.cones._arrays.arguments import flag

from . import stack
from .chunks import Chunk, Settings, solved
from .workers import Workers

_DELAY = 1.0  # Seconds before a bar that was not asked for appears.
_MOST_HELD = 20_000_000  # Entries of the systems that wait for their stacks to fill.
_MOST_LOOSE = 16
_LOOSE_ENTRIES = 20_000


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

    Small linear systems of one shape and layout are solved together, many times faster than by a loop.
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
    if executor is not None and not isinstance(executor, Executor):
        hint = "; pass client.get_executor()" * hasattr(executor, "get_executor")
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}{hint}"
        )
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
        bar = _bar(length_hint(systems) or None, progress)
        if bar is not None:
            cleanup.enter_context(bar)
        chunks = _chunks(_valid(systems, settings, results), settings.allow_stacks)
        if executor is None:
            placed: Iterable[tuple[int, Result]] = (
                pair for each in chunks for pair in solved(each, settings)
            )
        else:
            placed = cleanup.enter_context(closing(Workers(executor, settings))).run(chunks)
        for place, result in placed:
            results[place] = result
            if bar is not None:
                bar.update(len(results) - bar.n)
    return [results[place] for place in range(len(results))]


def _bar(total: int | None, progress: bool | None) -> Any:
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
        unit=" systems",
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


def _chunks(systems: Iterable[tuple[int, System]], stacking: bool) -> Iterator[Chunk]:
    """Stacks, and chunks of the rest. Those start with one system, so that a few slow ones are shared out."""
    loose: dict[int, System] = {}
    count = 0
    for group in _groups(systems, stacking):
        if len(group) >= stack.FEWEST:
            yield Chunk(list(group), list(group.values()), is_stack=True)
            continue
        loose |= group
        entries = sum(system.A.size for system in loose.values())
        if len(loose) >= min(1 + count // 32, _MOST_LOOSE) or entries > _LOOSE_ENTRIES:
            yield Chunk(list(loose), list(loose.values()))
            loose, count = {}, count + 1
    if loose:
        yield Chunk(list(loose), list(loose.values()))


def _groups(systems: Iterable[tuple[int, System]], stacking: bool) -> Iterator[dict[int, System]]:
    """Systems of one pattern, by place."""
    waiting: dict[Hashable, dict[int, System]] = {}
    held = 0
    for place, system in systems:
        if not stacking or (pattern := stack.pattern(system)) is None:
            yield {place: system}
            continue
        group = waiting.setdefault(pattern, {})
        group[place] = system
        held += system.A.size
        if len(group) >= stack.capacity(system):
            held -= sum(each.A.size for each in group.values())
            yield waiting.pop(pattern)
        elif held > _MOST_HELD:
            yield from waiting.values()
            waiting, held = {}, 0
    yield from waiting.values()
