"""Small systems with their norms and distances to ill-posedness, found without the product's analysis."""

import math
from itertools import combinations

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import nnls
from scipy.spatial import ConvexHull

from conic import PSD, Cone, Orthant, Product, SecondOrder
from tests.support.planted import interior_point, parts

exponents = st.sampled_from([1, 1, 2, 3, math.inf])
_blocks = {
    "orthant": st.builds(Orthant, st.integers(4, 9), exponents),
    "psd": st.builds(PSD, st.integers(3, 4), exponents),
    "second-order": st.builds(SecondOrder, st.integers(4, 7)),
}
CONES = _blocks | {
    "product": st.lists(st.one_of(*_blocks.values()), min_size=2, max_size=3).map(lambda c: Product(*c))
}


class Hidden(Cone):
    """A built-in cone behind the seven members, as if a user had written it."""

    def __init__(self, cone, **changes):
        self.cone, self.calls = cone, 0
        for name in ("dim", "linearity", "linearization", "width", "center"):
            setattr(self, name, changes.get(name, getattr(cone, name)))

    def norm(self, x):
        return self.cone.norm(x)

    def minimize(self, c):
        self.calls += 1
        return self.cone.minimize(c)


def standard(cone, m, feasible, rng):
    """A and b, well inside the feasible or the infeasible data."""
    A = rng.standard_normal((m, cone.dim))
    inside = interior_point(cone, rng) + cone.center / cone.width
    inside /= np.linalg.norm(inside)
    if feasible:
        return A, A @ inside
    A[0], b = 2 * inside, np.append(-1, rng.standard_normal(m - 1))
    turn = np.linalg.qr(rng.standard_normal((m, m)))[0]
    return turn @ A, turn @ b


def lifted(A, b, cone):
    return np.column_stack([-b, A]), Product(Orthant(1), *(block for block, _ in parts(cone)))


def dual_norm(cone, c):
    def of_block(block, part):
        if isinstance(block, SecondOrder):
            return np.linalg.norm(part)
        values = np.linalg.eigvalsh(PSD.unpack(part)) if isinstance(block, PSD) else part
        return np.linalg.norm(values, np.inf if block.p == 1 else 1 / (1 - 1 / block.p))

    return max(of_block(block, c[span]) for block, span in parts(cone))


def norm_at_most(M, cone):
    """Exact on the orthant in ℓ1."""
    if all(isinstance(block, Orthant) and block.p == 1 for block, _ in parts(cone)):
        return np.linalg.norm(M, axis=0).max()
    return math.hypot(*(dual_norm(cone, row) for row in np.linalg.svd(M)[0].T @ M))


def extreme_points(M, cone, rng):
    """Points of the section: all its vertices on the orthant, and a sample elsewhere."""
    if all(isinstance(block, Orthant) for block, _ in parts(cone)):
        return np.diag(1 / cone.linearization)
    return np.array([cone.minimize(c) for c in rng.standard_normal((150, len(M))) @ M])


def inradius(points):
    """The distance from 0 to the nearest facet of the points' hull; negative if 0 is outside."""
    if points.shape[1] == 1:
        return min(points.max(), -points.min())
    return -ConvexHull(points).equations[:, -1].max()


def rho_at_least(M, cone, rng):
    """For a feasible system. Exact on the orthant in ℓ1."""
    return inradius(np.array([M @ point / cone.norm(point) for point in extreme_points(M, cone, rng)]))


def hull_distance(points):
    """From 0 to the hull of the rows."""
    weights = nnls(np.vstack([points.T, np.ones(len(points))]), np.append(np.zeros(points.shape[1]), 1))[0]
    return np.linalg.norm(weights @ points / weights.sum())


def exact_distance(M):
    """ρ on the orthant in ℓ1, and whether the system is feasible. Tries every plane, so needs no Qhull."""
    if (outside := hull_distance(M.T)) > 1e-9 * np.abs(M).max():
        return outside, False
    faces = M.T[np.array(list(combinations(range(M.shape[1]), len(M))))]
    normals = np.linalg.solve(faces, np.ones((len(faces), len(M), 1)))[..., 0]
    return ((normals @ M).max(axis=1) / np.linalg.norm(normals, axis=1)).min(), True


def projection(cone, c):
    """Onto the cone. Its dual norm is the greatest cᵀx over the points of the cone with ‖x‖ ≤ 1."""
    result = np.maximum(c, 0)
    for block, span in parts(cone):
        if isinstance(block, PSD):
            values, vectors = np.linalg.eigh(PSD.unpack(c[span]))
            result[span] = PSD.pack(vectors * np.maximum(values, 0) @ vectors.T)
        elif isinstance(block, SecondOrder):
            t, y = c[span][0], c[span][1:]
            high, low = max(t + np.linalg.norm(y), 0), max(t - np.linalg.norm(y), 0)
            result[span] = np.append(high + low, (high - low) * y / np.linalg.norm(y)) / 2
    return result
