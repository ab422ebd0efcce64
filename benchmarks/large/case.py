"""What a family lists."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import conic


@dataclass(frozen=True)
class File:
    """A `path` within the folder of public problems."""

    path: str
    cutoff: float | None = None


@dataclass(frozen=True)
class Case:
    """`answer` is the true verdict. `source` is a file, or builds a `System` or a cvxpy `Problem`."""

    name: str
    answer: str
    source: File | Callable[[], Any]

    def is_at_hand(self, data: Path | None) -> bool:
        return not isinstance(self.source, File) or bool(data and (data / self.source.path).exists())

    def model(self, data: Path) -> Any:
        source = self.source
        return conic.read(data / source.path, cutoff=source.cutoff) if isinstance(source, File) else source()


def pair(name: str, build: Callable[[bool], Any]) -> list[Case]:
    """A feasible case and an infeasible one. `build` is told whether its model is to be feasible."""
    return [
        Case(f"{name}+", "feasible", lambda: build(True)),
        Case(f"{name}-", "infeasible", lambda: build(False)),
    ]
