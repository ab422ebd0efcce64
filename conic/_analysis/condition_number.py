"""Enclose the distance to ill-posedness, and with it the condition number."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from conic._checker import ROUND_OFF
from conic._result import Verdict
from conic._solve import solve
from conic._system import System
from conic._verify import require_system
from conic.algorithms._extremes import ByOracle, Deep
from conic.algorithms._interface import Clock, OutOfTimeError
from conic.algorithms._presolve import svd
from conic.cones import Cone, Product
from conic.cones._arrays import Array

from . import inradius
from .bracket import Bracket
from .geometry import Geometry

_CLOSE = 1e-4  # The relative width at which a bracket is good enough.
_DESCENTS = 3


@dataclass(frozen=True, kw_only=True, repr=False)
class Condition:
    """Bounds on Renegar's condition number C(d) = ‖d‖/ρ(d) of a system's standard form.

    Attributes:
        lower, upper: they enclose C(d). `upper` is infinite if the data may be ill-posed.
        distance: the pair that encloses ρ(d), the least change of the data that flips the answer.
        norm: the pair that encloses ‖d‖ = max(‖A‖, ‖b‖).
        feasible: the side that the data are on; None if that is not settled.
        form: the standard form that was measured, in words.
    """

    lower: float
    upper: float
    distance: Bracket
    norm: Bracket
    feasible: bool | None
    form: str

    def __repr__(self) -> str:
        side = {True: "feasible", False: "infeasible", None: "undecided"}[self.feasible]
        doubt = "; the data may be ill-posed" * (self.upper == math.inf)
        return (
            f"condition number {Bracket(self.lower, self.upper)} ({side}{doubt})\n"
            f"  distance to ill-posedness {self.distance}, norm of the data {self.norm}\n"
            f"  measured on {self.form}"
        )


def condition(system: System, *, time_limit: float | None = None) -> Condition:
    """Lower and upper bounds on the condition number of `system`, and on its distance to ill-posedness.

    Each bound is shown by a vector or a polytope, with an allowance for round-off. The norm of the variables
    is the cone's, and that of the rows is ℓ2.

    Args:
        system: what to measure. `Condition.form` says how it was brought to standard form.
        time_limit: the seconds after which the search ends, with the bounds that it has. Bounding
            ‖d‖ comes on top.
    """
    require_system(system)
    clock = Clock(time_limit)
    verdict = solve(system, denoise=False, time_limit=time_limit).verdict
    with np.errstate(all="ignore"):
        return measured(Geometry(system, clock), verdict, clock)


def measured(geometry: Geometry, verdict: Verdict, clock: Clock) -> Condition:
    """`verdict` must be one that the checker has passed."""
    feasible = {Verdict.FEASIBLE: True, Verdict.INFEASIBLE: False}.get(verdict)
    norm, form = geometry.norm, _in_words(geometry)
    if not len(geometry.M if geometry.is_explicit else geometry.form.rows):
        return Condition(
            lower=1.0, upper=1.0, distance=Bracket(math.inf, math.inf), norm=norm, feasible=True, form=form
        )
    geometry.form.clock.follow(clock)
    sides = {}
    for side, search in ((True, _if_feasible), (False, _if_infeasible)):
        if feasible in (side, None):
            sides[side] = _narrowed(search(geometry), Bracket(0.0, norm.upper))
            feasible = side if sides[side].lower > 0 else feasible
    geometry.form.clock.follow(Clock())
    distance = sides[feasible] if feasible is not None else max(sides.values(), key=lambda ends: ends.upper)
    if not distance.lower > 0:  # The verdict may then be that of data within round-off.
        distance = Bracket(0.0, max(distance.upper, ROUND_OFF * norm.upper))
    lower, upper = norm._over(distance)
    return Condition(
        lower=max(lower, 1.0),
        upper=max(upper, 1.0),
        distance=distance,
        norm=norm,
        feasible=feasible,
        form=form,
    )


def _narrowed(bounds: Iterator[Bracket], known: Bracket) -> Bracket:
    size = known.upper
    with suppress(OutOfTimeError, np.linalg.LinAlgError):
        for lower, upper in bounds:
            known = Bracket(max(known.lower, float(lower)), min(known.upper, float(upper)))
            if known.upper <= max((1 + _CLOSE) * known.lower, ROUND_OFF * size):
                break
    return known


def _if_infeasible(geometry: Geometry) -> Iterator[Bracket]:
    """Here ρ is the least ‖Mx‖/‖x‖ on the cone."""
    extremes = geometry.extremes
    for short in extremes.shorten():
        geometry.form.clock.tick()
        if short and (s := geometry.unit(short.s)) is not None:
            margin = geometry.margin(s)
            yield Bracket(margin, geometry.stretch(short.x) if _is_inside(geometry, short.x) else math.inf)
            if (
                margin * (extremes.mass @ short.x)
                >= (1 - _CLOSE / 2) * np.linalg.norm(geometry.image(short.x))
                > 0
            ):
                return


def _is_inside(geometry: Geometry, x: Array) -> bool:
    """Wolfe's points are in the cone as they are built. Newton's last one may have left it by round-off."""
    return bool(geometry.form.oracle_spans) or geometry.cone.depth(x) >= 0


def _if_feasible(geometry: Geometry) -> Iterator[Bracket]:
    """Here ρ is the least `support` of any unit vector. That problem is not convex, so it is searched."""
    best: tuple[float, Array | None] = math.inf, None

    def tried(s: Array | None) -> float:
        nonlocal best
        if s is not None and (support := geometry.support(s := s / np.linalg.norm(s))) < best[0]:
            best = support, s
        return best[0]

    if geometry.is_explicit:  # Dependent rows show here.
        M = geometry.M
        least = svd(M, geometry.form.clock, full=len(M) > M.shape[1])[0][:, -1]
        yield Bracket(0.0, min(tried(least), tried(-least)))
    deepest = None
    for deep in _deepening(geometry):
        deepest = deep if deep.depth > 0 else deepest
        yield Bracket(0.0, tried(geometry.unit(deep.y)))
    for lower, normal in _radii(geometry, deepest) if deepest else ():
        yield Bracket(lower, best[0] if normal is None else min(tried(normal), tried(-normal)))
    for _ in range(_DESCENTS):
        support, s = best
        # The facet where the ray along s leaves the set is at least as near as the plane that s supports.
        for y in () if s is None else geometry.extremes.towards(geometry.over_rows(s)):
            yield Bracket(0.0, tried(geometry.unit(y)))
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


def _in_words(geometry: Geometry) -> str:
    form = geometry.form
    m, n = form.task.A.shape
    changes = [
        f"{number} {noun}{'s' * (number != 1)} {change}"
        for number, noun, change in (
            (form.slacks.size, "slack", "added"),
            (form.free.size, "free variable", "projected out of the rows"),
            (n - form.free.size - form.regular.size, "zero variable", "dropped"),
            (m - form.rows.size, "free row", "dropped"),
        )
        if number
    ]
    blocks = form.cone.cones[1:]
    cone: Cone = blocks[0] if len(blocks) == 1 else Product(*blocks)
    return f"Ax = b with x in {cone!r}: " + (", ".join(changes) or "the system as it was given")
