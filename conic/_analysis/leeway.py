"""The deepest that an answer could be, and how far the data may move before a given one stops working.

A move of the data is measured by the spectral norm of [ΔA Δb].
"""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy import sparse

from conic._checker import EPSILON
from conic.algorithms._interface import OutOfTimeError
from conic.algorithms._presolve import dense, svd
from conic.cones import Cone
from conic.cones._arrays import Array, Matrix
from conic.cones._blocks import Kind, SpectralCone

from .bracket import Bracket
from .gains import gain
from .geometry import SURELY, Geometry
from .inradius import least_singular_value

_CLOSE = 1.001  # The ratio at which a bracket on the deepest is good enough.
_CLOSE_BY_ORACLE = 1.5  # Of the sizes. An oracle's bracket is wider anyway, by the cone's width.
_HALVINGS = 60


def deepest(geometry: Geometry, rho: float) -> Bracket:
    """The greatest depth of a solution w = (θ, x, slacks) with ūᵀw = 1, if ρ is at least `rho`.

    A w of depth d is dv + z with z in the cone, so any plane bounds ūᵀz from below. A w that misses Mw = 0
    by r becomes a solution on adding a point of the cone, of norm at most ‖r‖/ρ.
    """
    cone, extremes = geometry.cone, geometry.extremes
    v = np.concatenate([b._identity() if isinstance(b, SpectralCone) else b.center for b in cone._blocks])
    least = float(cone.linearization @ v)
    lower, upper = 0.0, 1 / least
    if rho == math.inf:  # There are no equations.
        return Bracket(cone.width / extremes.least_size / SURELY, upper * SURELY)
    is_symmetric = all(isinstance(block, SpectralCone) for block in cone._blocks)
    with suppress(OutOfTimeError, np.linalg.LinAlgError), geometry.timed():
        for deep in extremes.deepen():
            geometry.form.clock.tick()
            if not deep:
                continue
            if deep.depth > 0 and rho > 0:
                size = cone.norm(deep.w)
                added = geometry.stretch(deep.w) * size / rho
                lower = max(lower, (deep.depth - 1e-14 * size) / float(cone.linearization @ deep.w + added))
            if (s := geometry.unit(deep.y)) is not None:
                c = geometry.M.T @ s
                high = -min(0, *(low for low, _ in extremes.lows(-c))) + geometry.noise / cone.linearity
                upper = min(upper, 1 / (least + max(-c @ v - geometry.noise * cone.norm(v), 0) / high))
            along, high = extremes.cut(deep.y)
            enough = (_CLOSE if is_symmetric else _CLOSE_BY_ORACLE) * (extremes.least_size + along / high)
            if extremes.size(deep.w, deep.depth) <= enough:
                break
    return Bracket(lower / SURELY, float(upper) * SURELY)


def of_point(geometry: Geometry, x: Array, depths: Array) -> float:
    """A move below which x and its slacks, after the shortest step that restores the equations, are inside.

    With G for the equations' matrix, that step is G⁺(r − Δh), and a part in G's null space of second order.

    Args:
        depths: for each regular variable and slack, a lower bound on its block's depth, or on itself.
    """
    form, task = geometry.form, geometry.form.task
    if not form.rows.size:
        return math.inf
    G = sparse.hstack([sparse.csr_array(form.B)[:, 1:], sparse.csr_array(form.F)], "csr")
    if not depths.min(initial=1) > 0 or G.shape[0] > G.shape[1]:
        return 0.0
    least, lengths = 0.0, np.full(G.shape[1], math.inf)
    with suppress(OutOfTimeError, np.linalg.LinAlgError), geometry.timed():
        if geometry.is_explicit:
            _, values, right = svd(dense(G), form.clock)
            error = (50 + len(values)) * EPSILON * values[0]
            if (least := values[-1] - error) > 0:
                lengths = np.linalg.norm(right.T / values, axis=1) + 3 * error / least**2
        else:
            least = 1.0 if form.slacks.size == form.rows.size else least_singular_value(G, form.clock)
    if not least > 0:
        return 0.0
    rooms, gains = depths.copy(), lengths[: depths.size].copy()
    for block, span in geometry.blocks[1:]:
        if block._kind != Kind.ORTHANT:
            own = slice(span.start - 1, span.stop - 1)
            rooms[own], gains[own] = depths[own] / _over_euclidean(block), np.linalg.norm(gains[own])
    gains, size = np.minimum(gains, 1 / least), math.hypot(1, float(np.linalg.norm(x)))
    is_equation = task.rows.kind == Kind.ZERO
    missed = np.abs(task.b - task.A @ x) + 4 * EPSILON * (np.abs(task.b) + abs(task.A) @ np.abs(x))
    residual = float(np.linalg.norm(missed[is_equation]))

    def works(move: float) -> bool:
        step = (r := residual + move * size) / (least - move)
        return bool(
            (np.minimum(gains * (r + move * step) + move * step / (least - move), step) < rooms).all()
        )

    return _largest(works, least)


def of_certificate(geometry: Geometry, margin: float) -> float:
    """A move below which the certificate works, once it is projected to be zero on the free columns."""
    form = geometry.form
    if not margin > 0:
        return 0.0
    # Δ takes no more than this from the margin, for each unit of its norm.
    reach = max(_reach(block) for block, _ in geometry.cone._groups)
    if not form.free.size:
        return margin / reach
    least = 0.0
    with suppress(OutOfTimeError, np.linalg.LinAlgError), geometry.timed():
        least = _least_of_columns(form.F, geometry)
    widest = max(each.section for each in geometry.unprojected_gains)
    return _largest(lambda move: reach * move + widest * (move / least + 1e-14) < margin, least)


def _least_of_columns(F: Matrix, geometry: Geometry) -> float:
    if F.shape[1] > F.shape[0]:
        return 0.0
    if not geometry.is_explicit:
        return least_singular_value(F.T, geometry.form.clock)
    values = svd(dense(F), geometry.form.clock)[1]
    return float(values[-1] - (50 + len(values)) * EPSILON * values[0])


def _over_euclidean(block: Cone) -> float:
    """At least the block's depth at a point, over the Euclidean distance from there to its boundary."""
    return 1.0 if isinstance(block, SpectralCone) else math.hypot(*map(block.norm, np.eye(block.dim)))


def _reach(block: Cone) -> float:
    """At least the Euclidean length of any point of the block that has unit mass."""
    return 1.0 if isinstance(block, SpectralCone) else gain(block, np.eye(block.dim)).section


def _largest(works: Callable[[float], bool], limit: float) -> float:
    """Nearly the largest number below `limit` that works, where all below it do too; or 0."""
    low, high = limit * 1e-30, limit
    if not (limit > 0 and works(low)):
        return 0.0
    for _ in range(_HALVINGS):
        middle = min(low * math.sqrt(high / low), limit / SURELY)
        low, high = (middle, high) if works(middle) else (low, middle)
    return float(low) / SURELY
