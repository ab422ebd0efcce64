"""How many of Netlib's files are ill-posed, as given and after presolve."""

import argparse
import math
import os
import time
from pathlib import Path
from statistics import median

from threadpoolctl import threadpool_limits

import conic

from .report import show

_SMALL = 1000  # Rows, with the bounds that are rows.


def _bracket(known: conic.Condition) -> str:
    return f"{known.lower:.1e} to {known.upper:.1e}"


def _tally(title: str, found: list[conic.Condition]) -> list[str]:
    finite = [known for known in found if known.upper < math.inf]
    share = f"{len(found) - len(finite)} of {len(found)} ({1 - len(finite) / len(found):.0%})"
    ends = [[known.lower for known in finite], [known.upper for known in finite]]
    return [title, share, " to ".join(f"{median(each):.1e}" for each in ends) if finite else ""]


def _measure(folder: Path, most_rows: int) -> None:
    found = []

    def row(path: Path, system: conic.System) -> list[str]:
        start = time.process_time()
        found.append(known := conic.condition(system, presolve=True))
        given, name = known.given or known, path.name.partition(".")[0]
        cause, seconds = given.cause.kind if given.cause else "", f"{time.process_time() - start:.1f}"
        return [name, "{}×{}".format(*system.shape), _bracket(given), cause, _bracket(known), seconds]

    systems = ((path, conic.read(path)) for path in sorted(folder.glob("*.mps*")))
    rows = (row(path, system) for path, system in systems if system.shape[0] <= most_rows)
    show(folder.name, ("file", "size", "C as given", "cause", "C after presolve", "CPU s"), rows)
    if found:
        tallies = _tally("as given", [known.given or known for known in found]), _tally("presolved", found)
        show(f"{folder.name} in all", ("", "no finite bound on C", "median bracket of the rest"), tallies)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.conditioning", description=__doc__)
    parser.add_argument(
        "--data", type=Path, default=os.environ.get("CONIC_DATA"), help="default: $CONIC_DATA"
    )
    parser.add_argument("--rows", type=int, default=_SMALL, help="leave out the files with more rows")
    options = parser.parse_args()
    if not options.data:
        parser.error("this needs the public problems: pass --data or set CONIC_DATA")
    with threadpool_limits(1):
        for name in ("netlib", "netlib-infeasible"):
            _measure(options.data / name, options.rows)


if __name__ == "__main__":
    main()
