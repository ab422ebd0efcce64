"""The same kinds of data, as they arise in other fields."""

import sys

import cvxpy as cp
import numpy as np
from scipy import linalg

# Large units inside a nonlinear block


def gas_pipeline(rng, feasible):
    """Squared pressures, in Pa², fall with the squared flow. The demand is 95% or 105% of the most."""
    n, inlet, outlet = int(rng.integers(2, 9)), rng.uniform(6e6, 9e6), rng.uniform(2e6, 4e6)
    friction, squares, flow = 10 ** rng.uniform(7, 9, n), cp.Variable(n + 1), cp.Variable()
    most = np.sqrt((inlet**2 - outlet**2) / friction.sum())
    drops = squares[:-1] - squares[1:] >= friction * cp.square(flow)
    return [
        drops,
        squares[0] <= inlet**2,
        squares[-1] >= outlet**2,
        flow >= most * (0.95 if feasible else 1.05),
    ]


def ship_energy(rng, feasible):
    """A ship's momentum along a heading, under a limit on its kinetic energy |p|²/2m."""
    heaviest, speed, heading = 10 ** rng.uniform(5, 8), rng.uniform(2, 12), rng.normal(size=3)
    momentum, mass = cp.Variable(3), cp.Variable()
    energy = heaviest * speed**2 / 2 * (1.1 if feasible else 0.9)
    along = heading / np.linalg.norm(heading) @ momentum
    return [cp.quad_over_lin(momentum, mass) <= 2 * energy, mass <= heaviest, along >= heaviest * speed]


def vibration(rng, feasible):
    """A thickness within its limit must lift the lowest mode. The coordinates have mixed units."""
    n = int(rng.integers(3, 9))
    K, M = (root @ root.T + np.eye(n) for root in rng.normal(size=(2, n, n)))
    lowest, units = linalg.eigvalsh(K, M)[0], 10 ** rng.uniform(-4, 5, n)
    K, M, thickness = *(np.outer(units, units) * each for each in (1e9 * K, M)), cp.Variable()
    return [thickness * K >> 1e9 * lowest * M, thickness <= (1.02 if feasible else 0.98)]


# Round-off where a zero belongs


def hanging_sign(rng, feasible):
    """Upright cables, with cosines of 6e-17, and a level one hold 90% or 110% of their strength."""
    n = int(rng.integers(2, 7))
    angles, strengths = np.r_[np.full(n, np.pi / 2), 0], rng.uniform(100, 900, n + 1)
    weight = strengths[:n].sum() * (0.9 if feasible else 1.1)
    return dict(A_eq=[np.cos(angles), np.sin(angles)], b_eq=[0, weight], bounds=np.c_[0 * angles, strengths])


def autocorrelation(rng, feasible):
    """A circulant covariance that is computed from a spectrum with one negative value, or none."""
    n = int(rng.integers(3, 8))
    spectrum = np.r_[rng.uniform(0.5, 2, n - 1), 0.1 if feasible else -0.1]
    F = linalg.dft(n, "sqrtn")
    R = cp.Variable((n, n), hermitian=True)
    return [R >> 0, R == F.conj().T @ np.diag(spectrum) @ F]  # noqa: SIM300


def rotated_detectors(rng, feasible):
    """Probabilities of computed projectors, which are Hermitian only to round-off. One may be 1.05."""
    d = int(rng.integers(2, 5))
    G, *raw = rng.normal(size=(4, d, d)) + 1j * rng.normal(size=(4, d, d))
    state = G @ G.conj().T / np.linalg.norm(G) ** 2
    effects = [U @ np.diag(rng.random(d)) @ np.linalg.inv(U) for U, _ in map(np.linalg.qr, raw)]
    seen = [np.trace(E @ state) for E in effects]
    seen[0] = seen[0] if feasible else 1.05
    X = cp.Variable((d, d), hermitian=True)
    return [X >> 0, cp.trace(X) == 1, *(cp.trace(E @ X) == p for E, p in zip(effects, seen, strict=True))]


def heat_kernel(rng, feasible):
    """A symmetric matrix equal to a computed one whose entries fade out. It may be shifted below 0."""
    n = int(rng.integers(8, 14))
    values, V = np.linalg.eigh(2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1))
    gains = np.exp(-rng.uniform(0.05, 0.3) * values)
    X = cp.Variable((n, n), symmetric=True)
    return [X >> 0, X == V @ np.diag(gains - (0 if feasible else 1.1 * gains.min())) @ V.T]  # noqa: SIM300


def cancelled_terms(rng, feasible):
    """A square plus or minus 1/2, written out to a degree whose terms have cancelled to 1e-16."""
    root, k = np.poly(rng.uniform(-1, 1, 2))[::-1], 4
    p = np.r_[np.convolve(root, root), rng.choice([-2e-16, 1e-16]), rng.choice([-1e-16, 0])]
    p[0] += 0.5 if feasible else -0.5
    Q, degree = cp.Variable((k, k), symmetric=True), np.add.outer(np.arange(k), np.arange(k))
    return [Q >> 0, *(cp.sum(Q[degree == d]) == c for d, c in enumerate(p))]


