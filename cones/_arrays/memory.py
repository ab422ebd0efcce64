"""Refuse work that cannot fit in memory, before the operating system has to."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

_SMALL = 2**23  # Bytes that are taken without a look, which would cost more than the work.
_BLAS_BUFFERS = 2**26 + 2**22  # Bytes that NumPy's and SciPy's OpenBLAS map on first use, with some to spare.
_PROCESS = Path("/proc/self")
_GROUPS = Path("/sys/fs/cgroup")


def _figures(path: Path) -> dict[str, int]:
    """From lines that start with a name and a number. There are none if there is no such file."""
    with suppress(OSError):
        lines = (line.split() for line in path.read_text(errors="replace").splitlines())
        return {words[0]: int(words[1]) for words in lines if len(words) > 1 and words[1].isdecimal()}
    return {}


def _held(kind: str) -> int:
    return 1024 * _figures(_PROCESS / "status").get(kind, 0)


def _left_in_groups(resident: int) -> Iterator[int]:
    """In each control group that the process is in, of either version. Cached files count as free."""
    lines = ["0::/", "0:memory:/"]  # A container may see its own group at the root, under another name.
    with suppress(OSError):
        lines += (_PROCESS / "cgroup").read_text(errors="replace").splitlines()
    for _, controllers, name in (line.split(":", 2) for line in lines):
        if not controllers:
            root, limit, used = _GROUPS, "memory.max", "anon"
        elif "memory" in controllers.split(","):
            root, limit, used = _GROUPS / "memory", "memory.limit_in_bytes", "total_rss"
        else:
            continue
        own = Path(name.lstrip("/"))
        for group in (root / part for part in (own, *own.parents)):
            with suppress(OSError, ValueError):
                yield int((group / limit).read_text()) - _figures(group / "memory.stat").get(used, resident)


def available() -> tuple[float, str]:
    """The bytes that the process can take beside what it holds, and what sets that limit."""
    if sys.platform == "win32":
        return math.inf, "on this machine"
    import resource

    resident = _held("RssAnon:")
    limits = [(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") - resident, "on this machine")]
    limits += [(left, "in this container") for left in _left_in_groups(resident)]
    for kind, used, flag in (resource.RLIMIT_AS, "VmSize:", "-v"), (resource.RLIMIT_DATA, "VmData:", "-d"):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            if _map_blas_buffers.cache_info().currsize or limit - _held(used) > _BLAS_BUFFERS:
                _map_blas_buffers()
            else:
                limit -= _BLAS_BUFFERS
            limits.append((limit - _held(used), f"under ulimit {flag}"))
    return min(limits)


@cache
def _map_blas_buffers() -> None:
    """While there is room, since OpenBLAS hangs or ends the process if it finds none."""
    from scipy.linalg import blas

    square = np.ones((64, 64))
    blas.dsyrk(1.0, square @ square.T)


@cache
def keep_work_arrays() -> None:
    """Free one large array, so that glibc keeps the memory of smaller ones for the next iteration.

    It otherwise hands them back to the system, and faulting them in again can double the time of a solve. Its
    thresholds rise by themselves with the largest array yet freed, up to 32 MiB; see mallopt(3).
    """
    with suppress(MemoryError):
        np.empty(4_000_000)


def fits(numbers: float) -> bool:
    """Whether this many more doubles could be held at once."""
    return 8 * numbers <= _SMALL or 8 * numbers <= available()[0]


def require(numbers: float, what: str) -> None:
    """Raise `MemoryError` unless they fit."""
    if not fits(numbers):
        left, where = available()
        raise MemoryError(f"{what} would need about {_size(8 * numbers)}, and {_size(left)} are left {where}")


def _size(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{max(size, 0) / 1e6:.0f} MB"
