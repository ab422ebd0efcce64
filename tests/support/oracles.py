"""Sets that are known by an oracle or by cuts, each with a way to find the truth without it."""

import itertools

import numpy as np
from scipy import optimize, sparse

import conic


def ball(c):
    return -c / np.linalg.norm(c)


def assignment(c):
    """The doubly stochastic matrices, which have no interior."""
    k = round(c.size**0.5)
    point = np.zeros((k, k))
    point[optimize.linear_sum_assignment(c.reshape(k, k))] = 1
    return point


def stochastic_case(k, count, rng):
    """Equations Gy = tg·reach on those matrices, as A and a function of the share of the threshold."""
    G, g = rng.standard_normal((count, k * k)), rng.standard_normal(count)
    start = G.sum(axis=1) / k
    sums = sparse.vstack([sparse.kron(np.eye(k), np.ones(k)), sparse.kron(np.ones(k), np.eye(k))])
    equations = sparse.block_array([[sparse.csr_array(G), -g[:, None]], [sums, None]])
    found = optimize.linprog(-np.eye(k * k + 1)[-1], A_eq=equations, b_eq=np.append(start, np.ones(2 * k)))
    A = np.block([[1, np.zeros(k * k)], [np.zeros((count, 1)), G]])
    return A, lambda share: np.append(1, start + share * found.x[-1] * g)


class Round(conic.SeparationCone):
    """The second-order cone."""

    def __init__(self, dim):
        self.dim, self.center = dim, np.eye(dim)[0]

    def separate(self, x):
        length = np.linalg.norm(x[1:])
        return None if length <= x[0] else np.append(1, -x[1:] / (length or 1))


class Facets(conic.SeparationCone):
    """Gx ≥ 0, which gives its most violated row."""

    def __init__(self, G, center):
        self.G, self.dim, self.center = np.array(G, dtype=float), len(center), center

    def separate(self, x):
        values = self.G @ x
        return self.G[values.argmin()] if values.min() < 0 else None


def forests(k):
    """The cone over the forests of the complete graph on k nodes, by an inequality for each set of nodes."""
    edges = list(itertools.combinations(range(k), 2))
    sets = (set(nodes) for size in range(2, k + 1) for nodes in itertools.combinations(range(k), size))
    G = [[len(nodes) - 1, *(-({i, j} <= nodes) for i, j in edges)] for nodes in sets]
    return Facets([*G, *np.eye(1 + len(edges))], np.append(1, np.full(len(edges), 1 / k)))
