"""Cones from an oracle or from cuts: alone, and as one small block of a large model."""

import argparse
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from scipy import optimize, sparse
from threadpoolctl import threadpool_limits

import conic

from .cases import listed
from .report import show

_MODELS = "control1", "bnl1", "stocfor2"
_SHARES = 2, 1.05, 1.001, 0.999, 0.95, 0.5


class Round(conic.SeparationCone):
    dim, center = 6, np.eye(6)[0]

    def separate(self, x):
        length = np.linalg.norm(x[1:])
        return None if length <= x[0] else np.append(1, -x[1:] / (length or 1))


def _seconds(make: Callable[[], conic.System], verdict: str) -> float:
    """Each run gets a new system, which has no answers of its oracles on record."""
    results = [conic.solve(make()) for _ in range(5)]
    assert all(result.verdict == verdict for result in results), results
    return min(result.seconds for result in results)


def _with_ball(model: conic.System, seed: int) -> Callable[[conic.Cone, float], conic.System]:
    """Five large variables stay near targets, two of them negative. The radius is a share of the least."""
    rng, x, n = np.random.default_rng(seed), conic.solve(model).x, model.shape[1]
    chosen = np.argsort(-np.abs(x))[rng.permutation(15)[:5]]
    targets = x[chosen] * (3 * rng.standard_normal(5) - [8, -1, -1, 8, -1])
    A = sparse.vstack(
        [sparse.csr_array(model.A), sparse.csr_array((np.ones(5), (range(1, 6), chosen)), (6, n))]
    )

    def system(cone: conic.Cone, radius: float) -> conic.System:
        return conic.System(A, np.r_[model.b, radius, targets], model.cone, conic.Product(model.rows, cone))

    low, high = 0.0, 2 * np.linalg.norm(targets - x[chosen])
    for _ in range(25):
        middle = (low + high) / 2
        is_feasible = conic.solve(system(conic.SecondOrder(6), middle)).verdict == "feasible"
        low, high = (low, middle) if is_feasible else (middle, high)
    return lambda cone, share: system(cone, share * high)


def beside_models(data: Path, seed: int) -> Iterator[list[str]]:
    cones = {
        "built in": conic.SecondOrder(6),
        "`HullCone`": conic.HullCone(lambda c: -c / np.linalg.norm(c), 5),
        "`SeparationCone`": Round(),
    }
    paths = {path.name.partition(".")[0]: path for path, _, _ in listed(data, "netlib", "sdplib")}
    for name in _MODELS:
        model = conic.read(paths[name])
        alone, system = _seconds(lambda model=model: model, "feasible"), _with_ball(model, seed)
        for kind, cone in cones.items():
            times = [
                _seconds(partial(system, cone, share), "feasible" if share > 1 else "infeasible")
                for share in _SHARES
            ]
            yield [f"{name}, {1e3 * alone:.1f} ms", kind, *(f"{each / alone:.1f}" for each in times)]


def doubly_stochastic(seed: int, k: int = 35, count: int = 8) -> Iterator[list[str]]:
    """Random equations, whose sides move along a line until no such matrix meets them."""

    def cheapest(c):
        return np.eye(k)[optimize.linear_sum_assignment(c.reshape(k, k))[1]].ravel()

    start, rng = time.perf_counter(), np.random.default_rng(seed)
    cone, making = conic.HullCone(cheapest, k * k), time.perf_counter() - start
    G, g = rng.standard_normal((count, k * k)), rng.standard_normal(count)
    sums = sparse.vstack([sparse.kron(np.eye(k), np.ones(k)), sparse.kron(np.ones(k), np.eye(k))])
    equations = sparse.block_array([[sparse.csr_array(G), -g[:, None]], [sums, None]])
    sides = np.append(G.sum(axis=1) / k, np.ones(2 * k))
    reach = optimize.linprog(-np.eye(1, k * k + 1, k * k)[0], A_eq=equations, b_eq=sides).x[-1]
    A = np.block([[1, np.zeros(k * k)], [np.zeros((count, 1)), G]])
    for share, verdict in (0.999, "feasible"), (1.001, "infeasible"):
        seconds = _seconds(
            partial(conic.System, A, np.append(1, sides[:count] + share * reach * g), cone), verdict
        )
        yield [verdict, f"{making:.2f}", f"{seconds:.3f}"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.own_cones", description=__doc__)
    parser.add_argument(
        "--data", type=Path, help="the folder of public problems; without it they are left out"
    )
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with threadpool_limits(1):
        header = "verdict", "making the cone, s", "solving, s"
        show("doubly stochastic matrices of order 35", header, doubly_stochastic(options.seed))
        if options.data:
            header = "model", "block", *(f"{share:.1%}" for share in _SHARES)
            show("time over the model's own", header, beside_models(options.data, options.seed))


if __name__ == "__main__":
    main()
