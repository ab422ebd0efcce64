"""Time limits."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from conic.cones._arrays.arguments import number

_T = TypeVar("_T")


class OutOfTimeError(Exception):
    """The time limit has passed."""


class Clock:
    """A deadline that long computations look at between their pieces."""

    def __init__(self, seconds: float = math.inf) -> None:
        self._start = time.perf_counter()
        self.limit = seconds

    @staticmethod
    def of(time_limit: float | None) -> "Clock":
        """From a caller's argument."""
        if time_limit is not None and number(time_limit, "time_limit") < 0:
            raise ValueError(f"time_limit must not be negative, but it is {time_limit}")
        return Clock(math.inf if time_limit is None else time_limit)

    def follow(self, other: "Clock") -> None:
        """Take on the deadline of another clock."""
        self._start, self.limit = other._start, other.limit

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    def tick(self) -> None:
        if self.elapsed >= self.limit:
            raise OutOfTimeError

    def watch(self, work: Callable[[], _T], *, long: bool = True) -> _T:
        """Run native code that has no pieces on a thread, so that Ctrl-C and the deadline still count.

        The work must release the GIL. If the wait is cut short, it runs to its end unheeded.
        Python waits for it at exit, since native code that returns during the shutdown aborts the process.
        Work that cannot be `long` is simply run.
        """
        if not long:
            return work()
        outcome: Future[_T] = Future()

        def run() -> None:
            try:
                outcome.set_result(work())
            except Exception as error:
                outcome.set_exception(error)

        threading.Thread(target=run, daemon=False).start()
        while not wait([outcome], timeout=0.05).done:
            self.tick()
        return outcome.result()
