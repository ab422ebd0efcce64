"""Enclose a point's depth in a cone by its oracle alone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from conic.cones._arrays import Array

from .combination import Combination, combine
from .hull import Hull
from .interface import Oracle
from .ray import Ray

_CALLS_PER_DIMENSION = 40
_MOST_WORK = 3e9  # Entries of the hull's factor that a search may pass over: some tens of seconds.
_NOISE = 1e-14


class Enclosure(NamedTuple):
    """`lower` is shown by `combination`. A negative `upper` shows that the point is outside."""

    lower: float
    upper: float
    combination: Combination


def enclose(cone: Oracle, x: Array, shares: Sequence[float]) -> Enclosure:
    """With δ the largest multiple of the centre that x can spare, the depth lies between τδ and δ.

    The search goes for each of the `shares` of δ in turn, as far as its budget of oracle calls lasts.
    """
    u, span, width = cone.center, slice(0, cone.dim), cone.width * cone._has_interior
    mass, center_mass = float(cone.linearization @ x), float(cone.linearization @ u)
    if not mass > 0:
        return Enclosure(0.0 - cone.norm(x), -1.0 * x.any(), combine([], np.zeros(0), span, 0.0))
    most, direction = mass / center_mass, x / mass - u / center_mass
    offset = cone.norm(direction)
    lower, best = most * width - mass * offset, combine([], np.zeros(0), span, most)
    if offset < _NOISE:
        return Enclosure(lower, most, best)

    # On the section, the ray leads from x away from the centre. Its point y gives x ∝ y + t·centre.
    reach = (1 / cone.linearity + cone.norm(x / mass)) / offset
    hull, stages, work, found = Hull(cone, None, direction), iter(shares), 0.0, None
    ray = Ray(hull, x / mass, direction, reach, next(stages))
    for _, _ in zip(range(_CALLS_PER_DIMENSION * (cone.dim + 20)), ray.steps(), strict=False):
        t, work = ray.length, work + cone.dim * len(hull.atoms)
        spare, scale = most * t / (1 + t), mass / (1 + t)
        missed = scale * cone.norm(hull.residual)
        if spare * width - missed > lower:
            weights = scale * hull.weights * (hull.weights > _NOISE)
            kept = spare * (spare > 10 * _NOISE * most)  # On a face, exact zeros must stay so.
            lower, found = spare * width - missed, (list(hull.atoms), weights, span, kept)
        if missed <= max((1 - ray.share) * spare * width, _NOISE * mass):
            ray.share = next(stages, 0.0)
        elif ray.excess < -1e3 * _NOISE * np.linalg.norm(ray.origin):
            return Enclosure(lower, -1.0, best)
        if not ray.share or work > _MOST_WORK:
            break
    upper = most * max(ray.reach, 0) / (1 + max(ray.reach, 0))
    if ray.normal is not None and np.abs(z := supporting(cone, -ray.normal)).max() > 1e-6:
        upper = min(upper, float(z @ x) / float(z @ steepest(cone, z)))
    if found:
        best = combine(*found)
        lower = best.center_weight * width - cone.norm(
            x - best.weights @ best.points - best.center_weight * u
        )
    return Enclosure(lower, max(upper, lower, 0) + _NOISE * mass, best)


def supporting(cone: Oracle, c: Array) -> Array:
    """The functional on the boundary of the dual cone that differs from c by a multiple of ū."""
    return c - (c @ cone.minimize(c)) * cone.linearization


def steepest(cone: Oracle, z: Array) -> Array:
    """A unit vector y with a large zᵀy, which is then a lower bound on the dual norm of z."""
    high, low, u = cone.minimize(-z), cone.minimize(z), cone.center
    scaled = z / (np.abs(z).max() or 1.0)
    largest = scaled * (np.arange(z.size) == np.abs(z).argmax())
    trials = [
        scaled,
        np.sign(z),
        largest,
        scaled * np.abs(scaled),
        u,
        high,
        -low,
        high - low,
        high - u,
        u - low,
    ]
    return max((y / cone.norm(y) for y in trials if y.any()), key=lambda y: float(z @ y))
