"""Plot CLS's iterations against the condition number, beside the bounds of Theorem 3."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial import ConvexHull

import conic
from conic._analysis.audits import iteration_bound
from conic.algorithms import cls

_ROWS, _COLUMNS = 4, 10


def systems(rng: np.random.Generator) -> Iterator[conic.System]:
    """Gaussian columns, all shifted until 0 is a chosen distance inside or outside a facet of their hull."""
    for distance in np.geomspace(0.6, 0.004, 150):
        for side in (1, -1):
            points = rng.standard_normal((_COLUMNS + 1, _ROWS))
            hull = ConvexHull(points)
            facet = rng.integers(len(hull.simplices))
            points -= (
                points[hull.simplices[facet]].mean(axis=0) + side * distance * hull.equations[facet, :-1]
            )
            yield conic.System(points[1:].T, -points[0])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.iterations", description=__doc__)
    parser.add_argument("output", type=Path, help="an image file")
    output = parser.parse_args().output
    runs: dict[tuple[bool | None, bool], list[tuple[float, int]]] = {}
    for system in systems(np.random.default_rng(0)):
        known = conic.condition(system)
        for exact in (True, False) if known.lower < 1000 else ():
            outcome = cls(system.A, system.b, exact_schedule=exact, max_iterations=10**8)
            assert outcome.stop == "decided"
            runs.setdefault((known.feasible, exact), []).append((known.lower, max(outcome.iterations, 1)))

    figure, numbers = Figure(figsize=(9, 4), layout="constrained"), np.geomspace(2, 1000)
    for axes, feasible in zip(figure.subplots(1, 2, sharey=True), (True, False), strict=True):
        bounds = [iteration_bound(C, 1, 1 / _COLUMNS, feasible=feasible) for C in numbers]
        axes.loglog(numbers, bounds, "k", label="Theorem 3")
        for exact, label, marker in ((True, "exact schedule", "x"), (False, "default", ".")):
            axes.loglog(*np.transpose(runs[feasible, exact]), marker, markersize=4, label=label)
            shares = [
                count / iteration_bound(C, 1, 1 / _COLUMNS, feasible=feasible)
                for C, count in runs[feasible, exact]
            ]
            print(f"feasible={feasible}, {label}: {len(shares)} runs, at most {max(shares):.2g} of the bound")
        axes.set(title="feasible" if feasible else "infeasible", xlabel="condition number C(d)")
    figure.axes[0].set_ylabel("iterations of GVNA")
    figure.axes[0].legend()
    figure.savefig(output, dpi=100)


if __name__ == "__main__":
    main()
