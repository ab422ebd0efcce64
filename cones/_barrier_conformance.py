"""Test a barrier against its own derivatives, and against its cone's oracle if there is one."""

import numpy as np

from ._arrays import Array, Mask
from ._guard import BarrierGuard
from ._oracle import supporting

_STEP = 1e-4  # In the Hessian's own norm.
_DOMAIN = "the barrier is finite just in the interior"


def check_barrier(cone: BarrierGuard, costs: Array, points: Array, rng: np.random.Generator) -> None:
    """`points` are the oracle's for the `costs`."""
    x = _inner(cone, points, rng)[0]
    normals = _normals(cone, costs)
    _check_outside(cone, points, x, normals, rng)
    _check_derivatives(cone, x, rng)
    _check_dual(cone, normals)


def check_barrier_alone(cone: BarrierGuard, directions: Array, rng: np.random.Generator) -> None:
    """The derived oracle rests on the derivatives, so the boundary is found by the barrier's values."""
    assert cone.derived
    points = directions - cone.derived.spare(directions)[:, None] * cone.center
    points = points[points @ cone.linearization > 1e-3 * cone._norms(directions)]
    points /= (points @ cone.linearization)[:, None]
    if not len(points):  # The cone is a ray.
        points = cone.center[None]
    x, shares = _inner(cone, points, rng)
    gradients, hessians = _check_derivatives(cone, x, rng)
    _check_outside(cone, points, x, -gradients, rng, judge="its gradient elsewhere")
    if cone.dim > 1:
        finding = "the unit ball of the Hessian at x reaches beyond the boundary"
        lengths = shares**2 * (hessians @ cone.center @ cone.center)
        _require(cone, lengths > 1 - 1e-6, "F is self-concordant", finding, x)
    for y in points[:50]:
        finding = "the Hessian at x gives a point y of the cone a length above −∇F(x)ᵀy"
        slack = 1e-9 * np.abs(hessians) @ np.abs(y) @ np.abs(y)
        _require(cone, hessians @ y @ y <= (gradients @ y) ** 2 + slack, "F is self-concordant", finding, x)
    if cone.knows_dual:
        _check_dual(cone, _normals(cone, directions))


def _require(cone: BarrierGuard, holds: Mask | np.bool_, identity: str, finding: str, x: Array) -> None:
    if not holds.all():
        raise cone.error(identity, finding, x=x[holds.argmin()])


def _inner(cone: BarrierGuard, points: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Points at several depths and scales, and the multiple of the centre that each has been given."""
    shares, scales = (10 ** rng.uniform(low, high, (len(points), 1)) for low, high in ((-3, 0.5), (-2, 2)))
    x = (points + shares * cone.center) * scales
    for inner in (x, points + 1e-8 * cone.center):
        _require(cone, cone._inside(inner), _DOMAIN, "it is not finite at x, which is inside", inner)
    return x, (shares * scales)[:, 0]


def _normals(cone: BarrierGuard, costs: Array) -> Array:
    normals = np.array([supporting(cone, c) for c in costs])
    return normals[np.abs(normals).max(axis=1) > 1e-6 * np.abs(costs).max(axis=1)]


def _check_outside(
    cone: BarrierGuard,
    points: Array,
    x: Array,
    normals: Array,
    rng: np.random.Generator,
    judge: str = "the oracle",
) -> None:
    u, far = cone.center, rng.standard_normal((4 * len(points), cone.dim))
    outer = np.vstack([points - 1e-8 * u, points - 0.1 * u, -x, far])
    outer = outer[(outer @ normals.T < -1e-12 * np.abs(outer) @ np.abs(normals).T).any(axis=1)]
    _require(
        cone, ~cone._inside(outer), _DOMAIN, f"it is finite at x, which {judge} shows to be outside", outer
    )


def _check_derivatives(cone: BarrierGuard, x: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Returns the gradients and the Hessians."""

    def require(holds: Mask | np.bool_, identity: str, finding: str) -> None:
        _require(cone, holds, identity, finding, x)

    values, (gradients, hessians) = cone.barrier(x), cone.barrier_derivatives(x)
    drop = (values - cone.barrier(2 * x)) / np.log(2)
    finding = f"degree is {cone.degree:.9g}, but the barrier's own is {np.median(drop):.9g}"
    require(np.abs(drop - cone.degree) < 1e-6 * cone.degree, "F(tx) = F(x) − degree·log t", finding)
    finite = np.isfinite(gradients).all(axis=1) & np.isfinite(hessians).all(axis=(1, 2))
    require(finite, "the derivatives are finite", "they are not at x")
    curvatures, axes = np.linalg.eigh(hessians)
    require(curvatures[:, 0] > 0, "the Hessian is positive definite", "it is not at x")
    unit = rng.standard_normal(x.shape)
    unit /= np.linalg.norm(unit, axis=1, keepdims=True)
    frame = axes / np.sqrt(curvatures)[:, None, :]
    h = np.einsum("bij,bj->bi", frame, unit)
    slope = (cone.barrier(x + _STEP * h) - cone.barrier(x - _STEP * h)) / (2 * _STEP)
    finding = "it differs from the slope of the barrier's values at x"
    require(np.abs(slope - np.vecdot(gradients, h)) < 1e-4, "the gradient is F's", finding)
    ahead, behind = (cone.barrier_derivatives(x + sign * _STEP * h)[0] for sign in (1, -1))
    bend = np.einsum("bij,bi->bj", frame, ahead - behind) / (2 * _STEP)
    finding = "it differs from the slope of the gradient at x"
    require(np.abs(bend - unit).max(axis=1) < 1e-3, "the Hessian is F's", finding)
    finding = "the unit ball of the Hessian at x leaves the cone"
    require(cone._inside(x + 0.99 * h), "F is self-concordant", finding)
    return gradients, hessians


def _check_dual(cone: BarrierGuard, normals: Array) -> None:
    shift = 1e-6 * np.abs(normals).max(axis=1, keepdims=True) * cone.linearization
    for z, truth in ((normals + shift, True), (normals - shift, False)) if cone.knows_dual else ():
        finding = f"by the oracle it should be {truth} at x"
        _require(cone, cone._dual_inside(z) == truth, "in_dual_interior tests the dual cone", finding, z)
