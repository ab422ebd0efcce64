"""Refuse work that cannot fit in memory, before the operating system has to."""

import math
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

_SMALL = 2**27
_GROUP_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"


def capacity() -> float:
    """The bytes that the machine has, or fewer if a container or the process has a limit."""
    limits = [math.inf]
    if sys.platform != "win32":
        import resource

        limits += [
            os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"),
            resource.getrlimit(resource.RLIMIT_AS)[0],
        ]
    for path in _GROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limit for limit in limits if limit > 0)


@cache
def keep_work_arrays() -> None:
    """Free one large array, so that glibc keeps the memory of smaller ones for the next iteration.

    It otherwise hands them back to the system, and faulting them in again can double the time of a solve. Its
    thresholds rise by themselves with the largest array yet freed, up to 32 MiB; see mallopt(3).
    """
    np.empty(4_000_000)


def require(numbers: float, what: str) -> None:
    """Raise `MemoryError` unless this many doubles could be held at once."""
    if 8 * numbers > _SMALL and 8 * numbers > (limit := capacity()):
        raise MemoryError(
            f"{what} would need about {8e-9 * numbers:,.1f} GB, and there are {limit / 1e9:,.1f} GB"
        )
