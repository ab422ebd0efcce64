"""Weak infeasibility, relative interiors, conflicts and proofs, on the public problems."""

import argparse
import os
import time
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import TypeVar

from threadpoolctl import threadpool_limits

import conic

from . import highs
from .cases import listed
from .report import show

_T = TypeVar("_T")


def _timed(work: Callable[[], _T]) -> tuple[_T, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def _name(path: Path) -> str:
    return path.name.split(".")[0]


def weak(data: Path, limit: float) -> None:
    tallies: dict[str, Counter[str]] = defaultdict(Counter)
    for path, answer, _ in listed(data, "liu-pataki"):
        if answer != "either":
            system, tally = conic.read(path), tallies["_".join(path.name.split("_")[:2])]
            tally.update([(result := conic.solve(system, time_limit=limit)).verdict, "files"])
            tally["by a chain"] += result.witness is not None
    header = "files", "infeasible", "by a chain", "borderline", "unknown", "feasible"
    rows = ([name, *(str(tally[key]) for key in header)] for name, tally in sorted(tallies.items()))
    show("Liu and Pataki's systems", ("class", *header), rows)


def interiors(data: Path, limit: float) -> None:
    ratios = []

    def rows() -> Iterator[list[str]]:
        for path, _, _ in listed(data, "netlib"):
            if (system := conic.read(path)).shape[1] > 500:
                found, ours = _timed(partial(conic.relative_interior, system))
                tight, theirs = _timed(partial(highs.tight, system, limit))
                ours_tight = found.tight_variables.tolist(), found.tight_rows.tolist()
                ratios.append(theirs / ours)
                same = "out of time" if tight is None else "yes" if tight == ours_tight else "no"
                yield [_name(path), f"{1e3 * ours:.0f}", f"{1e3 * theirs:.0f}", f"{ratios[-1]:.0f}", same]
        yield ["geometric mean", "", "", f"{geometric_mean(ratios):.0f} (least {min(ratios):.0f})", ""]

    show("Relative interiors", ("file", "conic, ms", "HiGHS loop, ms", "ratio", "same tight set"), rows())


def conflicts(data: Path, limit: float) -> None:
    def row(path: Path) -> list[str]:
        system = conic.read(path)
        found, ours = _timed(partial(conic.conflict, system, time_limit=limit))
        size, theirs = _timed(partial(highs.iis_size, system, limit))
        members = f"{found.rows.size + found.variables.size}{'?' * (not found.irreducible)}"
        confirmed = "no" if highs.disagreements(system, found) else "yes"
        return [_name(path), members, f"{1e3 * ours:.0f}", confirmed, size, f"{1e3 * theirs:.0f}"]

    header = "file", "members", "ms", "HiGHS confirms", "HiGHS's members", "HiGHS's ms"
    show("Conflicts", header, (row(path) for path, _, _ in listed(data, "netlib-infeasible")))


def proofs(data: Path, limit: float) -> None:
    def is_small(system: conic.System) -> bool:
        own_rows = sum(origin.kind == "row" for origin in system.row_origin)
        orders = system._layouts[1].psd_groups
        return max(orders) <= 100 if orders else own_rows <= 1000

    def row(folder: str, exact: bool) -> list[str]:
        systems = {_name(path): conic.read(path, exact=exact) for path, _, _ in listed(data, folder)}
        runs = {
            name: _timed(partial(conic.prove, system, time_limit=limit))
            for name, system in systems.items()
            if is_small(system)
        }
        failed = [name for name, (proof, _) in runs.items() if not proof]
        longest = f"{max(seconds for _, seconds in runs.values()):.1f}"
        share = f"{len(runs) - len(failed)} of {len(runs)}"
        return [folder, "decimals" if exact else "floats", share, ", ".join(failed), longest]

    rows = (
        row(folder, exact) for folder in ("netlib", "netlib-infeasible", "sdplib") for exact in (True, False)
    )
    show("Proofs", ("set", "data as", "proved", "not proved", "longest, s"), rows)


def main() -> None:
    parts = {part.__name__: part for part in (weak, interiors, conflicts, proofs)}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.no_interior", description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts), help="default: all")
    parser.add_argument(
        "--data", type=Path, default=os.environ.get("CONIC_DATA"), help="default: $CONIC_DATA"
    )
    parser.add_argument("--time-limit", type=float, default=20, help="seconds per solver and system")
    options = parser.parse_args()
    if not options.data:
        parser.error("this needs the public problems: pass --data or set CONIC_DATA")
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        for name in options.parts:
            parts[name](options.data, options.time_limit)


if __name__ == "__main__":
    main()
