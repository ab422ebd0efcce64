"""Run conic and its peers on large models, and print a table for each family."""

import argparse
import contextlib
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING

from . import FAMILIES

if TYPE_CHECKING:
    from ..judge import Outcome, Row

_PEERS = ["HiGHS", "Clarabel", "SCS", "QICS"]


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.large", description=__doc__)
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=FAMILIES, help="default: all")
    parser.add_argument("--peers", nargs="*", choices=_PEERS, default=_PEERS, help="default: all")
    parser.add_argument("--only", default="", metavar="REGEX", help="run the cases whose names match")
    parser.add_argument(
        "--data", type=Path, default=os.environ.get("CONIC_DATA"), help="default: $CONIC_DATA"
    )
    parser.add_argument("--tenfold", action="store_true", help="build models of ten times the usual size")
    parser.add_argument("--one-thread", action="store_true", help="skip conic's run on two threads")
    parser.add_argument("--time-limit", type=float, default=20, help="seconds for each run (default: 20)")
    parser.add_argument(
        "--memory", type=float, default=8, help="GB of address space for each run (default: 8)"
    )
    return parser.parse_args()


def _cell(outcome: "Outcome | None") -> str:
    if outcome is None or outcome.status != "right":
        return outcome.status if outcome else ""
    return f"{outcome.seconds:.3g} s, {outcome.peak / 1e6:,.0f} MB"


def _ratio(others: "list[Outcome | None]", ours: "Outcome") -> str:
    """The least time of those that are right, over ours."""
    times = [outcome.seconds for outcome in others if outcome and outcome.status == "right"]
    return f"{min(times) / ours.seconds:.2f}" if times and ours.status == "right" else ""


def cells(row: "Row", peers: list[str], on_two: "Outcome | None") -> list[str]:
    ours, theirs = row["conic"], [row.get(peer) for peer in peers]
    gain = _ratio([ours], on_two) if on_two else ""
    return [_cell(ours), *map(_cell, theirs), _ratio(theirs, ours), gain]


def main() -> None:
    options = _options()
    # The libraries read these when they load, so they are imported only now.
    os.environ.update({f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON")})
    os.environ["NUMBA_THREADING_LAYER"] = "workqueue"  # For QICS: the one that survives a fork.
    from ..cases import warm_up_cases
    from ..report import show
    from ..solvers import SOLVERS
    from .runs import TWO_THREADS, Settings, listed, row

    # QICS compiles on first use. Do that here, so that no timed process pays for it.
    for small in warm_up_cases() if "QICS" in options.peers else ():
        for attempt in SOLVERS["QICS"](small, 1):
            with contextlib.suppress(Exception):
                attempt()

    solvers = ["conic", *[TWO_THREADS] * (not options.one_thread), *options.peers]
    scale = 10 if options.tenfold else 1
    settings = Settings(solvers, scale, options.data, options.time_limit, int(options.memory * 1e9))
    header = [
        "case",
        "verdict",
        "conic",
        *options.peers,
        "best peer's time over conic's",
        "gain from two threads",
    ]
    for family in options.families:
        rows = (
            (case, row(family, number, settings))
            for number, case in enumerate(listed(family, scale))
            if case.is_at_hand(options.data) and re.search(options.only, case.name)
        )
        lines = (
            [case.name, case.answer, *cells(own, options.peers, own.get(TWO_THREADS))] for case, own in rows
        )
        show(f"{family}: time and peak memory", header, lines)


if __name__ == "__main__":
    main()
