"""Run conic and its peers on the same systems, and print tallies and time ratios."""

import argparse
import contextlib
import os
import re
from functools import partial
from importlib.metadata import version
from pathlib import Path

_GENERATED = ["small", "dense", "dense-strict"]
_SETS = [*_GENERATED, "netlib", "netlib-infeasible", "netlib-cutoffs", "sdplib-cutoffs", "conic-cutoffs"]
_THREAD_SETTINGS = ["OMP", "OPENBLAS", "MKL", "NUMBA", "RAYON"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--sets", nargs="+", choices=_SETS, help="default: all that there are data for")
    parser.add_argument("--peers", nargs="*", help="default: HiGHS Clarabel SCS CVXOPT QICS nnls")
    parser.add_argument("--only", default="", metavar="REGEX", help="run the systems whose names match")
    parser.add_argument(
        "--data", type=Path, default=os.environ.get("CONIC_DATA"), help="default: $CONIC_DATA"
    )
    parser.add_argument("--threads", type=int, default=1, help="for every solver (default: 1)")
    parser.add_argument(
        "--time-limit", type=float, default=20, help="seconds per solver and system (default: 20)"
    )
    parser.add_argument("--seed", type=int, default=0, help="for the small and dense families")
    options = parser.parse_args()
    sets = options.sets or (_SETS if options.data else _GENERATED)
    if set(sets) - set(_GENERATED) and not options.data:
        parser.error("these sets need the public problems: pass --data or set CONIC_DATA")
    # The libraries read these when they load, so they are imported only now.
    os.environ.update({f"{library}_NUM_THREADS": str(options.threads) for library in _THREAD_SETTINGS})
    os.environ["NUMBA_THREADING_LAYER"] = "workqueue"  # For QICS: the one that survives a fork.
    from . import cases, judge, measure, report, small
    from .solvers import SOLVERS

    names = ["conic", *(list(SOLVERS)[1:] if options.peers is None else options.peers)]
    if unknown := set(names) - set(SOLVERS):
        parser.error(f"unknown peers: {', '.join(sorted(unknown))}")
    packages = ("numpy", "scipy", "highspy", "clarabel", "scs", "cvxopt", "qics")
    print(f"{options.threads} thread(s);", ", ".join(f"{package} {version(package)}" for package in packages))

    # QICS compiles on first use. Do that here, so that no timed process pays for it.
    for case in cases.warm_up_cases() if "QICS" in names and sets != ["small"] else ():
        for attempt in SOLVERS["QICS"](case, options.threads):
            with contextlib.suppress(Exception):
                attempt()

    for name in sets:
        if name == "small":
            small.run(options.seed)
            continue
        print(f"\n{name} (milliseconds)", flush=True)
        rows = []
        for case in (
            cases.dense_cases(options.seed, strict=name == "dense-strict")
            if name in _GENERATED
            else cases.FILE_SETS[name](options.data)
        ):
            if re.search(options.only, case.name):
                violation = partial(judge.violation, case.build())
                outcomes = {
                    solver: measure.measure(
                        SOLVERS[solver](case, options.threads), violation, case.answer, options.time_limit
                    )
                    for solver in names
                }
                rows.append(
                    judge.graded({k: outcome for k, outcome in outcomes.items() if outcome}, case.answer)
                )
                print(report.line(case.name, rows[-1]), flush=True)
        if rows:
            print(f"\n{report.summary(rows)}", flush=True)


if __name__ == "__main__":
    main()
