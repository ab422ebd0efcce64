"""The shape of a compact convex set, from the points that its oracle gives."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from conic.cones._arrays import Array, require

_CONSTANT = 1e-13  # A coordinate with a smaller spread, relative to its size, varies only by round-off.
_LEAST_VARIANCE = 1e-11  # Relative to the largest. Above it, an eigenvalue of DᵀD has several right digits.
_SAFE = 0.9  # Of the radius, for the digits that are not right.
_REVIEWED = 200  # Of the answers, against all the points.
_BEATEN = 1e-6  # Relative to the range of a cost over the set.
_SAMPLES = 2  # Random costs for each coordinate. More would hardly widen the ball.


class Survey(NamedTuple):
    """In the norm ‖y/`units`‖₂, the set lies within 1 of its `center`.

    It holds the points of its affine hull, of dimension `rank`, that lie within `radius` of there.
    The oracle `is_beaten` if one of its points is plainly better for a cost than its answer to that.
    """

    center: Array
    units: Array
    radius: float
    rank: int
    is_beaten: bool


def survey(lowest: Callable[[Array], Array], n: int) -> Survey:
    """The axes give a box around the set. The hull of all the points gives a ball inside it."""
    require(30.0 * n * n, f"the survey of a set in {n:,} coordinates")
    points = _answers(lowest, np.vstack([np.eye(n), -np.eye(n)]))
    low, high = points.min(axis=0), points.max(axis=0)
    varies = high - low > _CONSTANT * np.maximum(high, -low)
    spreads = np.where(varies, high - low, np.maximum(high, -low))
    spreads[spreads == 0] = spreads.max() or 1.0
    costs = np.random.default_rng(0).standard_normal((_SAMPLES * (n + 5), n))
    points, known = np.vstack([_answers(lowest, costs / spreads), points]), -1
    values = costs[:_REVIEWED] @ ((points - points[0]) * (varies / spreads)).T
    is_beaten = bool((values.diagonal() - values.min(axis=1) > _BEATEN * np.ptp(values, axis=1)).any())
    while True:
        points = _distinct(points)
        center = np.where(varies, points.mean(axis=0), points[0])
        offsets = (points - center) * (varies / spreads)
        variances, axes = np.linalg.eigh(offsets.T @ offsets)
        spanned = variances > _LEAST_VARIANCE * variances[-1]
        if (rank := int(spanned.sum())) in (n, known):
            break
        normals, known = axes[:, ~spanned].T / spreads, rank  # The set may still reach out along these.
        points = np.vstack([points, _answers(lowest, np.vstack([normals, -normals]))])
    # The centre plus h has the weights 1/N + D(DᵀD)⁻¹h, for the N offsets D. None may be negative.
    pulls = np.linalg.norm(offsets @ (axes[:, spanned] / variances[spanned]), axis=1)
    low, high = points.min(axis=0), points.max(axis=0)
    reach = float(np.linalg.norm(np.maximum(high - center, center - low) * (varies / spreads))) or 1.0
    radius = _SAFE / (len(points) * pulls.max() * reach) if rank else 1.0
    return Survey(center, spreads * reach, radius, rank, is_beaten)


def _answers(lowest: Callable[[Array], Array], costs: Array) -> Array:
    return np.array([lowest(cost / np.abs(cost).max()) for cost in costs])


def _distinct(points: Array) -> Array:
    return np.array(list({point.tobytes(): point for point in points}.values()))
