"""A family or two for each kind of everyday data."""

import sys

import cvxpy as cp
import numpy as np

# Bounds far from the solution


def idle_bounds(rng, feasible):
    """Integer rows with a planted point. A last row is minus a sum of the others, so 0 <= 0 or 0 <= -1."""
    m, n = rng.integers(5, 20, 2)
    A, E = rng.integers(-5, 6, (m, n)) * (rng.random((m, n)) < 0.4), rng.integers(-5, 6, (2, n))
    x, y = rng.integers(-5, 6, n), rng.integers(0, 3, m)
    b = A @ x + rng.integers(0, 2, m) * (y == 0)
    far = rng.choice([1e6, 1e7, 1e9, 1e12, 1e20, 1e30, sys.float_info.max])
    rows = np.vstack([A, -y @ A]), np.r_[b, -y @ b - (not feasible)]
    return dict(A_ub=rows[0], b_ub=rows[1], A_eq=E, b_eq=E @ x, bounds=(-far, far))


def trace_flux(rng, feasible):
    """A tree of reactions feeds growth, which needs one product in traces. Uptake is the sum of the needs."""
    m = int(rng.integers(6, 30))
    S = np.zeros((m, m + 4))
    S[0, 0] = 1
    for k in range(1, m):
        S[k, k], S[rng.integers(k), k] = 1, -1
    for k in range(m, m + 3):
        S[rng.choice(m, 2, replace=False), k] = 1, -1
    needs = np.zeros(m)
    needs[rng.choice(m, 4, replace=False)] = 2, 0.5, 2e-4, 2e-6
    S[:, -1] = -needs
    lower = np.where(rng.random(m + 4) < 0.5, -1000.0, 0.0)
    upper = np.full(m + 4, 1000.0)
    upper[0], lower[-1] = 10, 10 / needs.sum() * (0.99 if feasible else 1.01)
    return dict(A_eq=S, b_eq=np.zeros(m), bounds=np.c_[lower, upper])


# Data far from the origin


def map_hull(rng, feasible):
    """The midpoint of the two easternmost sites, in metres on a map, or a metre east of them all."""
    P = rng.integers(0, 20, (30, 3)) + rng.choice([5e5, 5e6, 4e7])
    point = P[np.argsort(P[:, 0], kind="stable")[-2:]].mean(axis=0)
    if not feasible:
        point[0] = P[:, 0].max() + 1
    return dict(A_eq=np.vstack([P.T, np.ones(30)]), b_eq=np.r_[point, 1], bounds=(0, None))


def epoch_schedule(rng, feasible):
    """Events in epoch milliseconds, each a given time after the last, with one to spare or lacking."""
    n, start = int(rng.integers(3, 12)), 1.7e12
    gaps = rng.integers(100, 900, n - 1)
    A = np.vstack([np.eye(n - 1, n) - np.eye(n - 1, n, 1), np.eye(n)[-1] - np.eye(n)[0]])
    return dict(
        A_ub=A, b_ub=np.r_[-gaps, gaps.sum() + (1 if feasible else -1)], bounds=(start, start + 86_400_000)
    )


# Large units inside a nonlinear block


def squared_radius(rng, feasible):
    """A ball stated by its square, and a half-space at 0.9 or 1.1 of the radius."""
    radius, x = 10 ** rng.uniform(3, 7.8), cp.Variable(int(rng.integers(2, 8)))
    return [cp.sum_squares(x) <= radius**2, x[0] >= radius * (0.9 if feasible else 1.1)]


def fund(rng, feasible):
    """Holdings in currency, under a variance limit of twice or half the least variance."""
    n, budget = 20, 10 ** rng.uniform(4, 9)
    covariance = np.cov((0.2 * rng.normal(size=(250, n)) + 0.15 * rng.normal(size=(250, 1))).T)
    least, w = 1 / np.linalg.solve(covariance, np.ones(n)).sum(), cp.Variable(n)
    return [cp.sum(w) == budget, cp.quad_form(w, covariance) <= least * budget**2 * (2 if feasible else 0.5)]


