"""One file on its way through a command, and what is said meanwhile."""

import argparse
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import conic
from conic._methods import METHODS

from .terminal import progress_line, tell


class Job:
    """One file, from reading to its result. Among several, it has a `label` to start its messages with."""

    def __init__(self, options: argparse.Namespace, *, exact: bool = False, label: str = "") -> None:
        self._options, self._exact, self._status = options, exact, "reading"
        self._label, self._iterations, self._recorded = label, 0, False
        self.progress: list[conic.Progress] = []
        self.system: conic.System | None = None

    @property
    def source(self) -> dict[str, Any]:
        return {"file": str(self._options.file), "cutoff": self._options.cutoff, "side": self._options.side}

    def labelled(self, message: str) -> str:
        return message if message.startswith(self._label.rstrip()) else self._label + message

    def note(self, progress: conic.Progress) -> None:
        if self._recorded:
            self.progress.append(progress)
        self._iterations = progress.iteration
        self._status = f"iteration {progress.iteration}, gap {progress.gap:.1e}"

    @contextmanager
    def stage(self, status: str) -> Iterator[None]:
        """Show progress, and then any warnings."""
        self._status = status
        with (
            progress_line(lambda: self._label + self._status),
            warnings.catch_warnings(record=True) as caught,
        ):
            warnings.simplefilter("always")
            yield
        for warning in caught:
            tell("warning", self.labelled(str(warning.message)))

    def read(self) -> conic.System:
        with self.stage("reading"):
            options = self._options
            self.system = conic.read(
                options.file, cutoff=options.cutoff, side=options.side, exact=self._exact
            )
        return self.system

    def solve(
        self,
        *,
        reliable: bool,
        denoise: bool,
        recorded: bool = False,
        by: Callable[..., conic.Result] | None = None,
    ) -> conic.Result:
        """A run that is `recorded` leaves its `progress`. `by` stands in for `conic.solve`."""
        self._recorded = recorded
        options, start = self._options, time.perf_counter()
        try:
            system = self.read()
            with self.stage("solving"):
                return (by or conic.solve)(
                    system,
                    options.method,
                    reliable=reliable,
                    denoise=denoise,
                    time_limit=options.time_limit,
                    callback=self.note,
                )
        except KeyboardInterrupt:
            method = METHODS[options.method]()._name
            return conic.Result(
                verdict=conic.Verdict.UNKNOWN,
                stop=conic.Stop.INTERRUPTED,
                method=method,
                iterations=self._iterations,
                rescalings=self._iterations * (method == "newton"),
                seconds=time.perf_counter() - start,
            )
