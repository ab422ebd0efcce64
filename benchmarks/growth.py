"""How time and memory grow with size, what a second core gains, and how long starting takes."""

import argparse
import compileall
import json
import os
import resource
import subprocess
import sys
import timeit
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import linalg, sparse

import conic

from .report import show

_SMALL = [[1, 2, -4, 0], [3, -1, 1, -2]]


def dense(scale: float) -> conic.System:
    A = np.random.default_rng(0).uniform(-0.5, 0.5, (round(2000 * scale**0.5), round(10_000 * scale**0.5)))
    return conic.System.linear(A_eq=A, b_eq=0, bounds=(1, None))


def flow(scale: float) -> conic.System:
    """A grid with an arc each way, whose capacities a planted flow fills to between 50% and 100%."""
    rng, side = np.random.default_rng(0), round(501 * scale**0.5)
    step = sparse.eye_array(side, side - 1) - sparse.eye_array(side, side - 1, k=-1)
    edges = sparse.hstack(
        [sparse.kron(step, sparse.eye_array(side)), sparse.kron(sparse.eye_array(side), step)]
    )
    A = sparse.hstack([edges, -edges], format="csr")
    capacity = rng.uniform(1, 10, A.shape[1])
    b = A @ (capacity * rng.uniform(0.5, 1, capacity.size))
    return conic.System.linear(A_eq=A, b_eq=b, bounds=np.c_[0 * capacity, capacity])


def cones(scale: float) -> conic.System:
    """A path in the plane with short steps, which must pass near a given point at each."""
    count = round(50_000 * scale)
    targets = np.random.default_rng(0).uniform(-1, 1, (count + 1, 2)).cumsum(axis=0)
    steps = sparse.eye_array(count, count + 1, k=1) - sparse.eye_array(count, count + 1)
    A = sparse.kron(sparse.vstack([steps, sparse.eye_array(count, count + 1)]), np.eye(3, 2, -1))
    b = np.append(np.tile([0.9, 0, 0], count), np.c_[np.full(count, 1.5), targets[:-1]])
    return conic.System(A, b, conic.Free(A.shape[1]), conic.Product(*[conic.SecondOrder(3)] * (2 * count)))


def matrix(scale: float) -> conic.System:
    """A correlation matrix in which neighbours have the correlation 0.9."""
    cone = conic.PSD(k := round(1000 * scale**0.5))
    diagonal = np.arange(1, k + 1).cumsum() - 1
    places = np.append(diagonal, diagonal[1:] - 1)
    A = sparse.csr_array((np.ones(places.size), (np.arange(places.size), places)), (places.size, cone.dim))
    return conic.System(A, np.repeat([1, 0.9 * 2**0.5], [k, k - 1]), cone)


FAMILIES: dict[str, Callable[[float], conic.System]] = {
    each.__name__: each for each in (dense, flow, cones, matrix)
}


def _peak() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def measure(family: str, scale: float) -> dict[str, object]:
    """One solve, in a process that has done nothing else."""
    base = _peak()
    result = conic.solve(system := FAMILIES[family](scale))
    found = {"shape": system.shape, "verdict": result.verdict, "iterations": result.iterations}
    found |= {"seconds": result.seconds, "memory": _peak() - base}
    if family == "dense":
        A = system.A[: system.row_origin.groups[0][1].size].toarray()
        found["unit"] = min(
            timeit.repeat(lambda: linalg.cholesky(A @ A.T, check_finite=False), number=1, repeat=2)
        )
    return found


def _python(*arguments: str, threads: int = 1) -> str:
    environment = os.environ | {
        f"{library}_NUM_THREADS": str(threads) for library in ("OMP", "OPENBLAS", "MKL")
    }
    return subprocess.run(
        [sys.executable, *arguments], env=environment, check=True, capture_output=True, text=True
    ).stdout


def _measured(family: str, scale: float, threads: int = 1) -> dict:
    program = f"import json, benchmarks.growth as g; print(json.dumps(g.measure({family!r}, {scale})))"
    return json.loads(_python("-c", program, threads=threads))


def sizes() -> None:
    def row(family: str, scale: float) -> list[str]:
        run = _measured(family, scale)
        figures = f"{run['seconds']:.2f}", f"{run['memory']:.0f}"
        return [family, "{:,}×{:,}".format(*run["shape"]), run["verdict"], str(run["iterations"]), *figures]

    header = "family", "shape", "verdict", "iterations", "seconds", "MB"
    show("Growth", header, (row(family, scale) for family in FAMILIES for scale in (0.1, 1)))


def cores() -> None:
    runs = {threads: _measured("dense", 1, threads) for threads in (1, 2)}
    rows = (
        [str(k), f"{run['seconds']:.2f}", f"{run['seconds'] / run['unit']:.2f}"] for k, run in runs.items()
    )
    show(
        "The large dense system", ("threads", "seconds", "over one AAᵀ and its Cholesky factorisation"), rows
    )


def _first_solve(method: str) -> list[str]:
    """In a new process: the import, which includes NumPy's and SciPy's, and the first solve."""
    program = "from time import perf_counter as now; a = now(); import conic; b = now()\n"
    program += f"result = conic.solve(conic.System({_SMALL}, 0, strict_variables=True), method={method!r})\n"
    program += "print(b - a, now() - b); assert result.verdict == 'feasible'"
    loading, solving = np.median([list(map(float, _python("-c", program).split())) for _ in range(5)], axis=0)
    return [method, f"{loading:.2f}", f"{solving:.4f}"]


def start() -> None:
    # pip compiles what it installs, but not an editable checkout.
    for package in conic, conic.algorithms, conic.cones:
        compileall.compile_dir(package.__path__[0], quiet=1)
    program = "from time import perf_counter as now; a = now(); import scipy.sparse, scipy.linalg\n"
    program += "b = now(); import conic; print(b - a, now() - b)"
    scipy, ours = np.median([list(map(float, _python("-c", program).split())) for _ in range(9)], axis=0)
    example = str(Path(__file__).parent.parent / "examples" / "bakery.mps")
    command = timeit.timeit(lambda: _python("-m", "conic", "solve", example), number=1)
    rows = [
        ["`import scipy.sparse, scipy.linalg`", f"{scipy:.2f}"],
        ["then `import conic`", f"{ours:.3f}"],
        ["`conic solve` on a small file", f"{command:.2f}"],
    ]
    show("Starting", ("step", "seconds"), rows)
    methods = "newton", "cls", "mirror-prox"
    show("A new process", ("method", "import, s", "first solve, s"), map(_first_solve, methods))


def main() -> None:
    parts = {part.__name__: part for part in (sizes, cores, start)}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.growth", description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts), help="default: all")
    for name in parser.parse_args().parts:
        parts[name]()


if __name__ == "__main__":
    main()
