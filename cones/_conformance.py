"""Test a cone's claims by sampling."""

from collections.abc import Iterator
from itertools import islice, pairwise

import numpy as np

from ._arrays import Array, count
from ._barrier import BarrierCone
from ._barrier_conformance import check_barrier, check_barrier_alone
from ._base import Cone, Kind
from ._guard import BarrierGuard, Guard
from ._oracle import Hull, Ray, longest_step, steepest, supporting
from ._product import Product
from ._separation import SeparationCone, SeparationGuard

_SLACK = 1e-9


def check_cone(cone: Cone, *, samples: int = 200, seed: int = 0) -> None:
    """Raise `ConeError`, with the identity and a counterexample, if sampling refutes a claim of `cone`.

    Passing is evidence and not proof. The oracle is called about twenty times for each of the `samples`.
    Of a `Product`, each block is tested that is not `Free` or `Zero`. A heuristic oracle need not be optimal.
    """
    if not isinstance(cone, Cone):
        hint = "; pass an instance" if isinstance(cone, type) else "; subclass conic.Cone"
        raise TypeError(f"expected a Cone, not {type(cone).__name__}{hint}")
    samples, rng = count(samples, "samples", 2), np.random.default_rng(count(seed, "seed"))
    for block in {id(block): block for block in cone._blocks}.values():
        if isinstance(cone, Product) and block._kind in (Kind.FREE, Kind.ZERO):
            continue
        kind = SeparationGuard if isinstance(block, SeparationCone) else Guard
        guard = BarrierGuard(block) if isinstance(block, BarrierCone) else kind(block)
        costs = np.array(list(islice(_directions(guard.dim, rng), samples)))
        if isinstance(guard, SeparationGuard):
            _check_cuts(guard, costs)
            continue
        if isinstance(guard, BarrierGuard) and guard.derived:
            check_barrier_alone(guard, costs, rng)
            continue
        _check_norm(guard, costs)
        points = _check_oracle(guard, costs, rng)
        if guard.exact:
            _check_linearity(guard, costs, points, rng)
        if guard.exact and guard._has_interior:
            _check_width(guard, costs, points)
        if guard.knows_depth:
            _check_depth(guard, costs, points)
        if isinstance(guard, BarrierGuard):
            check_barrier(guard, costs, points[:samples], rng)


def _directions(dim: int, rng: np.random.Generator) -> Iterator[Array]:
    """Random ones, and the axes and sign patterns at which a polyhedral cone or norm has its corners."""
    yield from (np.ones(dim), -np.ones(dim))
    while True:
        for axis in (0, dim - 1, *rng.permutation(dim)):
            unit = np.eye(1, dim, axis)[0]
            sparse = rng.standard_normal(dim) * (rng.random(dim) < rng.random())
            yield from (rng.standard_normal(dim), unit, -unit, sparse if sparse.any() else unit)
            yield from (rng.choice([-1.0, 1.0], dim), rng.choice([-1.0, 1.0]) * rng.random(dim))


def _check_cuts(cone: SeparationGuard, directions: Array) -> None:
    """No cut may cut off a point that was accepted. Those are sought just inside the boundary."""
    u = cone.center
    points = np.array([u + longest_step(cone, u, d, 100.0, 1 - 1e-6) * d for d in directions])
    points = points[[cone.separate(x) is None for x in points]]
    for x in directions:
        cone.separate(x)
    for g in cone.answers.stacked() if cone.exact and len(points) else ():
        x = points[(points @ g).argmin()]
        if g @ x < -1e-6 * np.abs(g).max() * np.abs(x).max():
            finding = f"it accepts x, but its own cut g has gᵀx = {g @ x:.9g}"
            raise cone.error("each cut holds on all the cone", finding, x=x, g=g)


def _check_norm(cone: Guard, vectors: Array) -> None:
    for x, y in pairwise(vectors):
        size, scaled = cone.norm(x), cone.norm(-3 * x)
        if not size > 0:
            raise cone.error("‖x‖ > 0", "the norm vanishes at an x that is not zero", x=x)
        if abs(scaled - 3 * size) > _SLACK * size:
            raise cone.error("‖ax‖ = |a|‖x‖", f"‖x‖ is {size:.9g} but ‖−3x‖ is {scaled:.9g}", x=x)
        if cone.norm(x + y) > (1 + _SLACK) * (size + cone.norm(y)):
            raise cone.error("‖x + y‖ ≤ ‖x‖ + ‖y‖", "the norm is not convex", x=x, y=y)
    if abs((size := cone.norm(cone.center)) - 1) > _SLACK:
        raise cone.error("‖u‖ = 1", f"the center u has norm {size:.9g}", u=cone.center)


