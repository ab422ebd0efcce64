"""Rerun the published tables of Chubanov's methods, and time "mirror-prox" beside HiGHS and Clarabel.

Each cell is our mean with its standard error, and then the paper's in brackets.
"""

import argparse
import os
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from statistics import fmean, geometric_mean

import numpy as np
from threadpoolctl import threadpool_limits

import conic
from conic import algorithms
from conic.algorithms import Chubanov, ExcessiveGap, MirrorProx, Projection, VonNeumann, norm_cut, roos_cut
from conic.cones._arrays import Array

from . import cases, measure, published
from .judge import violation
from .report import show

_FAMILIES = {"naive": algorithms.naive_instance, "controlled": algorithms.controlled_instance}


def matrices(options: argparse.Namespace, family: str, m: int, n: int, most: int = 1000) -> Iterator[Array]:
    """Fewer of the larger ones, so that no row takes over a few minutes."""
    draws = min(200 if n <= 250 else 100 if n <= 500 else 30 if n <= 1250 else 15, most)
    for draw in range(max(round(draws * options.effort), 1)):
        yield _FAMILIES[family](m, n, seed=np.random.default_rng([options.seed, m, n, draw])).A


def beside(ours: Iterable[float], theirs: float) -> str:
    draws = np.fromiter(ours, float)
    digits = int(max(theirs, draws.mean()) < 100)
    error = draws.std() / np.sqrt(max(draws.size - 1, 1))
    return f"{draws.mean():,.{digits}f} ± {error:,.{digits}f} ({theirs:,.{digits}f})"


def roos(options: argparse.Namespace) -> None:
    variants = [(1, norm_cut), (None, norm_cut), (1, roos_cut), (None, roos_cut), (20, roos_cut)]

    def row(m: int, n: int) -> Iterator[str]:
        yield f"{m}×{n}"
        for (least, cut), theirs in zip(variants, published.ROOS[m, n], strict=True):
            projections = map(Projection, matrices(options, "naive", m, n, 6 if theirs > 1e6 else 1000))
            yield beside((VonNeumann(least=least)(P, cut=cut).steps for P in projections), theirs)

    header = "least, norm cut", "all, norm cut", "least, Roos cut", "all, Roos cut", "20 least, Roos cut"
    show("Roos 2014: steps of one call", ("size", *header), (row(*size) for size in published.ROOS))


def procedures(options: argparse.Namespace) -> None:
    """Tables 5 and 6 are Tables 3 and 4 with a limit of 10,000 steps, so the same runs serve."""

    def rows(family: str, threshold: float, tables: tuple[int, ...]) -> Iterator[list[str]]:
        for m, n in published.PROCEDURES[tables[0]]:
            projections = map(Projection, matrices(options, family, m, n, 6 if 4 in tables else 1000))
            steps = np.array(
                [
                    [call(P, threshold=threshold).steps for call in (ExcessiveGap(), MirrorProx())]
                    for P in projections
                ]
            )
            for table in tables:
                counted = steps if table < 5 else np.minimum(steps, 10_000)
                cells = map(beside, counted.T, published.PROCEDURES[table][m, n])
                yield [str(table), family, f"{threshold:g}", f"{m}×{n}", *cells]

    groups = (
        ("naive", 1e-4, (3, 5)),
        ("controlled", 1e-4, (4, 6)),
        ("naive", 0.1, (7,)),
        ("controlled", 0.1, (8,)),
    )
    header = "table", "family", "threshold", "size", "excessive gap (smooth perceptron)", "Mirror-Prox"
    show(
        "Wei and Roos 2022: steps of one call",
        header,
        sorted((row for group in groups for row in rows(*group)), key=lambda row: row[0]),
    )


