"""How much noise can quantum correlations take before a classical model explains them?

Alice and Bob each choose one of m measurements, with outcomes ±1. The classical tables of correlations are
the mixtures of the tables abᵀ, for vectors a and b of signs. This Bell polytope has 2^(2m−1) vertices.
Quantum tables are the products of unit vectors, and noise multiplies a table by a visibility below 1.

`--large` adds 20 measurements a side, with 5·10¹¹ vertices. `--picture FILE` needs the `plot` extra.
"""

import argparse
from itertools import combinations, product

import numpy as np
from scipy.spatial.distance import cdist

import conic


def local_polytope(m: int) -> conic.HullCone:
    """The oracle tries Alice's signs, half of them against the other half. Bob's best reply is immediate."""
    first = np.array([(1.0, *signs) for signs in product((1, -1), repeat=(m - 1) // 2)])
    second = np.array(list(product((1.0, -1.0), repeat=m // 2)))

    def best_strategy(c: np.ndarray) -> np.ndarray:
        C = c.reshape(m, m)
        gains = cdist(first @ C[: first.shape[1]], -second @ C[first.shape[1] :], "cityblock")
        i, j = np.unravel_index(gains.argmax(), gains.shape)
        alice = np.concatenate([first[i], second[j]])
        return np.outer(alice, np.where(alice @ C > 0, -1.0, 1.0))

    return conic.HullCone(best_strategy, m * m)


def membership(cone: conic.HullCone, table: np.ndarray) -> conic.System:
    return conic.System(np.eye(cone.dim), np.append(1, table), cone)


def critical_visibility(cone: conic.HullCone, table: np.ndarray, gap: float = 1e-3) -> tuple[float, float, np.ndarray]:
    """A visibility that is classical, and a Bell inequality ⟨B, table⟩ ≤ 1 with the one where it breaks.

    Each certificate is such an inequality, and the next question is asked just inside it.
    """
    low, high, B = 1.0, np.inf, np.zeros_like(table)
    while (result := conic.solve(membership(cone, low * table))).verdict == "infeasible":
        B = -result.s[1:].reshape(table.shape) / (-result.s[1:] @ cone.minimize(result.s)[1:])
        high = 1 / np.vdot(B, table)
        low = (1 - gap) * high
        print(low, result.iterations, result.seconds)
    print(result.iterations, result.seconds, result.method)
    if result.verdict != "feasible":
        raise RuntimeError(str(result))
    return low, high, B


def roots(k: int) -> np.ndarray:
    """The table of Fishburn and Reeds: both sides measure along the k(k − 1) vectors (eᵢ ± eⱼ)/√2."""
    vectors = np.array([e + sign * f for e, f in combinations(np.eye(k), 2) for sign in (1, -1)])
    return vectors @ vectors.T / 2


CHSH = np.array([[1, 1], [1, -1]]) / 2**0.5
