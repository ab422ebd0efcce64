"""One small system at a time, from arrays, against Clarabel. Making the `System` is part of conic's time."""

import timeit
from collections.abc import Callable, Iterator
from functools import partial
from statistics import geometric_mean

import numpy as np

import conic
from conic.cones._arrays import Array

from .clarabel import clarabel_run
from .report import show

_DRAWS = 10  # Of each kind and verdict.
_ROUNDS, _CALLS = 7, 20
# The number of equations, and the cone of the variables.
KINDS = {
    "linear, 6 rows": (6, conic.Orthant(12)),
    "linear, 30 rows": (30, conic.Orthant(60)),
    "second-order": (4, conic.Product(conic.SecondOrder(4), conic.SecondOrder(4))),
    "semidefinite": (5, conic.PSD(4)),
    "exponential": (3, conic.Product(conic.Exponential(), conic.Exponential())),
}


def _near(center: Array, rng: np.random.Generator, radius: float) -> Array:
    direction = rng.standard_normal(center.size)
    return center + radius * direction / np.abs(direction).sum()


def draw(kind: str, feasible: bool, rng: np.random.Generator) -> tuple[Array, Array, conic.Cone]:
    """Ax = b with a planted point, or a planted certificate."""
    m, cone = KINDS[kind]
    A = rng.standard_normal((m, cone.dim))
    if feasible:
        return A, A @ _near(cone.center, rng, 0.9 * cone.width), cone
    s, b = rng.standard_normal((2, m))
    A += np.outer(s, _near(cone.linearization, rng, 0.9 * cone.linearity) - s @ A) / (s @ s)
    return A, b - s * (1 + s @ b) / (s @ s), cone


def _solved(A: Array, b: Array, cone: conic.Cone) -> conic.Result:
    return conic.solve(conic.System(A, b, cone))


def _seconds(*runs: Callable[[], object]) -> Array:
    """The solvers take turns, so that a change in the machine's load meets both."""
    rounds = [[timeit.timeit(run, number=_CALLS) for run in runs] for _ in range(_ROUNDS)]
    return np.min(rounds, axis=0) / _CALLS


def _rows(seed: int) -> Iterator[list[str]]:
    for kind in KINDS:
        rng, times, right = np.random.default_rng(seed), [], np.zeros(2, dtype=int)
        for feasible in (True, False) * _DRAWS:
            data = draw(kind, feasible, rng)
            ours, theirs = partial(_solved, *data), clarabel_run(conic.System(*data))
            found = [
                ours().verdict == ("feasible" if feasible else "infeasible"),
                str(theirs().status).endswith("Solved" if feasible else "PrimalInfeasible"),
            ]
            right += found
            if all(found):
                times.append(_seconds(ours, theirs))
        own, peer = (1e6 * geometric_mean(column) for column in zip(*times, strict=True))
        yield [kind, *map(str, right), f"{own:.0f}", f"{peer:.0f}", f"{peer / own:.2f}"]


def run(seed: int) -> None:
    header = "kind", "conic right", "Clarabel right", "conic, µs", "Clarabel, µs", "time over conic's"
    show(f"small ({2 * _DRAWS} systems of each kind, half of them feasible)", header, _rows(seed))
