"""How much noise can quantum correlations take before a classical model explains them?

Alice and Bob each choose one of m measurements, with outcomes ±1. The classical tables of correlations are
the mixtures of the tables abᵀ, for vectors a and b of signs. This Bell polytope has 2^(2m−1) vertices.
Quantum tables are the products of unit vectors, and noise multiplies a table by a visibility below 1.

`--large` adds 20 measurements a side, with 5·10¹¹ vertices, and takes some minutes.
`--picture FILE` needs the `plot` extra.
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


def critical_visibility(cone: conic.HullCone, table: np.ndarray) -> tuple[float, float, np.ndarray]:
    """A visibility that is classical, and a higher one beyond which the inequality ⟨B, table⟩ ≤ 1 breaks.

    Each certificate gives such a Bell inequality, and the next question is asked 0.1% inside it.
    """
    low, high, B = 1.0, np.inf, np.zeros_like(table)
    while (result := conic.solve(membership(cone, low * table))).verdict == "infeasible":
        costs = result.s[1:]
        B = costs.reshape(table.shape) / (costs @ cone.minimize(result.s)[1:])
        high = 1 / np.vdot(B, table)
        low = 0.999 * high
    if result.verdict != "feasible":
        raise RuntimeError(str(result))
    return low, high, B


def roots(k: int) -> np.ndarray:
    """The table of Fishburn and Reeds: both sides measure along the k(k − 1) vectors (eᵢ ± eⱼ)/√2."""
    vectors = np.array([e + sign * f for e, f in combinations(np.eye(k), 2) for sign in (1, -1)])
    return vectors @ vectors.T / 2


def draw(table: np.ndarray, path: str) -> None:
    """The polytope in the plane of the table and the identity, and the inequality that the table breaks."""
    from matplotlib.figure import Figure

    cone, identity = local_polytope(len(table)), np.eye(len(table))
    rays = [(4 * np.cos(angle), 4 * np.sin(angle)) for angle in np.arange(60) * np.pi / 60]
    half = [critical_visibility(cone, x * table + y * identity)[0] * np.array([x, y]) for x, y in rays]
    _, high, B = critical_visibility(cone, table)
    figure = Figure(figsize=(9, 4), layout="constrained")
    plane, grid = figure.subplots(1, 2)
    plane.fill(*np.vstack([half, np.negative(half)]).T, color="lightsteelblue", label="classical")
    plane.axline((high, 0), slope=-np.vdot(B, table) / np.trace(B), color="firebrick", label="⟨B, ·⟩ = 1")
    plane.plot(1, 0, "ko", label="the quantum table T")
    plane.plot(high, 0, "wo", markeredgecolor="k", label=f"T at visibility {high:.4f}")
    plane.set(xlabel="x", ylabel="y", xlim=(-1.2, 1.2), title=f"The tables xT + yI, for m = {len(table)}")
    figure.legend(loc="outside lower center", ncols=4)
    figure.colorbar(grid.imshow(B, cmap="RdBu_r", vmin=-np.abs(B).max(), vmax=np.abs(B).max()))
    grid.set(xlabel="Bob's measurement", ylabel="Alice's measurement", title="The Bell inequality B")
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--large", action="store_true")
    parser.add_argument("--picture", metavar="FILE")
    options = parser.parse_args()
    cases = [("CHSH", np.array([[1, 1], [1, -1]]) / 2**0.5, 2**-0.5), ("Fishburn–Reeds", roots(4), 5 / 7)]
    for name, table, known in cases + [("Fishburn–Reeds", roots(5), 7 / 10)] * options.large:
        m = len(table)
        low, high, B = critical_visibility(local_polytope(m), table)
        print(f"\n{name}, with {m} measurements a side and {2 ** (2 * m - 1):,} vertices")
        print(f"Classical at visibility {low:.6f}, and not above {high:.6f}. The known value is {known:.6f}.")
        print("Every classical table E has ⟨B, E⟩ ≤ 1, for B =")
        print(np.array2string(B, precision=4, suppress_small=True, threshold=50))
    if options.picture:
        draw(roots(4), options.picture)
