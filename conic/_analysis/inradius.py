"""Lower bounds on ρ for a feasible system: the radius of a ball about 0 in {Mx : x in the cone, ‖x‖ ≤ 1}."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from conic._checker import EPSILON
from conic.algorithms._interface import Clock, Problem
from conic.algorithms._newton import Scaling, minimize
from conic.algorithms._presolve import dense, svd
from conic.cones import Cone, Orthant, Zero
from conic.cones._arrays import Array, Matrix
from conic.cones._blocks import Kind, SpectralCone
from conic.cones._layout import layout_of
from conic.cones._oracle import Hull

from .gains import gain
from .geometry import SURELY, Geometry

MOST_POLYTOPE_ROWS = 7
_MOST_FACETS = 15_000
_CENTERINGS = 12
_MOST_GRAM_ROWS = 5000


def by_polytope(geometry: Geometry, w: Array, depth: float) -> Iterator[tuple[float, Array]]:
    """Grow a polytope inside the set, by pushing out its nearest facets. Yields its radius and that normal.

    It ends at ρ itself on a polyhedral cone, but its facets multiply with the number of rows.
    """
    from scipy.spatial import ConvexHull, QhullError  # Slow to import.

    M, cone = geometry.M, geometry.cone

    def furthest(s: Array) -> Array:
        c, point = M.T @ s, np.zeros(cone.dim)
        block, places = max(
            ((block, places[block._supports(c[places]).argmax()]) for block, places in cone._groups),
            key=lambda pair: float(pair[0]._supports(c[None, pair[1]])[0]),
        )
        point[places] = block._support_point(c[places])
        return M @ point

    if len(M) == 1:
        for s in (ends := [np.ones(1), -np.ones(1)]):
            yield min(float(end @ furthest(end)) for end in ends) / SURELY - geometry.noise, s
        return
    axes = np.linalg.svd(M, full_matrices=False)[0].T
    images = np.vstack([[furthest(s) for s in (*axes, *-axes)], _around(geometry, w, depth) @ M.T])
    seen: set[bytes] = set()  # Round-off can leave a vertex beyond its own facet.
    while len(seen) < _MOST_FACETS:
        geometry.form.clock.tick()
        # Qhull's precision is relative to the widest extent, so it gets a polytope that is about round.
        _, extents, turn = np.linalg.svd(images, full_matrices=False)
        rounding = turn.T / np.maximum(extents, EPSILON * extents[0])
        try:
            hull = ConvexHull(images @ rounding, qhull_options="Qt Q12")
        except QhullError:
            return
        normals = hull.equations[:, :-1] @ rounding.T
        lengths = np.linalg.norm(normals, axis=1)
        distances = (-hull.equations[:, -1] - 1e-11) / lengths
        nearest = np.unique(distances.round(15 - int(math.log10(extents[0]))), return_index=True)[1][:20]
        yield float(distances.min()) / SURELY - geometry.noise, normals[nearest[0]] / lengths[nearest[0]]
        found = [(furthest(normals[i]), i) for i in nearest]
        beyond = [image for image, i in found if image @ normals[i] > -hull.equations[i, -1] + 1e-9]
        beyond = [image for image in beyond if image.tobytes() not in seen]
        seen.update(image.tobytes() for image in beyond)
        if not beyond or len(distances) > _MOST_FACETS or len(images) > 1500:
            return
        images = np.vstack([images[hull.vertices], *beyond])


def _around(geometry: Geometry, w: Array, depth: float) -> Array:
    """Unit points of the cone whose images surround 0: the solution w, moved both ways along M's axes."""
    axes, norm = np.linalg.svd(geometry.M, full_matrices=False)[2], geometry.cone.norm
    points = [w + sign * depth / (SURELY * norm(axis)) * axis for axis in axes for sign in (1, -1)]
    return np.array([point / norm(point) for point in points])


