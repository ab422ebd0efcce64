"""One large matrix inequality with sparse data: the bounds on max-cut and on quadratic programs in a box."""

import math
import timeit
from collections.abc import Iterator
from functools import partial
from statistics import geometric_mean

import numpy as np
from scipy import linalg, sparse

import conic
from conic.cones._arrays import position

from .case import Case, File, pair

_MAX_CUT, _MAX_CUT_OPTIMUM = "sdplib/maxG11.dat-s.gz", 629.1648


def torus(n: int) -> sparse.csr_array:
    """A grid of 20 rows whose edges weigh ±1, as in a spin glass."""
    nodes = np.arange(n).reshape(20, -1)
    ends = np.tile(nodes.ravel(), 2), np.append(np.roll(nodes, 1, 0), np.roll(nodes, 1, 1))
    W = sparse.csr_array((np.random.default_rng(0).choice([-1.0, 1.0], 2 * n), ends), (n, n))
    return W + W.T


def skewed(n: int) -> sparse.csr_array:
    """A random graph in which a few vertices have many edges."""
    rng, odds = np.random.default_rng(0), np.arange(3, n + 3) ** -0.6
    ends = rng.choice(n, 6 * n, p=odds / odds.sum()), rng.integers(n, size=6 * n)
    W = sparse.csr_array((1.0 * (ends[0] != ends[1]), ends), (n, n))
    return 1.0 * (W + W.T > 0)


def _optimum(C: sparse.csr_array) -> float:
    """The greatest ⟨C, VVᵀ⟩ with unit rows, from below, by steps that move each row halfway to its best."""
    V, halfway = (
        np.random.default_rng(0).standard_normal((C.shape[0], 12)),
        C - sparse.diags_array(C.diagonal()),
    )
    for _ in range(2000):
        V /= np.linalg.norm(V, axis=1, keepdims=True)
        value, best = np.sum(V * (C @ V)), halfway @ V
        V += best / (np.linalg.norm(best, axis=1, keepdims=True) + 1e-300)
    return value


def bound(W: sparse.csr_array, in_box: bool, is_feasible: bool) -> conic.System:
    """Diag(y) − C is semidefinite, and Σy is 1% off its least. In a box, y ≥ 0 is part of the one block."""
    n, C = W.shape[0], (-W if in_box else sparse.diags_array(W.sum(axis=1)) - W) / 4
    cone, upper = conic.PSD(2 * n if in_box else n), sparse.triu(C, format="coo")
    b, diagonal = np.zeros(cone.dim + 1), np.arange(2 * n if in_box else n)
    i, j = upper.row.astype(np.intp), upper.col.astype(np.intp)
    b[position(i, j)] = -upper.data * np.where(i == j, 1, np.sqrt(2))
    b[-1] = _optimum(C) * (1.01 if is_feasible else 0.99)
    A = sparse.csr_array(
        (-np.ones(diagonal.size), (position(diagonal, diagonal), diagonal % n)), (cone.dim, n)
    )
    A = sparse.vstack([A, sparse.csr_array(np.ones((1, n)))], format="csr")
    return conic.System(A, b, conic.Free(n), conic.Product(cone, conic.Orthant(1)))


def cases(scale: int) -> Iterator[Case]:
    """The size is the number of entries in the block."""
    if scale == 1:
        yield Case("torusg3-15", "feasible", File("large/torusg3-15.mat.gz"))
        yield Case("maxG11+", "feasible", File(_MAX_CUT, 1.01 * _MAX_CUT_OPTIMUM))
        yield Case("maxG11-", "infeasible", File(_MAX_CUT, 0.99 * _MAX_CUT_OPTIMUM))
    sizes = [("cut", torus, 2000), ("cut", skewed, 1000), ("box", torus, 1600), ("box", skewed, 2000)]
    for kind, graph, order in sizes:
        order = 40 * round(order * scale**0.5 / 40)
        W = graph(order // 2 if kind == "box" else order)
        yield from pair(f"{kind}-{graph.__name__}-{order}", partial(bound, W, kind == "box"))


def main() -> None:
    """Each generated case's time, in dense Cholesky factorisations of its order."""
    ratios = []
    for case in (case for case in cases(1) if not isinstance(case.source, File)):
        system = case.source()
        matrix = np.eye(order := int(case.name[:-1].rpartition("-")[2])) + 1
        unit = min(timeit.repeat(partial(linalg.cholesky, matrix, check_finite=False), number=1))
        result = conic.solve(system)
        ratios.append(result.seconds / unit if result.verdict == case.answer else math.inf)
        print(f"{case.name}: {ratios[-1]:.1f} factorisations of order {order}")
    print(f"Geometric mean: {geometric_mean(ratios):.1f}")


if __name__ == "__main__":
    main()
