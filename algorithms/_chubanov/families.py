"""Random matrices for Ax = 0, x > 0."""

from dataclasses import dataclass

import numpy as np

from conic.cones._arrays import Array, Indices, count, number

Seed = int | np.random.Generator | None


@dataclass(frozen=True, eq=False)
class Instance:
    """A matrix, with what was planted in it.

    Attributes:
        A: the matrix.
        x: a solution of Ax = 0 with the largest support, and a largest entry of 1; None if none was planted.
        vanishing: the columns that are 0 in every solution with x ≥ 0; None if they are not known.
    """

    A: Array
    x: Array | None = None
    vanishing: Indices | None = None


def naive_instance(m: int, n: int, *, seed: Seed = None) -> Instance:
    """Entries uniform on (−1/2, 1/2). About half are feasible at n = 2m."""
    return Instance(np.random.default_rng(seed).uniform(-0.5, 0.5, (count(m, "m"), count(n, "n", 1))))


def controlled_instance(m: int, n: int, *, delta: float = 1e-3, seed: Seed = None) -> Instance:
    """Peña and Soheili's family: feasible, with orthonormal rows, and δ_A the product of the entries of x.

    Up to a tenth of x's entries are uniform on (0, 1), and the rest on (0, `delta`).
    """
    rng = np.random.default_rng(seed)
    if not (count(m, "m", 1) < count(n, "n") and 0 < number(delta, "delta") <= 1):
        raise ValueError(f"this family needs m < n and 0 < delta ≤ 1, not {m}, {n} and {delta}")
    x = rng.uniform(0, delta, n)
    large = rng.choice(n, rng.integers(1, max(n // 10, 1) + 1), replace=False)
    x[large] = rng.uniform(0, 1, large.size)
    x /= x.max()
    rows = rng.standard_normal((m, n))
    rows -= np.outer(rows @ x, x) / (x @ x)
    rows[0] = n * (x == 1) - 1 / x
    return Instance(np.ascontiguousarray(np.linalg.qr(rows.T)[0].T), x, np.zeros(0, dtype=np.intp))


def vanishing_instance(m: int, n: int, vanishing: int, *, seed: Seed = None) -> Instance:
    """So many columns are 0 in every nonnegative solution, and the others are positive in one.

    Some combinations of the rows are zero off those columns, and one of them is positive on them. No row
    shows it, since the rows are then mixed.
    """
    rng = np.random.default_rng(seed)
    if not (count(m, "m", 1) < count(n, "n") and count(vanishing, "vanishing", 1) < n):
        raise ValueError(f"this family needs m < n and vanishing < n, not {m}, {n} and {vanishing}")
    gone, x, rows = (
        np.sort(rng.choice(n, vanishing, replace=False)),
        rng.uniform(0.1, 1, n),
        rng.standard_normal((m, n)),
    )
    x[gone] = 0
    rows[: max(m * vanishing // n, 1), x > 0] = 0
    rows[0, gone] = rng.uniform(0.1, 1, vanishing)
    rows -= np.outer(rows @ x, x) / (x @ x)
    rows[:, x > 0] *= vanishing < n - 1  # A lone column must be exactly zero.
    return Instance(np.linalg.qr(rng.standard_normal((m, m)))[0] @ rows, x / x.max(), gone)
