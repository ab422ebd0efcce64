"""Flux variability: `ranges` against a loop over `scipy.optimize.linprog`, in CPU time on one core."""

import argparse
import time
from collections.abc import Callable

import numpy as np
from scipy.optimize import linprog
from threadpoolctl import threadpool_limits

import conic

from .networks import Network, bundled, part_of, random_network
from .report import show


def _growing(name: str, reactions: int) -> Network:
    S, bounds, growth = bundled(name)
    return part_of(S, bounds, linprog(-growth, A_eq=S, b_eq=np.zeros(S.shape[0]), bounds=bounds).x, reactions)


_NETWORKS: dict[str, Callable[[], Network]] = {
    "random": lambda: random_network(500),
    "part-of-iJO1366": lambda: _growing("iJO1366", 500),
    "iJO1366": lambda: bundled("iJO1366")[:2],
}


def _row(name: str, every: int) -> list[str]:
    S, bounds = _NETWORKS[name]()
    model, n = {"A_eq": S, "b_eq": np.zeros(S.shape[0]), "bounds": bounds}, len(bounds)
    start = time.process_time()
    found = conic.ranges(conic.System.linear(**model), progress=False)
    ours, start = time.process_time() - start, time.process_time()
    chosen = np.arange(0, n, every)
    runs = [(sign, linprog(sign * np.eye(1, n, j)[0], **model)) for sign in (1, -1) for j in chosen]
    theirs = (time.process_time() - start) * n / chosen.size
    ends = np.array([sign * run.fun if run.success else np.nan for sign, run in runs])
    errors = np.abs(np.append(found.lower[chosen], found.upper[chosen]) - ends) / np.maximum(np.abs(ends), 1)
    settled = np.count_nonzero(~np.isnan([found.lower, found.upper]))
    counts = n, found.blocked.size, f"{settled} of {2 * n}", f"{np.sum(errors <= 1e-6)} of {errors.size}"
    return [
        name,
        *map(str, counts),
        f"{np.nanmax(errors):.0e}",
        *(f"{t:.1f}" for t in (ours, theirs, theirs / ours)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.ranges", description=__doc__)
    parser.add_argument("--networks", nargs="+", choices=_NETWORKS, default=list(_NETWORKS))
    parser.add_argument(
        "--every", type=int, default=1, help="give linprog one reaction in so many, and scale up its time"
    )
    options = parser.parse_args()
    if options.every < 1:
        parser.error("--every must be at least 1")
    counts = "reactions", "blocked", "ends settled", "within 1e-6 of linprog", "largest difference"
    with threadpool_limits(1):
        show(
            "The range of every flux",
            ("network", *counts, "`ranges`, s", "linprog, s", "ratio"),
            (_row(name, options.every) for name in options.networks),
        )


if __name__ == "__main__":
    main()
