"""Read systems from files, and write them."""

import gzip
import math
import os
import warnings
import zlib
from itertools import chain
from pathlib import Path

from conic import _output
from conic._system import System
from conic.cones._arrays import flag, number

from .cbf import cbf_text, read_cbf
from .csv import csv_text, read_csv
from .errors import FormatError, quoted
from .limits import most_unpacked
from .mps import read_mps
from .sdpa import read_sdpa
from .sedumi import read_sedumi
from .source import Source

__all__ = ["SIDES", "FormatError", "read", "write"]

_READERS = {
    ".mps": read_mps,
    ".qps": read_mps,
    ".dat-s": read_sdpa,
    ".sdpa": read_sdpa,
    ".mat": read_sedumi,
    ".cbf": read_cbf,
    ".csv": read_csv,
    ".tsv": read_csv,
}
_WRITERS = {".cbf": cbf_text, ".csv": csv_text}
SIDES = ("lmi", "equality")


def read(
    path: str | os.PathLike[str], *, cutoff: float | None = None, side: str | None = None, exact: bool = False
) -> System:
    """Read a system from a file, plain or gzipped.

    The formats are MPS (`.mps`, `.qps`), sparse SDPA (`.dat-s`, `.sdpa`), SeDuMi (`.mat`), CBF (`.cbf`)
    and a table of linear constraints (`.csv`, `.tsv`). The system's x is the file's variables, in order,
    with matrices packed. A linear objective becomes `system.objective`.
    Integrality is dropped with a warning.

    Args:
        path: the file. Its extension, before any `.gz`, gives the format.
        cutoff: adds the row "the objective is no worse than this", constant term included.
        side: the half of a primal-dual file to read: "lmi" (SDPA's default) or "equality" (SeDuMi's).
        exact: also keep the numbers as they are written, and the matrices without √2, for `prove`.

    Raises:
        FormatError: the file is broken, exceeds a limit, or states something that is not a conic system.
        OSError: the file cannot be opened.
    """
    if cutoff is not None and not math.isfinite(cutoff := number(cutoff, "cutoff")):
        raise ValueError(f"cutoff must be finite, not {cutoff}")
    if side is not None and side not in SIDES:
        raise ValueError(f'side must be "lmi" or "equality", not {side!r}')
    source = Source(os.fspath(path), flag(exact, "exact"))
    reader = _READERS.get(_extension(source.name))
    if reader is None:
        raise source.error(None, f"unknown format: the name must end in one of {', '.join(_READERS)}")
    system = reader(source, cutoff, side)
    if source.code_page_is_assumed:
        names = chain(system.variable_names or (), system.row_names or ())
        if name := next((name for name in names if not name.isascii()), None):
            source.warn(f"the text is not UTF-8, so names such as {quoted(name)} are read as Windows-1252")
    for message in source.warnings:
        warnings.warn(message, stacklevel=2)
    return system


def write(system: System, path: str | os.PathLike[str]) -> None:
    """Save a system as CBF (`.cbf`), or a linear one as a table (`.csv`). A further `.gz` compresses it.

    `read` gives the same system and objective back, but for the rounding of √2 in matrices. The file is
    written whole or not at all.

    Raises:
        ValueError: the format cannot state this system, as when it has a cone of your own.
        OSError: the file cannot be written.
    """
    if not isinstance(system, System):
        raise TypeError(f"write takes a System and then a path, but the first is {type(system).__name__}")
    name = os.fspath(path)
    writer = _WRITERS.get(_extension(name))
    if writer is None:
        raise ValueError(f"{name}: unknown format: the name must end in one of {', '.join(_WRITERS)}")
    content = writer(system).encode()
    _output.save(Path(name), _zipped(content) if name.lower().endswith(".gz") else content)


def _extension(name: str) -> str:
    return Path(name.lower().removesuffix(".gz")).suffix


def _zipped(content: bytes) -> bytes:
    packed = gzip.compress(content, compresslevel=6, mtime=0)
    if len(content) <= most_unpacked(len(packed)):
        return packed
    # So repetitive that `read` would refuse it. Huffman coding alone shrinks it at most eightfold.
    packer = zlib.compressobj(wbits=31, strategy=zlib.Z_HUFFMAN_ONLY)
    return packer.compress(content) + packer.flush()
