"""Many equations on matrix variables: Lovász's theta, and copositivity."""

from collections.abc import Iterator
from functools import partial
from itertools import combinations, permutations
from math import comb

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import conic
from conic.cones._arrays import position

from .case import Case, File, pair

_HAMMING, _HAMMING_OPTIMUM, _COPO = "large/hamming_8_3_4.mat.gz", -25.6, "large/copo23.mat.gz"


def _theta(bits: int, distances: list[int]) -> float:
    """The graph's symmetry makes this a linear program in Krawtchouk's polynomials (Schrijver, 1979)."""
    sizes = range(bits + 1)
    K = [
        [sum((-1) ** t * comb(x, t) * comb(bits - x, r - t) for t in range(r + 1)) for x in sizes]
        for r in sizes
    ]
    bounds = [(1, 1), *((0, 0) if x in distances else (None, None) for x in sizes[1:])]
    return -linprog(-np.ones(bits + 1), -np.array(K), np.zeros(bits + 1), bounds=bounds).fun


def hamming(bits: int, distances: list[int], is_feasible: bool) -> conic.System:
    """X has trace 1, is 0 between words at these distances, and has a sum that is 1% off its greatest."""
    cone = conic.PSD(2**bits)
    i, j = np.triu_indices(2**bits, 1)
    edges = position(i, j)[np.isin(np.bitwise_count(i ^ j), distances)]
    totals = [cone.pack(np.eye(2**bits)), -cone.pack(np.ones((2**bits, 2**bits)))]
    A = sparse.vstack(
        [sparse.eye_array(cone.dim, format="csr")[edges], sparse.csr_array(totals)], format="csr"
    )
    b = np.append(np.zeros(edges.size), [1, -_theta(bits, distances) * (0.99 if is_feasible else 1.01)])
    return conic.System(A, b, cone, conic.Product(conic.Zero(edges.size + 1), conic.Orthant(1)))


def copositive(n: int, is_feasible: bool) -> conic.System:
    """Parrilo's first test of whether M = λ(I + G) − J is copositive, with a matrix Xᵢ for each vertex.

    That holds from the stability number of the graph G on (de Klerk and Pasechnik, 2002). Here G is covered
    by 5 cliques and has a stable set of 5, so the test is exact. λ is 1% off.
    """
    G, clique = np.triu(np.random.default_rng(0).random((n, n)) < 0.3), np.arange(n) % 5
    G[:5, :5] = False
    M = 5 * (1.01 if is_feasible else 0.99) * (G | G.T | (clique[:, None] == clique)) - 1
    dim = conic.PSD(n).dim

    def entry(block: np.ndarray, i: np.ndarray, j: np.ndarray) -> tuple[sparse.csr_array, np.ndarray]:
        places, values = block * dim + position(i, j), np.where(i == j, 1, np.sqrt(0.5))
        return sparse.csr_array((values, (np.arange(i.size), places)), (i.size, n * dim)), M[i, j]

    own, (i, j) = np.arange(n), np.array(list(permutations(range(n), 2))).T
    p, q, r = np.array(list(combinations(range(n), 3))).T
    sums = [
        [entry(own, own, own)],
        [entry(j, i, i), entry(i, i, j), entry(i, i, j)],
        [entry(p, q, r), entry(q, p, r), entry(r, p, q)],
    ]
    A = sparse.vstack([sum(rows for rows, _ in terms) for terms in sums], format="csr")
    b = np.concatenate([sum(sides for _, sides in terms) for terms in sums])
    rows = conic.Product(conic.Zero(n * n), conic.Orthant(p.size))
    return conic.System(A, b, conic.Product(*[conic.PSD(n)] * n), rows)


def cases(scale: int) -> Iterator[Case]:
    """The size is the number of equations: about 20,000, or 200,000."""
    if scale == 1:
        yield Case("hamming_8_3_4", "feasible", File(_HAMMING))
        yield Case("hamming_8_3_4+", "feasible", File(_HAMMING, 0.99 * _HAMMING_OPTIMUM))
        yield Case("hamming_8_3_4-", "infeasible", File(_HAMMING, 1.01 * _HAMMING_OPTIMUM))
        yield Case("copo23", "feasible", File(_COPO))
        yield Case("copo23+", "feasible", File(_COPO, 0.01))
        yield Case("copo23-", "infeasible", File(_COPO, -0.01))
    distances = [2] if scale == 1 else [3, 4]
    yield from pair("hamming_10_" + "_".join(map(str, distances)), partial(hamming, 10, distances))
    n = round(49 * scale ** (1 / 3))
    yield from pair(f"copositive-{n}", partial(copositive, n))
