"""Time the methods that need only an oracle, and measure reliable answers and brackets."""

import argparse
import contextlib
import math
import multiprocessing
import resource
import time
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from statistics import geometric_mean
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

import conic
from conic.algorithms import controlled_instance, naive_instance
from examples import bell, entanglement
from examples.nuclear_norm import fitting

from . import formulations as peers

Way = tuple[str, Callable[[], cp.Problem]]
_OPTIONS = {
    cp.SCS: {"time_limit_secs": 10},
    cp.CLARABEL: {"time_limit": 10, "max_threads": 1},
    cp.HIGHS: {"time_limit": 10, "threads": 1},
}


def timed(work: Callable[[], Any], repeats: int = 3) -> tuple[Any, float]:
    """The outcome, and the least time."""
    least = math.inf
    for _ in range(repeats):
        start = time.perf_counter()
        outcome = work()
        least = min(least, time.perf_counter() - start)
    return outcome, least


def _quickest(ways: Iterable[Way], threshold: float, share: float) -> dict[str, float]:
    """Each solver's least time among the ways that give the right verdict at this share of the threshold."""
    times: dict[str, float] = {}
    for solver, build in ways:
        problem, seconds = timed(partial(_solved, build, solver), repeats=1)
        if seconds < min(3 * times.get(solver, math.inf), 2):
            seconds = min(seconds, timed(partial(_solved, build, solver), repeats=2)[1])
        if not problem.objective.expr.is_constant():
            is_right = problem.value is not None and abs(problem.value / threshold - 1) < abs(share - 1)
        else:
            is_right = (problem.status or "").startswith("optimal" if share > 1 else "infeasible")
        times[solver] = min(times.get(solver, math.inf), seconds if is_right else math.inf)
    return times


def _solved(build: Callable[[], cp.Problem], solver: str) -> cp.Problem:
    problem = build()
    with contextlib.suppress(cp.SolverError), warnings.catch_warnings(action="ignore"):
        problem.solve(solver=solver, **_OPTIONS[solver])
    return problem


def _decided(build: Callable[[], conic.System], expected: str, repeats: int = 3) -> tuple[int, float]:
    """The iterations and the least time, with that of building the cone."""
    result, seconds = timed(lambda: conic.solve(build()), repeats)
    assert result.method == "oracle", result
    assert expected in (result.verdict, result.stop), result
    return result.iterations, seconds


def _heading(*columns: str) -> None:
    print("|", " | ".join(columns), "|\n" + "| --- " * len(columns) + "|")


def nuclear_norm(seed: int) -> None:
    columns = "oracle calls", "conic, ms", "SCS, ms", "ratio", "Clarabel, ms", "ratio"
    _heading("share of the threshold", *columns)
    rows: dict[float, list[tuple[float, ...]]] = {1.03: [], 0.97: []}
    for draw in range(5):
        rng = np.random.default_rng([seed, draw])
        measurements = rng.standard_normal((60, 20, 20))
        values = np.tensordot(measurements, rng.standard_normal((20, 2)) @ rng.standard_normal((2, 20)))
        threshold = _solved(peers.nuclear_norm(measurements, values, 1.0)[0], cp.CLARABEL).value
        for share, verdict in ((1.03, "feasible"), (0.97, "infeasible")):
            case = measurements, values, share * threshold
            calls, ours = _decided(partial(fitting, *case), verdict)
            theirs = _quickest(product((cp.SCS, cp.CLARABEL), peers.nuclear_norm(*case)), threshold, share)
            rows[share].append((calls, 1e3 * ours, 1e3 * theirs[cp.SCS], 1e3 * theirs[cp.CLARABEL]))
    for share, draws in rows.items():
        calls, ours, *theirs = map(geometric_mean, zip(*draws, strict=True))
        print(f"| {share:.0%} | {calls:.0f} | {ours:.1f} |", *(f"{t:.0f} | {t / ours:.1f} |" for t in theirs))


def bell_polytope(seed: int) -> None:
    """Fishburn and Reeds's tables, 1% either side of their critical visibilities."""
    _heading("measurements", "verdict", "oracle calls", "conic, s", "cvxpy, s", "solver", "ratio")
    for (k, critical), (share, verdict) in product(
        ((3, 3 / 4), (4, 5 / 7), (5, 7 / 10)), ((1.01, "feasible"), (0.99, "infeasible"))
    ):
        table, m = bell.roots(k) * critical / share, k * (k - 1)
        build = partial(lambda table: bell.membership(bell.local_polytope(len(table)), table), table)
        calls, ours = _decided(build, verdict, repeats=3 if m < 20 else 1)
        line = f"| {m} | {verdict} | {calls} | {ours:.3g} |"
        if m == 20:  # The linear program has 11 million variables.
            print(line, "not run | | |")
            continue
        ways = product((cp.SCS, cp.CLARABEL, cp.HIGHS), peers.bell_polytope(table))
        solver, theirs = min(_quickest(ways, 1 / share, share).items(), key=lambda pair: pair[1])
        print(line, f"{theirs:.3g} | {solver} | {theirs / ours:.1f} |", flush=True)


def entanglement_test(seed: int) -> None:
    """Both states pass the partial-transpose test. cvxpy can only state a relaxation."""
    _heading("state", "conic", "oracle calls", "seconds", "the relaxation", "seconds", "solver")
    for weights, outcome, status in (
        ((2, 2.5, 2.5), "feasible", "optimal"),
        ((2, 3.5, 1.5), "heuristic", "infeasible"),
    ):
        state = entanglement.horodecki(*weights)
        build = partial(lambda state: entanglement.membership(entanglement.separable_states(3), state), state)
        calls, ours = _decided(build, outcome)
        ways = product((cp.SCS, cp.CLARABEL), [partial(peers.symmetric_extension, state)])
        times = _quickest(ways, 1.0, 2.0 if status == "optimal" else 0.5)
        solver, theirs = min(times.items(), key=lambda pair: pair[1])
        print(f"| {weights} | {outcome} | {calls} | {ours:.3f} | {status} | {theirs:.3f} | {solver} |")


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
    _heading("verdict", "entries", "iterations", "seconds", "peak memory, MB")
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
    _heading("system", "verdict", "reliable", "iterations", "time over the default's")
    for name, system in systems.items():
        (plain, base), (result, seconds) = (
            timed(partial(conic.solve, system, reliable=r)) for r in (False, True)
        )
        work = f"{plain.iterations} + {result.iterations - plain.iterations}"
        print(f"| {name} | {result.verdict} | {result.reliable} | {work} | {seconds / base:.1f} |")


def brackets(seed: int) -> None:
    """Gaussian data on the orthant, with 3m columns, which is mostly feasible, and with 1.5m, mostly not."""
    _heading("rows", "feasible: upper/lower", "seconds", "infeasible: upper/lower", "seconds")
    for m in (3, 6, 20, 100):
        rng, found = np.random.default_rng([seed, m]), {True: [], False: []}
        for n in (3 * m, 3 * m // 2) * 20:
            system = conic.System(rng.standard_normal((m, n)), rng.standard_normal(m))
            known, seconds = timed(partial(conic.condition, system), repeats=1)
            found[known.feasible].append((known.upper / known.lower, seconds))
        print(f"| {m} |", *(f"{value:.2f} |" for side in found.values() for value in np.median(side, axis=0)))


def main() -> None:
    parts = {
        "sparse": wide_sparse,
        "nuclear": nuclear_norm,
        "bell": bell_polytope,
        "entanglement": entanglement_test,
        "reliable": reliable,
        "brackets": brackets,
    }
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
