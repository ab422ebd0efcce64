"""The systems that are timed, in named sets."""

import csv
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

import conic
from conic.algorithms import controlled_instance, naive_instance
from conic.cones._arrays import Array

from .clarabel import optimum as clarabel_optimum

SIZES = [
    (100, 200),
    (250, 500),
    (100, 1000),
    (200, 1000),
    (500, 1000),
    (800, 1000),
    (900, 1000),
    (1000, 2000),
]


@dataclass(frozen=True)
class Case:
    """`build` makes the system from arrays in memory, and is part of conic's time.

    `answer` is None where no source states it. `dense` is the A of Ax = 0, x ≥ 1. With `strict`,
    conic solves Ax = 0, x > 0 instead, and its point is scaled to be judged with the others.
    """

    name: str
    build: Callable[[], conic.System]
    answer: str | None
    dense: Array | None = None
    strict: Callable[[], conic.System] | None = None


def dense_cases(seed: int, strict: bool = False) -> Iterator[Case]:
    for name, family, answer in (
        ("naive", naive_instance, None),
        ("controlled", controlled_instance, "feasible"),
    ):
        for m, n in SIZES:
            A = family(m, n, seed=np.random.default_rng([seed, m, n])).A
            build = partial(conic.System.linear, A_eq=A, b_eq=np.zeros(m), bounds=(1, None))
            own = partial(conic.System, A, 0, strict_variables=True) if strict else None
            yield Case(f"{name}-{m}x{n}", build, answer, A, own)


def listed(data: Path, *folders: str) -> Iterator[tuple[Path, str, float | None]]:
    with (data / "answers.csv").open(newline="") as table:
        for row in csv.DictReader(table):
            if row["file"].split("/")[0] in folders:
                yield data / row["file"], row["answer"], float(row["optimum"]) if row["optimum"] else None


def _from_file(path: Path, answer: str, suffix: str = "", cutoff: float | None = None) -> Case:
    system = conic.read(path, cutoff=cutoff)
    build = partial(conic.System, system.A, system.b, system.cone, system.rows)
    return Case(path.name.split(".")[0] + suffix, build, answer)


def plain_cases(data: Path, *folders: str) -> Iterator[Case]:
    for path, answer, _ in listed(data, *folders):
        yield _from_file(path, answer)


def cutoff_cases(data: Path, folder: str, distance: Callable[[float], float]) -> Iterator[Case]:
    for path, _, optimum in listed(data, folder):
        if optimum is not None and not path.name.startswith("hinf"):  # Those optima have too few digits.
            yield _from_file(path, "feasible", "+", optimum + distance(optimum))
            yield _from_file(path, "infeasible", "-", optimum - distance(optimum))


# From the results of the 7th DIMACS challenge, and from CBLIB's table of its 2014 instances.
PUBLISHED = {
    "copo14.mat": 0.0,
    "minphase.mat": 5.98,
    "nb.mat": -0.05070309,
    "nb_L1.mat": -13.012337,
    "nql30.mat": -0.9460,
    "qssp30.mat": -6.4966749,
    "sched_50_50_orig.mat": 26673.00,
    "chainsing_1000_3.cbf": 30.180157,
    "nql30.cbf": -0.946024,
    "qssp30.cbf": -6.496659,
    "sched_50_50_scaled.cbf": 7.852038,
}


def conic_files(data: Path) -> list[Path]:
    return sorted([*data.glob("cbf/*.cbf*"), *data.glob("dimacs/*.mat*")])


def cutoff_pair(path: Path) -> list[tuple[float, str]]:
    """Cutoffs 1% either side of any optimum, or 0.01 if it is 0, with their verdicts."""
    if not (found := clarabel_optimum(path)):
        return []
    value = PUBLISHED.get(path.name.removesuffix(".gz"), found[0])
    distance = found[1] * 0.01 * (abs(value) if abs(value) > 1e-6 else 1)
    return [(value + distance, "feasible"), (value - distance, "infeasible")]


def conic_cutoff_cases(data: Path) -> Iterator[Case]:
    for path in conic_files(data):
        for cutoff, answer in cutoff_pair(path):
            yield _from_file(path, answer, f".{path.name.split('.')[1]}{'+-'[answer != 'feasible']}", cutoff)


FILE_SETS: dict[str, Callable[[Path], Iterator[Case]]] = {
    "netlib": lambda data: plain_cases(data, "netlib", "kennington"),
    "netlib-infeasible": lambda data: plain_cases(data, "netlib-infeasible"),
    "netlib-cutoffs": lambda data: cutoff_cases(data, "netlib", lambda optimum: 1e-4 * (1 + abs(optimum))),
    "sdplib-cutoffs": lambda data: cutoff_cases(data, "sdplib", lambda optimum: 0.01 * abs(optimum)),
    "conic-cutoffs": conic_cutoff_cases,
}


def warm_up_cases() -> Iterator[Case]:
    """Small systems, dense and sparse, that take a solver through its code."""
    rng = np.random.default_rng(0)
    A = naive_instance(5, 10, seed=rng).A
    yield Case("dense", partial(conic.System.linear, A_eq=A, b_eq=0, bounds=(1, None)), None, A)
    rows = conic.Product(conic.Orthant(3), conic.PSD(40))
    for filled in (0, 2, 20):
        A = np.eye(rows.dim, 20, -3)
        A[:, :filled] = rng.standard_normal((rows.dim, filled))
        yield Case("lmi", partial(conic.System, A, rows.center, conic.Free(20), rows), None)
    cone = conic.Product(conic.Orthant(2), conic.SecondOrder(4))
    yield Case("second-order", partial(conic.System, A[:2, :6], A[:2, :6] @ cone.center, cone), None)
