"""How large an answer is, and how far from the boundary."""

import math

import numpy as np
from numpy.typing import ArrayLike

from conic._checker import confirmed, correction, room_of
from conic.algorithms._linalg import squared
from conic.algorithms._presolve import StandardForm
from conic.cones import Combination, Cone
from conic.cones._arrays import Array, checked_vector
from conic.cones._blocks import Guard, Kind

from .bracket import Bracket
from .geometry import SURELY, Geometry

_NOISE = 1e-15


def as_vector(values: ArrayLike, size: int) -> Array:
    """An answer that `verify` has taken already."""
    return checked_vector(values, "the answer", size, "", finite=False)


def of_point(
    form: StandardForm, cone: Cone, x: Array, witness: tuple[Combination, ...] | None
) -> tuple[Bracket, Bracket, Array]:
    """The norm and the depth in `cone` of x's regular part with its slacks, and each entry's least depth.

    The lower end of the depth allows for the step that would remove x's residual.
    """
    task, point = form.task, form.lifted(x)[1:]
    slack, terms = task.b - task.A @ x, np.abs(task.b) + abs(task.A) @ np.abs(x)
    doubt = _NOISE * np.concatenate((np.zeros(form.regular.size), terms[form.rows[form.slacks]]))
    step = correction(task.A, task.rows.relaxed(), x, room_of(task.variables.relaxed(), x), slack, terms)
    shift = np.nan_to_num(form.lifted(x + step)[1:] - point)
    parts, lows, upper = iter(witness or ()), point - doubt - np.abs(shift), math.inf
    for block, span in cone._spans():
        if block._kind == Kind.ORTHANT:
            upper = min(upper, float((point[span] + doubt[span]).min()))
            continue
        low, high = block._depth_bounds(point[span])
        if type(block) is Guard and (part := next(parts, None)) and (ball := confirmed(block, span, part)):
            low = max(low, ball.depth(point))
        blur = block.norm(doubt[span]) + _NOISE * block.norm(point[span])
        lows[span], upper = low - blur - block.norm(shift[span]), min(upper, high + blur)
    size = cone.norm(point)
    return Bracket(size, size), Bracket(max(float(lows.min(initial=math.inf)), 0.0), max(upper, 0.0)), lows


def of_certificate(geometry: Geometry, certificate: Array) -> tuple[float, Bracket]:
    """The margin of s/‖s‖, and its distance from the boundary of {s : Mᵀs in the dual cone}.

    That distance is the least cosine between s and any Mx with x in the cone.
    """
    kept = certificate[geometry.form.rows]
    s = geometry.unit(kept / (np.abs(kept).max(initial=0) or 1.0))
    if s is None:
        return 0.0, Bracket(0.0, 0.0)
    c, noise = geometry.M.T @ s, geometry.noise
    lower, first = math.inf, geometry.cone.center
    for (block, span), gain in zip(geometry.blocks, geometry.gains, strict=True):
        start = np.zeros(c.size)
        if block._kind == Kind.ORTHANT:
            lengths = np.sqrt(squared(geometry.M[:, span]).sum(axis=0))
            cosines = np.where(lengths > 0, (c[span] - noise) / lengths, 1.0)
            cosine, start[span.start + cosines.argmin()] = float(cosines.min()), 1.0
        else:
            start[span] = block.minimize(c[span])
            low = block.linearity * float(block._lows(c[None, span])[0])
            cosine = (low - noise) / gain.section if gain.section > 0 else 1.0
        if cosine < lower:
            lower, first = cosine, start
    upper = min(_descended(geometry, s, start) for start in (first, geometry.cone.minimize(c)))
    return geometry.margin(s), Bracket(max(lower / SURELY, 0.0), max(upper, lower, 0.0))


def _descended(geometry: Geometry, s: Array, x: Array) -> float:
    """A small cosine, by asking the oracle for the point that its linearisation at x prefers."""
    best = 1.0
    for _ in range(30):
        image = geometry.image(x)
        if not (length := float(np.linalg.norm(image))) > 0:
            break
        cosine = float(s @ image + geometry.noise * geometry.cone.norm(x)) / length
        if not cosine < best * (1 - 1e-6):
            break
        best, x = cosine, geometry.cone.minimize(geometry.M.T @ (s - cosine / length * image))
    return best