def _check_oracle(cone: Guard, costs: Array, rng: np.random.Generator) -> Array:
    """No point that the oracle gives for one cost may beat its answer to another. Returns the points."""
    # A neighbour exposes a small error. A change by a multiple of ū exposes a shortcut.
    nearby = costs + 10 ** rng.uniform(-3, 0, (len(costs), 1)) * rng.standard_normal(costs.shape)
    shifted = costs + rng.uniform(-3, 3, (len(costs), 1)) * cone.linearization
    costs = np.vstack([costs, nearby, shifted])
    points = np.array([cone.minimize(c) for c in costs])
    rivals = np.vstack([points, cone.center / (cone.linearization @ cone.center)])
    for c, p in zip(costs, points, strict=True) if cone.exact else ():
        q = rivals[(rivals @ c).argmin()]
        if c @ (p - q) > _SLACK * np.abs(c).max() * (np.abs(p) + np.abs(q)).sum():
            rival = "its own point" if (points == q).all(axis=1).any() else "the center's multiple"
            finding = f"the oracle is not optimal: it gives p at {c @ p:.9g}, but {rival} q costs {c @ q:.9g}"
            raise cone.error("cᵀp is least on the section", finding, c=c, p=p, q=q)
    return points


def _check_linearity(cone: Guard, vectors: Array, points: Array, rng: np.random.Generator) -> None:
    # The norm is greatest at an extreme point, so climb from the worst one by asking near it.
    worst = max(points, key=cone.norm)
    for noise in vectors[: len(vectors) // 2]:
        pull = worst / np.abs(worst).max() + rng.random() * noise
        worst = max(worst, cone.minimize(-pull), key=cone.norm)
    if cone.linearity * cone.norm(worst) > 1 + _SLACK:
        finding = f"linearity is {cone.linearity:.9g}, but x allows at most {1 / cone.norm(worst):.9g}"
        raise cone.error("β‖x‖ ≤ ūᵀx", finding, x=worst)
    for x in (steepest(cone, cone.linearization), points.mean(axis=0), *points[: len(vectors)], *vectors):
        if (ratio := cone.linearization @ x / cone.norm(x)) > 1 + _SLACK:
            raise cone.error("ūᵀx ≤ ‖x‖", f"the linearization has a dual norm of at least {ratio:.9g}", x=x)


def _check_width(cone: Guard, costs: Array, points: Array) -> None:
    """Each z of the dual cone bounds the width by zᵀu/‖z‖*. The tightest are the normals of facets."""

    def room(c: Array) -> tuple[float, Array]:
        z = supporting(cone, c)
        if np.abs(z).max() < 1e-6 * np.abs(c).max():
            return np.inf, c
        y = steepest(cone, z)
        if (allowed := float(z @ cone.center) / float(z @ y)) < cone.width - _SLACK:
            finding = (
                f"width is {cone.width:.9g}, but at most {max(allowed, 0):.9g} fits: z is nonnegative on "
                "the cone, and negative at the point x of the ball"
            )
            raise cone.error("B(u, τ) lies in the cone", finding, x=cone.center - cone.width * y, z=z)
        return allowed, y

    origin = cone.center / (cone.linearization @ cone.center)
    tightest = sorted((room(c) for c in costs[: len(costs) // 2]), key=lambda pair: pair[0])
    # If the points lie in a hyperplane, so does the cone, or it is narrowest across that.
    for c in np.linalg.svd(points, full_matrices=False)[2][-2:]:
        room(c), room(-c)
    # A ray from the centre finds the facet where it leaves, and the next heads straight for that facet.
    corners, starts = np.unique(points, axis=0), len(costs) // 8 + 1
    hull = Hull(cone, None, costs[0])
    chosen = corners[np.linspace(0, len(corners) - 1, min(starts, len(corners))).astype(int)]
    for y in [y for _, y in tightest[:2]] + list(chosen) + list(costs[2 : 2 + starts]):
        for _ in range(2):
            direction = (cone.linearization @ y) * origin - y
            if cone.norm(direction) < 1e-6:
                break
            ray = Ray(hull, origin, direction, 4 / (cone.linearity * cone.norm(direction)), share=1.01)
            for _ in islice(ray.steps(), 30):
                pass
            if ray.normal is not None:
                y = room(-ray.normal)[1]


def _check_depth(cone: Guard, costs: Array, points: Array) -> None:
    for c, p in islice(zip(costs, points, strict=False), len(costs) // 4 + 1):
        x, z = p + cone.center, supporting(cone, c)
        if not cone.depth(p) >= -_SLACK / cone.linearity:
            raise cone.error("depth(p) ≥ 0", "by depth, the oracle's point is outside the cone", c=c, p=p)
        if not (depth := cone.depth(x)) >= cone.width - _SLACK / cone.linearity:
            raise cone.error("depth(p + u) ≥ τ", f"the depth is {depth:.9g}, less than the width", x=x)
        if np.abs(z).max() > 1e-6 and depth > (most := z @ x / (z @ steepest(cone, z))) + 1e-6:
            finding = f"depth(x) is {depth:.9g}, but z cuts the cone off within {most:.9g}"
            raise cone.error("B(x, depth(x)) lies in the cone", finding, x=x, z=z)
