"""Enclose the distance to ill-posedness."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from conic._checker import ROUND_OFF
from conic._result import Verdict
from conic.algorithms._extremes import ByOracle, Deep
from conic.algorithms._interface import OutOfTimeError
from conic.algorithms._presolve import svd
from conic.cones._arrays import Array

from . import inradius
from .geometry import Geometry

_CLOSE = 1e-4  # The relative width at which a bracket is good enough.
_DESCENTS = 3


class Distance(NamedTuple):
    """Bounds on ρ, with what shows the upper one.

    Attributes:
        s: a unit vector in the coordinates of M's rows, along which the data are nearest to the other side.
        w: for infeasible data, the point of the cone that comes nearest to a solution.
    """

    lower: float
    upper: float
    s: Array | None = None
    w: Array | None = None


def enclosed(geometry: Geometry, verdict: Verdict) -> tuple[Distance, bool | None]:
    """ρ, and whether the data are feasible. `verdict` must be one that the checker has passed."""
    if not len(geometry.M if geometry.is_explicit else geometry.form.rows):
        return Distance(math.inf, math.inf), True
    feasible, size = {Verdict.FEASIBLE: True, Verdict.INFEASIBLE: False}.get(verdict), geometry.norm.upper
    sides = {}
    for side, search in ((True, _if_feasible), (False, _if_infeasible)):
        if feasible in (side, None):
            with geometry.timed():
                sides[side] = _narrowed(search(geometry), size)
            feasible = side if sides[side].lower > 0 else feasible
    found = sides[feasible] if feasible is not None else max(sides.values(), key=lambda ends: ends.upper)
    if not found.lower > 0:  # The verdict may then be that of data within round-off.
        found = found._replace(lower=0.0, upper=max(found.upper, ROUND_OFF * size))
    return found, feasible


def _narrowed(bounds: Iterator[Distance], size: float) -> Distance:
    known = Distance(0.0, size)
    with suppress(OutOfTimeError, np.linalg.LinAlgError):
        for lower, upper, s, w in bounds:
            known = known._replace(lower=max(known.lower, float(lower)))
            if upper < known.upper:
                known = Distance(known.lower, float(upper), s, w)
            if known.upper <= max((1 + _CLOSE) * known.lower, ROUND_OFF * size):
                break
    return known


def _if_infeasible(geometry: Geometry) -> Iterator[Distance]:
    """Here ρ is the least ‖Mx‖/‖x‖ on the cone."""
    extremes = geometry.extremes
    for short in extremes.shorten():
        geometry.form.clock.tick()
        if short and (s := geometry.unit(short.s)) is not None:
            margin = geometry.margin(s)
            stretch = geometry.stretch(short.x) if _is_inside(geometry, short.x) else math.inf
            yield Distance(margin, stretch, s, short.x)
            if (
                margin * (extremes.mass @ short.x)
                >= (1 - _CLOSE / 2) * np.linalg.norm(geometry.image(short.x))
                > 0
            ):
                return


def _is_inside(geometry: Geometry, x: Array) -> bool:
    """Wolfe's points are in the cone as they are built. Newton's last one may have left it by round-off."""
    return bool(geometry.form.oracle_spans) or geometry.cone.depth(x) >= 0


def _if_feasible(geometry: Geometry) -> Iterator[Distance]:
    """Here ρ is the least `support` of any unit vector. That problem is not convex, so it is searched."""
    best: tuple[float, Array | None] = math.inf, None

    def tried(*planes: Array | None, lower: float = 0.0) -> Distance:
        nonlocal best
        for s in (plane / np.linalg.norm(plane) for plane in planes if plane is not None):
            if (support := geometry.support(s)) < best[0]:
                best = support, s
        return Distance(lower, *best)

    if geometry.is_explicit:  # Dependent rows show here.
        M = geometry.M
        least = svd(M, geometry.form.clock, full=len(M) > M.shape[1])[0][:, -1]
        yield tried(least, -least)
    deepest = None
    for deep in _deepening(geometry):
        deepest = deep if deep.depth > 0 else deepest
        yield tried(geometry.unit(deep.y))
    for lower, normal in _radii(geometry, deepest) if deepest else ():
        yield tried(lower=lower) if normal is None else tried(normal, -normal, lower=lower)
    for _ in range(_DESCENTS):
        support, s = best
        # The facet where the ray along s leaves the set is at least as near as the plane that s supports.
        for y in () if s is None else geometry.extremes.towards(geometry.over_rows(s)):
            yield tried(geometry.unit(y))
        if best[0] > 0.98 * support:
            return


def _deepening(geometry: Geometry) -> Iterator[Deep]:
    """Until the depth is within half of the best."""
    extremes = geometry.extremes
    for deep in extremes.deepen():
        geometry.form.clock.tick()
        if deep:
            yield deep
            along, high = extremes.cut(deep.y)
            if extremes.size(deep.w, deep.depth) <= 2 * (extremes.least_size + max(along / high, 0)):
                return


def _radii(geometry: Geometry, deep: Deep) -> Iterator[tuple[float, Array | None]]:
    extremes, w = geometry.extremes, deep.w
    depth = deep.depth - 1e-14 * geometry.cone.norm(w)
    if not depth > 0 or (geometry.is_explicit and len(geometry.M) > geometry.cone.dim):
        return
    if not geometry.is_explicit:
        if not isinstance(extremes, ByOracle):
            yield inradius.by_singular_value(geometry, w, depth), None
        return
    if len(geometry.M) <= inradius.MOST_POLYTOPE_ROWS:
        yield from inradius.by_polytope(geometry, w, depth)
    if isinstance(extremes, ByOracle):
        yield from inradius.by_samples(geometry, w, depth, extremes.hull)
    else:
        yield from inradius.by_ellipsoid(geometry.M, geometry.cone, w, geometry.noise, geometry.form.clock)
