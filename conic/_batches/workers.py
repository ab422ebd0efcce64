"""Run chunks on an executor, and find the system at fault when one is lost."""

from collections.abc import Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from functools import partial
from queue import SimpleQueue
from uuid import uuid4

from conic._result import Result

from .blas import one_blas_thread
from .chunks import Chunk, Settings

_Placed = tuple[int, Result]
_Task = Future[list[_Placed]]


def _work(chunk: Chunk, settings: Settings, _label: str) -> list[_Placed]:
    """Without a label of its own, Dask would answer a second try with the failure of the first."""
    with one_blas_thread():
        return list(zip(chunk.places, map(settings.attempt, chunk.systems), strict=True))


def _error(task: _Task) -> BaseException | None:
    """Wait for the task. Ctrl-C in a worker is meant for the whole batch."""
    try:
        task.result()
    except (Exception, SystemExit) as error:
        return error
    return None


class Workers:
    """The caller's executor. A process pool breaks for good when a worker dies, and a spare takes over."""

    def __init__(self, executor: Executor, settings: Settings) -> None:
        self._given = self._executor = executor
        self._settings = settings
        self._can_renew = isinstance(executor, ProcessPoolExecutor)
        # Enough to keep the workers busy. A cluster does not say how many it has.
        self._most_pending = 2 * getattr(executor, "_max_workers", 250) + 2
        self._pending: dict[_Task, Chunk] = {}
        self._done: SimpleQueue[_Task] = SimpleQueue()
        executor.submit(int)  # One that is shut down or broken already says so here.

    def run(self, chunks: Iterable[Chunk]) -> Iterator[_Placed]:
        for chunk in chunks:
            self._pending[task := self._submit(chunk)] = chunk
            task.add_done_callback(self._done.put)
            while len(self._pending) >= self._most_pending or not self._done.empty():
                yield from self._collect()
        while self._pending:
            yield from self._collect()

    def close(self) -> None:
        for task in self._pending:
            task.cancel()
        self._drop_spare()

    def _submit(self, chunk: Chunk) -> _Task:
        try:
            # As arguments, Dask would search the systems for tasks of its own.
            return self._executor.submit(partial(_work, chunk, self._settings, uuid4().hex))
        except Exception as error:
            refused: _Task = Future()
            refused.set_exception(error)
            return refused

    def _collect(self) -> Iterator[_Placed]:
        """The next chunk to end. If it is lost, the others end first, so that it can be tried alone."""
        lost = []
        while self._pending:
            chunk = self._pending.pop(task := self._done.get())
            if (error := _error(task)) is not None:
                lost.append((chunk, error))
                continue
            yield from task.result()
            if not lost:
                return
        if any(isinstance(error, BrokenExecutor) for _, error in lost):
            self._renew()
        for chunk, error in lost:
            # A broken pool loses every chunk, and most are blameless.
            yield from self._alone(chunk) if isinstance(error, BrokenExecutor) else self._singly(chunk)

    def _singly(self, chunk: Chunk) -> Iterator[_Placed]:
        for place, system in zip(chunk.places, chunk.systems, strict=True):
            yield from self._alone(Chunk([place], [system]))

    def _alone(self, chunk: Chunk) -> Iterator[_Placed]:
        error = _error(task := self._submit(chunk))
        if isinstance(error, BrokenExecutor):
            self._renew()
        if error is None:
            yield from task.result()
        elif len(chunk.places) > 1:
            yield from self._singly(chunk)
        else:
            yield chunk.places[0], self._settings.failure(error)

    def _renew(self) -> None:
        if not self._can_renew:
            return
        self._drop_spare()
        names = "max_workers", "mp_context", "initializer", "initargs", "max_tasks_per_child"
        like = {name: vars(self._given)[f"_{name}"] for name in names if f"_{name}" in vars(self._given)}
        self._executor = ProcessPoolExecutor(**like)
        # If workers cannot even start, another pool for each system would not help.
        self._can_renew = _error(self._executor.submit(list)) is None

    def _drop_spare(self) -> None:
        if self._executor is not self._given:
            self._executor.shutdown(wait=not self._pending, cancel_futures=True)