# Bounds that cannot bind


def freight(rng, feasible):
    """Depots supply shops over lanes with "no limit". They hold a tonne more, or less, than is wanted."""
    m, n = rng.integers(2, 7, 2)
    wanted = rng.integers(10, 500, n)
    held = rng.multinomial(wanted.sum() + (1 if feasible else -1), np.ones(m) / m)
    sent, received = np.kron(np.eye(m), np.ones(n)), np.kron(np.ones(m), np.eye(n))
    limit = rng.choice([999999, 1e10, 1e20, 1e30, sys.float_info.max])
    return dict(A_ub=sent, b_ub=held, A_eq=received, b_eq=wanted, bounds=(0, limit))


def idle_cones(rng, feasible):
    """A correlation matrix with one entry fixed, under a norm and a matrix bound for "no limit"."""
    n, far = int(rng.integers(3, 7)), 10.0 ** rng.integers(7, 31)
    X, y = cp.Variable((n, n), symmetric=True), cp.Variable(n)
    limits = [cp.norm(y) <= far, X << far * np.eye(n), cp.sum(y) == cp.sum(X)]
    return [X >> 0, cp.diag(X) == 1, X[0, 1] == (0.98 if feasible else 1.02), *limits]


def shop_floor(rng, feasible):
    """Jobs on one machine, in an order fixed through big-M rows, with a minute to spare or lacking."""
    n, big = int(rng.integers(3, 7)), 10.0 ** rng.integers(6, 12)
    lengths = rng.integers(5, 60, n)
    after = np.hstack([np.eye(n - 1, n) - np.eye(n - 1, n, 1), big * np.eye(n - 1)])
    ends = [(0, lengths.sum() - length + (1 if feasible else -1)) for length in lengths]
    return dict(A_ub=after, b_ub=big - lengths[:-1], bounds=[*ends, *[(1, 1)] * (n - 1)])


# Answers that span many magnitudes


def national_budget(rng, feasible):
    """Logarithmic utility of spending near 1e14. At best each share is its weight."""
    n, budget = int(rng.integers(2, 9)), 10 ** rng.uniform(10, 15)
    weights, spent = rng.dirichlet(np.full(n, 3)), cp.Variable(n)
    best = weights @ np.log(weights * budget)
    return [cp.sum(spent) <= budget, weights @ cp.log(spent) >= best + (-0.01 if feasible else 0.01)]


def solubility(rng, feasible):
    """Ions in mol/l whose geometric mean is near 1e-12, with a limit on their weighted sum."""
    n, mean = int(rng.integers(2, 5)), 10 ** rng.uniform(-15, -9)
    masses, ions = 10 ** rng.uniform(0, 3, n), cp.Variable(n)
    least = n * mean * masses.prod() ** (1 / n)
    return [cp.geo_mean(ions) >= mean, masses @ ions <= least * (1.02 if feasible else 0.98)]


def satellites(rng, feasible):
    """Ranges in metres to satellites that surround a receiver on the Earth, all a metre too long or short."""
    turn = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    place, ranges = 6.371e6 * turn[0], rng.uniform(2e7, 2.6e7, 4)
    directions = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]) / 3**0.5 @ turn
    x, spare = cp.Variable(3), 1 if feasible else -1
    return [cp.norm(x - (place + r * d)) <= r + spare for r, d in zip(ranges, directions, strict=True)]


def migration(rng, feasible):
    """A population of up to 1e12 at rest under rates whose columns sum to 1 only to round-off."""
    n, total = int(rng.integers(3, 12)), 10 ** rng.uniform(5, 12)
    change = rng.dirichlet(np.ones(n), n).T - np.eye(n)
    A, b = np.vstack([change, np.ones(n)]), np.r_[np.zeros(n), total]
    first = np.linalg.lstsq(A, b)[0][0] * (1.01 if feasible else 0.99)
    return dict(A_eq=A, b_eq=b, bounds=[(0, first)] + [(0, None)] * (n - 1))


def dilutions(rng, feasible):
    """Each tube holds at most a share of the last, over up to 30 decades. The end must reach a level."""
    n = int(rng.integers(5, 16))
    shares = 10 ** rng.uniform(-2, -1, n - 1)
    A = np.eye(n - 1, n, 1) - shares[:, None] * np.eye(n - 1, n)
    level = shares.prod() * (0.9 if feasible else 1.1)
    return dict(A_ub=A, b_ub=np.zeros(n - 1), bounds=[(0, 1)] + [(0, None)] * (n - 2) + [(level, None)])


FAMILIES = [
    *(gas_pipeline, ship_energy, vibration),
    *(hanging_sign, autocorrelation, rotated_detectors, heat_kernel, cancelled_terms),
    *(freight, idle_cones, shop_floor),
    *(national_budget, solubility, satellites, migration, dilutions),
]
