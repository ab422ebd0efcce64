"""Test a barrier against its cone's oracle, and against its own derivatives."""

import numpy as np

from ._arrays import Array, Mask
from ._guard import BarrierGuard
from ._oracle import supporting

_STEP = 1e-4  # In the Hessian's own norm.


def check_barrier(cone: BarrierGuard, costs: Array, points: Array, rng: np.random.Generator) -> None:
    """`points` are the oracle's for the `costs`."""

    def require(holds: Mask | np.bool_, identity: str, finding: str, vectors: Array) -> None:
        if not holds.all():
            raise cone.error(identity, finding, x=vectors[holds.argmin()])

    u, count = cone.center, len(points)
    domain = "the barrier is finite just in the interior"
    x = (points + 10 ** rng.uniform(-3, 0.5, (count, 1)) * u) * 10 ** rng.uniform(-2, 2, (count, 1))
    for inner in (x, points + 1e-8 * u):
        require(cone._inside(inner), domain, "it is not finite at x, which is inside", inner)
    normals = np.array([supporting(cone, c) for c in costs])
    normals = normals[np.abs(normals).max(axis=1) > 1e-6 * np.abs(costs).max(axis=1)]
    far = rng.standard_normal((4 * count, cone.dim))
    outer = np.vstack([points - 1e-8 * u, points - 0.1 * u, -x, far])
    outer = outer[(outer @ normals.T < -1e-12 * np.abs(outer) @ np.abs(normals).T).any(axis=1)]
    require(~cone._inside(outer), domain, "it is finite at x, which the oracle shows to be outside", outer)

    values, (gradients, hessians) = cone.barrier(x), cone.barrier_derivatives(x)
    drop = (values - cone.barrier(2 * x)) / np.log(2)
    finding = f"degree is {cone.degree:.9g}, but the barrier's own is {np.median(drop):.9g}"
    require(np.abs(drop - cone.degree) < 1e-6 * cone.degree, "F(tx) = F(x) − degree·log t", finding, x)
    finite = np.isfinite(gradients).all(axis=1) & np.isfinite(hessians).all(axis=(1, 2))
    require(finite, "the derivatives are finite", "they are not at x", x)
    curvatures, axes = np.linalg.eigh(hessians)
    require(curvatures[:, 0] > 0, "the Hessian is positive definite", "it is not at x", x)
    unit = rng.standard_normal(x.shape)
    unit /= np.linalg.norm(unit, axis=1, keepdims=True)
    frame = axes / np.sqrt(curvatures)[:, None, :]
    h = np.einsum("bij,bj->bi", frame, unit)
    slope = (cone.barrier(x + _STEP * h) - cone.barrier(x - _STEP * h)) / (2 * _STEP)
    finding = "it differs from the slope of the barrier's values at x"
    require(np.abs(slope - np.vecdot(gradients, h)) < 1e-4, "the gradient is F's", finding, x)
    ahead, behind = (cone.barrier_derivatives(x + sign * _STEP * h)[0] for sign in (1, -1))
    bend = np.einsum("bij,bi->bj", frame, ahead - behind) / (2 * _STEP)
    finding = "it differs from the slope of the gradient at x"
    require(np.abs(bend - unit).max(axis=1) < 1e-3, "the Hessian is F's", finding, x)
    finding = "the unit ball of the Hessian at x leaves the cone"
    require(cone._inside(x + 0.99 * h), "F is self-concordant", finding, x)

    if cone.knows_dual:
        shift = 1e-6 * np.abs(normals).max(axis=1, keepdims=True) * cone.linearization
        for z, truth in ((normals + shift, True), (normals - shift, False)):
            finding = f"by the oracle it should be {truth} at x"
            require(cone._dual_inside(z) == truth, "in_dual_interior tests the dual cone", finding, z)
