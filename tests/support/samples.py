"""Small systems and cones, written by hand."""

import numpy as np
from scipy import sparse

from conic import Cone, Orthant, System


def chain(n):
    """x₁ ≥ 1 and each variable at least ten times the last: feasible, with only large points."""
    return System(10 * np.eye(n, k=-1) - np.eye(n), -np.eye(n)[0], rows=Orthant(n))


class Wedge(Cone):
    """The quadrant in the ℓ2 norm, as a user would write it."""

    def __init__(self):
        self.dim, self.linearity, self.width = 2, 0.5**0.5, 0.5**0.5
        self.center = self.linearization = np.full(2, 0.5**0.5)

    def norm(self, x):
        return float(np.linalg.norm(x))

    def minimize(self, c):
        return np.eye(2)[np.argmin(c)] * 2**0.5


def random_network(nodes, seed=0):
    """The incidence matrix of four arcs from each node to any others. Its factor fills in, in every order."""
    tails = np.repeat(np.arange(nodes), 4)
    heads = (tails + np.random.default_rng(seed).integers(1, nodes, tails.size)) % nodes
    places = np.append(tails, heads), np.tile(np.arange(tails.size), 2)
    return sparse.csr_array((np.repeat([1.0, -1.0], tails.size), places))
