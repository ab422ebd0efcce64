"""Optima of Netlib beside Clarabel, and of SDPLIB beside QICS: their width, and the peer's time over ours."""

import argparse
import os
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import qics
from scipy import sparse
from threadpoolctl import threadpool_limits

import conic

from .cases import listed
from .clarabel import clarabel_run
from .forms import inequalities, relaid
from .report import show

_REPEAT_SECONDS = 0.3


def _clarabel(system: conic.System, c: Any) -> Callable[[], bool]:
    run = clarabel_run(system, 1, c)
    return lambda: str(run().status) == "Solved"


def _qics(system: conic.System, c: Any) -> Callable[[], bool]:
    """As the dual of its standard form, where it uses sparsity best."""
    form = inequalities(system)
    T = relaid(form, "full")
    A, sides = sparse.csr_matrix(T @ form.G).T.tocsr(), (T @ form.h)[:, None]

    def run() -> bool:
        cones = [qics.cones.NonNegOrthant(form.orthant)] * (form.orthant > 0)
        cones += map(qics.cones.PosSemidefinite, form.psd)
        model = qics.Model(c=sides, A=A, b=-c[:, None], cones=cones)
        return qics.Solver(model, verbose=0).solve()["sol_status"] == "optimal"

    return run


# The peer, the width to reach, and how many of the listed optima's digits can be trusted.
_SETS = {"netlib": ("Clarabel", _clarabel, 1e-7, 1e-9), "sdplib": ("QICS", _qics, 1e-5, 1e-5)}


def _timed(run: Callable[[], Any]) -> tuple[float, Any]:
    """The least of several times, so that QICS's compilation does not count."""
    times: list[float] = []
    while len(times) < 2 or (sum(times) < _REPEAT_SECONDS and len(times) < 7):
        start = time.perf_counter()
        result = run()
        times.append(time.perf_counter() - start)
        if len(times) == 1 and times[0] > 5:
            break
    return min(times), result


def _row(data: Path, folder: str) -> list[str]:
    name, peer, width, digits = _SETS[folder]
    ratios, holding, narrow, solved = [], 0, 0, 0
    for path, _, optimum in listed(data, folder):
        if optimum is None:
            continue
        system = conic.read(path)
        c = system.objective.c * (-1 if system.objective.maximize else 1)
        (ours, found), (theirs, is_solved) = (
            _timed(lambda s=system: conic.optimize(s)),
            _timed(peer(system, c)),
        )
        size, ratio = abs(optimum), theirs / ours
        holds = found.lower - digits * size <= optimum <= found.upper + digits * size
        own_width = (found.upper - found.lower) / size
        note = "" if holds else "not as listed"
        print(f"  {path.name:20} {found.lower:18.11g} {own_width:8.1e} {ratio:6.2f} {note}")
        ratios.append(ratio)
        holding, narrow, solved = holding + holds, narrow + (own_width <= width), solved + is_solved
    counts = map(str, (len(ratios), holding, narrow))
    return [folder, *counts, f"{name}: {solved}", f"{geometric_mean(ratios):.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.optima", description=__doc__)
    data = os.environ.get("CONIC_DATA")
    parser.add_argument("--data", type=Path, default=data, required=not data, help="default: $CONIC_DATA")
    parser.add_argument("--sets", nargs="+", choices=_SETS, default=list(_SETS))
    options = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    with threadpool_limits(1):
        rows = [_row(options.data, folder) for folder in options.sets]
    header = (
        "set",
        "files",
        "hold the listed optimum",
        "narrow enough",
        "peer says optimal",
        "its time over ours",
    )
    show("Optima", header, rows)


if __name__ == "__main__":
    main()
