"""The work of `solve_many` that is done in one place: a chunk of systems."""

import pickle
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from conic._methods import METHODS, Method
from conic._result import Progress, Result, Stop, Verdict
from conic._solve import solve
from conic._system import System
from conic.algorithms._interface import Clock


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Failure(Result):
    """The "unknown" that stands for a system whose run raised `error`."""

    error: BaseException

    def __repr__(self) -> str:
        return f"{self.verdict}: {_described(self.error)}"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"error": _portable(self.error)}


def _described(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


def _portable(error: BaseException) -> BaseException:
    """A copy that is sure to unpickle, with the traceback as a note."""
    try:
        copy: BaseException = pickle.loads(pickle.dumps(error))
    except Exception:
        copy = RuntimeError(_described(error))
    if error.__traceback__:
        copy.add_note("".join(["It was raised at:\n", *traceback.format_tb(error.__traceback__)]).rstrip())
    return copy


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The keywords of `solve`."""

    method: str | Method
    tolerance: float
    reliable: bool
    denoise: bool
    max_iterations: int | None
    time_limit: float | None
    callback: Callable[[Progress], object] | None

    def __post_init__(self) -> None:
        # A bad setting is no one system's fault, so it is raised: by a run that has no time to start.
        Clock(self.time_limit)
        keywords: dict[str, Any] = vars(self) | {"time_limit": 0}
        solve(System([[1]], 1), **keywords)

    @property
    def _method(self) -> Method:
        return METHODS[self.method]() if isinstance(self.method, str) else self.method

    def attempt(self, system: System) -> Result:
        try:
            return solve(system, **vars(self))
        except Exception as error:
            return self.failure(error)

    def failure(self, error: BaseException) -> Failure:
        traceback.clear_frames(error.__traceback__)  # They would keep the run's arrays alive.
        return Failure(
            verdict=Verdict.UNKNOWN,
            stop=Stop.ERROR,
            error=error,
            method=self._method._name,
            iterations=0,
            rescalings=0,
            seconds=0.0,
        )


class Chunk(NamedTuple):
    """Systems with their places in the batch."""

    places: list[int]
    systems: list[System]