def plant_in_units(rng, feasible):
    """Lyapunov's inequalities for a stable or an unstable plant, whose states have different units."""
    n = int(rng.integers(3, 7))
    A, units = rng.normal(size=(n, n)), 10 ** rng.uniform(-3, 3, n)
    A -= (np.linalg.eigvals(A).real.max() + (0.3 if feasible else -0.3)) * np.eye(n)
    A, P = units[:, None] * A / units, cp.Variable((n, n), symmetric=True)
    return [P >> np.eye(n), A.T @ P + P @ A << -np.eye(n)]


def far_roots(rng, feasible):
    """q² + 1 is a sum of squares and q² - 1 is not, where q has whole roots up to 40."""
    roots = rng.choice(np.arange(5, 41), int(rng.integers(2, 4)), replace=False)
    p, k = np.poly(np.r_[roots, roots])[::-1].copy(), len(roots) + 1
    p[0] += 1 if feasible else -1
    Q, degree = cp.Variable((k, k), symmetric=True), np.add.outer(np.arange(k), np.arange(k))
    return [Q >> 0, *(cp.sum(Q[degree == d]) == c for d, c in enumerate(p))]


# Round-off where a zero belongs


def computed_state(rng, feasible):
    """A Hermitian matrix equal to a computed one, whose least eigenvalue is 0.05 or -0.05."""
    d = int(rng.integers(2, 6))
    U = np.linalg.qr(rng.normal(size=(d, d)) + 1j * rng.normal(size=(d, d)))[0]
    state = U @ np.diag(np.r_[0.05 if feasible else -0.05, 0.1 + rng.random(d - 1)]) @ U.conj().T
    X = cp.Variable((d, d), hermitian=True)
    return [X >> 0, state == X]


def expectations(rng, feasible):
    """Expectation values computed from a state, or with one beyond its observable's largest eigenvalue."""
    d = int(rng.integers(3, 6))
    G, *raw = rng.normal(size=(5, d, d)) + 1j * rng.normal(size=(5, d, d))
    state, observables = G @ G.conj().T / np.linalg.norm(G) ** 2, [H + H.conj().T for H in raw]
    values = [np.trace(H @ state) for H in observables]
    if not feasible:
        values[0] += np.linalg.eigvalsh(observables[0])[-1] + 0.1 - values[0].real
    X = cp.Variable((d, d), hermitian=True)
    return [
        X >> 0,
        cp.trace(X) == 1,
        *(cp.trace(H @ X) == v for H, v in zip(observables, values, strict=True)),
    ]


def twice_inverted(rng, feasible):
    """A symmetric matrix equal to a banded one, inverted twice. One entry may really be off by 1e-6."""
    n = int(rng.integers(4, 9))
    K = (3 + rng.random()) * np.eye(n) - rng.random() * (np.eye(n, k=1) + np.eye(n, k=-1))
    K, X = np.linalg.inv(np.linalg.inv(K)), cp.Variable((n, n), symmetric=True)
    K[0, -1] += 0 if feasible else 1e-6
    return [X >> 0, X == K]


# Small numbers that are not round-off


def small_rows(rng, feasible):
    """The rows of idle_bounds with no bounds, each times its own power of two from 2⁻³⁰ to 2³⁰."""
    model = idle_bounds(rng, feasible) | {"bounds": (None, None)}
    for kind in ("ub", "eq"):
        scale = 2.0 ** rng.integers(-30, 31, len(model[f"b_{kind}"]))
        model[f"A_{kind}"], model[f"b_{kind}"] = (
            scale[:, None] * model[f"A_{kind}"],
            scale * model[f"b_{kind}"],
        )
    return model


def farads(rng, feasible):
    """Femtofarad parts that must add up to 99% or 101% of their limits, beside a supply in volts."""
    limits = 1e-15 * rng.uniform(1, 9, 4)
    A, b = [[1, 1, 1, 1, 0, 0], [0, 0, 0, 0, 1, 1]], [limits.sum() * (0.99 if feasible else 1.01), 12]
    return dict(A_eq=A, b_eq=b, bounds=[(0, limit) for limit in (*limits, 10, 10)])


FAMILIES = [
    *(idle_bounds, trace_flux, map_hull, epoch_schedule, squared_radius, fund, plant_in_units, far_roots),
    *(computed_state, expectations, twice_inverted, small_rows, farads),
]