def by_samples(geometry: Geometry, w: Array, depth: float, hull: Hull) -> Iterator[tuple[float, Array]]:
    """For a cone with only an oracle: `by_ellipsoid` on the cone that some of its points span."""
    M, cone, rng = geometry.M, geometry.cone, np.random.default_rng(0)
    axes = np.linalg.svd(M, full_matrices=False)[2]
    costs = rng.standard_normal((min(5 * len(M), 500), len(M))) @ axes
    points = [atom.point for atom in hull.atoms]
    for cost in (*axes, *costs):
        geometry.form.clock.tick()
        points += [cone.minimize(cost), cone.minimize(-cost)]
    units = np.array([point / cone.norm(point) for point in points])
    pool = np.unique(M @ np.vstack([units, _around(geometry, w, depth)]).T, axis=1)
    (m, n), clock = pool.shape, geometry.form.clock
    problem = Problem(
        np.ascontiguousarray(pool), -pool.sum(axis=1), layout_of(Orthant(n)), layout_of(Zero(m))
    )
    for estimate in minimize(problem, np.ones(n), clock):
        if estimate.projected_x.min() > -0.5:
            return by_ellipsoid(pool, Orthant(n), estimate.projected_x + 1, geometry.noise, clock)
    return iter(())


def by_ellipsoid(M: Array, cone: Cone, w: Array, noise: float, clock: Clock) -> Iterator[tuple[float, Array]]:
    """Bounds from Dikin's ellipsoid, along Newton's path from an interior w to the analytic centre.

    With W the scaling that takes the identity to w, any y is the image of x = WDy + tw, where D = (MW)⁺.
    That x is in the cone for t = t̄‖y‖, where t̄ bounds the eigenvalues of Dy at a unit y. So 1/ρ ≤ ‖x‖/‖y‖.
    """
    blocks = [(block, span) for block, span in cone._spans() if isinstance(block, SpectralCone)]
    W, identity = Scaling(layout_of(cone), clock), np.concatenate([block._identity() for block, _ in blocks])
    degree = float(identity @ identity)
    for _ in range(_CENTERINGS):
        clock.tick()
        w = w / (cone.linearization @ w)
        inverse = np.concatenate([block._mapped(w[span], np.reciprocal) for block, span in blocks])
        W.set(w, inverse)
        scaled, mass = np.array([W.adjoint(row) for row in M]), W.adjoint(cone.linearization)
        left, values, right = svd(scaled, clock)
        if not values[-1] > EPSILON * values[0]:
            return
        Dt = left / values @ right
        spread = max(gain(_in_trace_norm(block), Dt[:, span]).section for block, span in blocks)
        size = min(2 * spread * cone.norm(w), (float(np.linalg.norm(Dt @ mass)) + spread) / cone.linearity)
        missed = np.linalg.norm(scaled @ Dt.T - np.eye(len(M))) + spread * np.linalg.norm(M @ w)
        yield float(1 - missed) / (size * SURELY) - noise, Dt[:, np.linalg.norm(Dt, axis=0).argmax()]

        # Newton's step for the barrier less degree·ūᵀw, damped. It also removes what w misses M by.
        step = identity - degree * mass
        step -= right.T @ (right @ (step + identity))
        longest = np.abs(
            np.concatenate([block._eigenvalues(step[None, span])[0] for block, span in blocks])
        ).max()
        if longest < 0.05 and missed < 1e-3:
            return
        w = w + W.apply(step) * min(1, 0.7 / max(-cone.depth(step), 0.3 * longest, 1e-300))


def _in_trace_norm(block: SpectralCone) -> Cone:
    return type(block)(block._rank) if block._kind == Kind.ORTHANT else block  # type: ignore[call-arg]


def by_singular_value(geometry: Geometry, w: Array, depth: float) -> float:
    """For large data over the built-in cones: `by_ellipsoid`, with W no smaller than the depth of w."""
    form = geometry.form
    least = 1.0  # Rows that all have slacks shrink no vector.
    if form.slacks.size < form.rows.size:
        # The projected rows are normal to F, so its columns may be added.
        both = sparse.hstack([sparse.csr_array(form.B), sparse.csr_array(form.F)])
        least = least_singular_value(both.toarray() if isinstance(form.B, np.ndarray) else both, form.clock)
    return (least * depth - float(np.linalg.norm(geometry.image(w)))) / (
        2 * geometry.cone.norm(w)
    ) - geometry.noise


def least_singular_value(X: Matrix, clock: Clock) -> float:
    """A lower bound on ‖Xᵀy‖ at a unit y."""
    if (m := X.shape[0]) > _MOST_GRAM_ROWS:
        return 0.0
    clock.admit(2.0 * m**3)
    gram = dense(X @ X.T)
    return math.sqrt(max(np.linalg.eigvalsh(gram)[0] - 10 * m * EPSILON * gram.trace(), 0))