def main_algorithm(options: argparse.Namespace) -> None:
    settings = Chubanov(procedure=MirrorProx(), extra_steps=False), Chubanov(procedure=MirrorProx())

    def row(family: str, m: int, n: int) -> list[str]:
        runs = [
            [algorithms.chubanov(A, each) for each in settings] for A in matrices(options, family, m, n, 50)
        ]
        assert all(outcome.stop == "decided" for pair in runs for outcome in pair)
        work = np.array([[(outcome.rescalings + 1, outcome.iterations) for outcome in pair] for pair in runs])
        tuned = (f"{value:.1f}" if value < 20 else f"{value:.0f}" for value in work[:, 1].mean(axis=0))
        return [family, f"{m}×{n}", *map(beside, work[:, 0].T, published.MAIN[family][m, n]), *tuned]

    header = "family", "size", "calls", "steps", "calls, tuned", "steps, tuned"
    rows = (row(family, *size) for family, sizes in published.MAIN.items() for size in sizes)
    show("Wei and Roos 2022, Tables 10 and 11: the main algorithm", header, rows)


def column_wise(options: argparse.Namespace) -> None:
    def row(m: int, n: int) -> list[str]:
        outcomes = [(200 * A, algorithms.column_wise(200 * A)) for A in matrices(options, "naive", m, n, 10)]
        assert all(outcome.stop == "decided" for _, outcome in outcomes)
        residuals = [np.linalg.norm(A @ outcome.x) for A, outcome in outcomes if outcome.x is not None]
        return [f"{m}×{n}", f"{fmean(residuals):.0e} ({published.COLUMN_WISE[m, n]:.0e})"]

    show("Li, Roos and Terlaky 2015", ("size", "‖Ax‖"), (row(*size) for size in published.COLUMN_WISE))


def _ours(case: cases.Case) -> tuple[str, Array | None]:
    result = conic.solve(case.build(), "mirror-prox")
    return result.verdict, result.x


def speed(options: argparse.Namespace) -> None:
    """Each way of a peer has the whole time limit. If none is right within it, the limit is its time."""
    from .solvers import SOLVERS

    ratios: dict[str, list[float]] = {family: [] for family in _FAMILIES}
    # Load the modules here, so that no timed process pays for it.
    algorithms.chubanov(algorithms.controlled_instance(20, 40, seed=0).A, Chubanov(procedure=MirrorProx()))

    def rows() -> Iterator[list[str]]:
        for case in cases.dense_cases(options.seed):
            system, best, quickest = case.build(), options.time_limit, "none"
            ours = measure.measure(
                iter([partial(_ours, case)]), partial(violation, system), case.answer, best
            )
            if not ours or ours.status != conic.solve(system).verdict:
                raise RuntimeError(f"{case.name}: {ours}")
            for peer in ("Clarabel", "HiGHS"):
                for attempt in SOLVERS[peer](case, 1):
                    theirs = measure.measure(
                        iter([attempt]), partial(violation, system), ours.status, best + 0.1
                    )
                    if theirs and theirs.status == ours.status and theirs.seconds < best:
                        best, quickest = theirs.seconds, peer
            ratios[case.name.split("-")[0]].append(best / ours.seconds)
            yield [
                case.name,
                f"{1e3 * ours.seconds:.0f}",
                f"{1e3 * best:.0f}",
                quickest,
                f"{best / ours.seconds:.1f}",
            ]
        for family, found in ratios.items():
            yield [f"{family}, geometric mean", "", "", "", f"{geometric_mean(found):.1f}"]

    show("Speed", ("system", "mirror-prox, ms", "peer, ms", "quicker peer", "ratio"), rows())


def main() -> None:
    parts: dict[str, Callable[[argparse.Namespace], None]] = {
        "roos": roos,
        "procedures": procedures,
        "main": main_algorithm,
        "column-wise": column_wise,
        "speed": speed,
    }
    parser = argparse.ArgumentParser(prog="python -m benchmarks.rescaling", description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts), help="default: all")
    parser.add_argument("--effort", type=float, default=1, help="multiplies the number of draws")
    parser.add_argument("--time-limit", type=float, default=10, help="seconds for each way of a peer")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    os.environ["RAYON_NUM_THREADS"] = "1"
    with threadpool_limits(1):
        for name in options.parts:
            parts[name](options)


if __name__ == "__main__":
    main()
