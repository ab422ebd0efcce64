"""Time the methods that need only an oracle, and measure reliable answers and brackets."""

import argparse
import contextlib
import math
import multiprocessing
import resource
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import geometric_mean
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

import conic
from conic.algorithms import controlled_instance, naive_instance
from conic.cones._arrays import Array
from examples.nuclear_norm import fitting


def timed(work: Callable[[], Any], repeats: int = 3) -> tuple[Any, float]:
    """The outcome, and the least time."""
    least = math.inf
    for _ in range(repeats):
        start = time.perf_counter()
        outcome = work()
        least = min(least, time.perf_counter() - start)
    return outcome, least


def _by_cvxpy(measurements: Array, values: Array, bound: float | None) -> tuple[str, float]:
    """Clarabel's status and value, for the bounded norm or for the least one."""
    X = cp.Variable(measurements.shape[1:])
    fits = [measurements.reshape(len(values), -1) @ cp.vec(X, order="C") == values]
    if bound is None:
        problem = cp.Problem(cp.Minimize(cp.normNuc(X)), fits)
    else:
        problem = cp.Problem(cp.Minimize(0), [*fits, cp.normNuc(X) <= bound])
    with contextlib.suppress(cp.SolverError), warnings.catch_warnings(action="ignore"):
        problem.solve(solver=cp.CLARABEL, max_threads=1)
    return problem.status or "error", problem.value


def nuclear_norm(seed: int) -> None:
    """cvxpy may bound the norm or minimise it, and the quicker way that is right counts."""
    print("| share of the threshold | oracle calls | conic, ms | cvxpy, ms | ratio |\n" + "| --- " * 5 + "|")
    rows: dict[float, list[tuple[float, ...]]] = {1.03: [], 0.97: []}
    for draw in range(5):
        rng = np.random.default_rng([seed, draw])
        measurements = rng.standard_normal((60, 20, 20))
        values = np.tensordot(measurements, rng.standard_normal((20, 2)) @ rng.standard_normal((2, 20)))
        (_, threshold), minimising = timed(partial(_by_cvxpy, measurements, values, None))
        for share, verdict, status in ((1.03, "feasible", "optimal"), (0.97, "infeasible", "infeasible")):
            case = measurements, values, share * threshold
            result, ours = timed(lambda case=case: conic.solve(fitting(*case)))
            assert (result.method, result.verdict) == ("oracle", verdict), result
            (found, _), bounding = timed(partial(_by_cvxpy, *case))
            theirs = min(minimising, bounding if found.startswith(status) else math.inf)
            rows[share].append((result.iterations, 1e3 * ours, 1e3 * theirs, theirs / ours))
    for share, draws in rows.items():
        calls, ours, theirs, ratio = map(geometric_mean, zip(*draws, strict=True))
        least = min(draw[-1] for draw in draws)
        print(f"| {share:.0%} | {calls:.0f} | {ours:.0f} | {theirs:.0f} | {ratio:.1f} (least {least:.1f}) |")


def _wide_system(seed: int, feasible: bool) -> str:
    """Ten entries in each column. With all of them positive, a negative b is out of reach."""
    m, n, rng = 1000, 100_000, np.random.default_rng(seed)
    rows = (rng.integers(0, m // 10, (n, 10)) + np.arange(0, m, m // 10)).ravel()
    A = sparse.csc_array((rng.standard_normal(10 * n), rows, np.arange(0, 10 * n + 1, 10)), (m, n))
    b = rng.standard_normal(m) if feasible else -np.ones(m)
    with threadpool_limits(1):
        result = conic.solve(conic.System(A if feasible else abs(A), b / np.linalg.norm(b)), "cls")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    return f"| {result.verdict} | {A.nnz} | {result.iterations} | {result.seconds:.1f} | {peak:.0f} |"


def wide_sparse(seed: int) -> None:
    print("| verdict | entries | iterations | seconds | peak memory, MB |\n" + "| --- " * 5 + "|")
    for feasible in (True, False):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:  # A peak of its own.
            print(pool.submit(_wide_system, seed, feasible).result())


def reliable(seed: int) -> None:
    rng = np.random.default_rng(seed)
    controlled, k = controlled_instance(500, 1000, seed=rng).A, conic.PSD(40)
    matrices = rng.standard_normal((100, k.dim))
    systems = {
        "naive 500×1500": conic.System(naive_instance(500, 1500, seed=rng).A, rng.standard_normal(500)),
        "naive 500×800": conic.System(naive_instance(500, 800, seed=rng).A, rng.standard_normal(500)),
        "controlled 500×1000": conic.System(controlled, -controlled.sum(axis=1)),
        "PSD(40), 100 equations": conic.System(matrices, rng.standard_normal(100), k),
        "LMI of order 40, 100 variables": conic.System(matrices.T, -k.center, conic.Free(100), k),
    }
    print("| system | verdict | reliable | iterations | time over the default's |\n" + "| --- " * 5 + "|")
    for name, system in systems.items():
        (plain, base), (result, seconds) = (
            timed(partial(conic.solve, system, reliable=r)) for r in (False, True)
        )
        work = f"{plain.iterations} + {result.iterations - plain.iterations}"
        print(f"| {name} | {result.verdict} | {result.reliable} | {work} | {seconds / base:.1f} |")


def brackets(seed: int) -> None:
    """Gaussian data on the orthant, with 3m columns, which is mostly feasible, and with 1.5m, mostly not."""
    print(
        "| rows | feasible: upper/lower | seconds | infeasible: upper/lower | seconds |\n"
        + "| --- " * 5
        + "|"
    )
    for m in (3, 6, 20, 100):
        rng, found = np.random.default_rng([seed, m]), {True: [], False: []}
        for n in (3 * m, 3 * m // 2) * 20:
            system = conic.System(rng.standard_normal((m, n)), rng.standard_normal(m))
            known, seconds = timed(partial(conic.condition, system), repeats=1)
            found[known.feasible].append((known.upper / known.lower, seconds))
        print(f"| {m} |", *(f"{value:.2f} |" for side in found.values() for value in np.median(side, axis=0)))


def main() -> None:
    parts = {"sparse": wide_sparse, "nuclear": nuclear_norm, "reliable": reliable, "brackets": brackets}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.oracle", description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts), help="default: all")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with threadpool_limits(1):
        for name in options.parts:
            print(f"\n{name}", flush=True)
            parts[name](options.seed)


if __name__ == "__main__":
    main()
