"""Reading MPS: the time and the peak memory of `conic.read`, as ratios to those of HiGHS's `readModel`."""

import argparse
import gzip
import multiprocessing
import os
import random
import resource
import shutil
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import geometric_mean

import highspy

import conic

from .report import show

_EXAMPLE = Path(__file__).parent.parent / "examples" / "bakery.mps"
_FOLDERS = "netlib", "netlib-infeasible", "kennington"
_LEAST_MB = 2  # Less than this is lost among the pages that the allocators already hold.
_REPEAT_SECONDS = 0.1

Reader = Callable[[Path], float]  # Reads a file, and gives the seconds of processor time that it took.


def _highs(path: Path) -> float:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    start = time.process_time()
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        raise ValueError(f"HiGHS cannot read {path}")
    return time.process_time() - start


def _conic(path: Path) -> float:
    start = time.process_time()
    conic.read(path)
    return time.process_time() - start


def _peak() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def _measure(read: Reader, path: Path) -> tuple[float, float]:
    """The least seconds of a few readings, and the megabytes that the first adds to the process's peak."""
    read(_EXAMPLE)
    base, times = _peak(), [read(path)]
    memory = _peak() - base
    while sum(times) < _REPEAT_SECONDS and len(times) < 7:
        times.append(read(path))
    return min(times), memory


def _row(name: str, paths: list[Path]) -> list[str]:
    with multiprocessing.get_context("fork").Pool(1, maxtasksperchild=1) as pool:
        runs = [[pool.apply(_measure, (read, path)) for read in (_conic, _highs)] for path in paths]
    speeds = [theirs / ours for (ours, _), (theirs, _) in runs]
    sizes = [ours / theirs for (_, ours), (_, theirs) in runs if theirs >= _LEAST_MB]
    memory = [f"{geometric_mean(sizes):.2f} on {len(sizes)}", f"{max(sizes):.2f}"] if sizes else ["", ""]
    return [name, str(len(paths)), f"{geometric_mean(speeds):.2f}", f"{min(speeds):.2f}", *memory]


def _generated(columns: int) -> Iterator[str]:
    """A model in fixed format, with a cost and nine entries in each column, and a bound on every fourth."""
    rng, rows = random.Random(0), range(columns // 2)

    def entry(row: str) -> str:
        return f"{row:10}{rng.uniform(0.1, 100):12.6f}"

    yield "NAME          LARGE\nROWS\n N  COST\n"
    yield from (f" {'ELG'[i % 3]}  R{i}\n" for i in rows)
    yield "COLUMNS\n"
    for j in range(columns):
        names = ["COST", *(f"R{i}" for i in sorted(rng.sample(rows, 9)))]
        yield from (f"    C{j:<9}{entry(names[k])}   {entry(names[k + 1])}\n" for k in range(0, 10, 2))
    yield "RHS\n"
    yield from (f"    RHS       {entry(f'R{i}')}\n" for i in rows)
    yield "BOUNDS\n"
    yield from (f" UP BND       {entry(f'C{j}')}\n" for j in range(0, columns, 4))
    yield "ENDATA\n"


def _unpacked(path: Path, folder: Path) -> Path:
    with gzip.open(path) as packed, (folder / path.stem).open("wb") as plain:
        shutil.copyfileobj(packed, plain)
    return folder / path.stem


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.reading", description=__doc__)
    parser.add_argument(
        "--data", type=Path, default=os.environ.get("CONIC_DATA"), help="default: $CONIC_DATA"
    )
    parser.add_argument("--columns", type=int, default=200_000, help="of the generated file")
    options = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    _conic(_EXAMPLE)  # Load the reader once, for all the processes that are forked.
    with tempfile.TemporaryDirectory() as folder:
        large = Path(folder, "generated.mps")
        with large.open("w") as file:
            file.writelines(_generated(options.columns))
        sets = {f"generated, {large.stat().st_size / 1e6:.0f} MB": [large]}
        if options.data:
            packed = sorted(path for name in _FOLDERS for path in options.data.glob(f"{name}/*.mps.gz"))
            sets["public, gzipped"] = packed
            sets["public, plain"] = [_unpacked(path, Path(folder)) for path in packed]
        header = "files", "count", "HiGHS's time over ours", "least", "our memory over HiGHS's", "most"
        show("Reading MPS, as geometric means", header, (_row(*each) for each in sets.items()))


if __name__ == "__main__":
    main()
