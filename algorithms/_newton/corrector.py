"""Newton's step: −q and −p are a primal-dual method's affine directions, and Mehrotra's corrector follows."""

from bisect import bisect_left
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from conic.algorithms._interface.problem import Candidate
from conic.cones._arrays.arguments import Array

from .lookout import Iterate, Lookout, Trend
from .projection import Split

_CAUTIOUS_REACH = 0.6


class _Direction(NamedTuple):
    """A corrector w with its split, and the longest steps that u and z can take with it."""

    w: Array
    split: Split
    u_step: float
    z_step: float
    u_move: Array
    z_move: Array


def newton_step(
    lookout: Lookout, trend: Trend, residual: Array, mu: float, solves_per_factor: float, *, centre: bool
) -> Generator[Candidate, None, Iterate]:
    """Offer the answers that the correctors give, and return the next iterate. `residual` is z − Mᵀy."""
    (u, y, z), affine, W = lookout.iterate, lookout.affine, lookout.projector.scaling
    p, q = affine.p, W.point - affine.p
    if centre or W.is_astray:
        sigma, w = 1.0, W.correction(mu, 0 * p, q) - W.point
    else:
        fall = W.fall(-p, W.fall(-q, trend.fall, known=True), of_z=True, known=True)
        sigma = (1 - 1 / fall) ** 3
        w = W.correction(sigma * mu, p, q) - sigma * W.point
    spare_solves = bisect_left((0.5, 3, 8, 16), solves_per_factor)  # Worth trying to save a factorisation.
    _, split, u_step, z_step, *_ = yield from _correct(lookout, w, sigma, mu, spare_solves)
    keep = 1 - sigma
    z = z + z_step * (split.z + keep * (affine.z - residual))
    z[lookout.form.segments.free] = 0
    return Iterate(
        u + u_step * (split.u - keep * (u - affine.u)), y + z_step * (split.y + keep * affine.y), z
    )


def _correct(
    lookout: Lookout, w: Array, sigma: float, mu: float, spare_solves: int
) -> Generator[Candidate, None, _Direction]:
    """Follow the corrector w, and lengthen the step by Gondzio's further correctors where that pays."""
    projector, p, is_flat = lookout.projector, lookout.affine.p, lookout.algebra.is_flat
    W = projector.scaling
    reach = _CAUTIOUS_REACH if W.is_astray else 0.97 if is_flat else 0.95  # Of the way to the boundary.

    def aim(w: Array, split: Split) -> _Direction:
        moves = split.p - (1 - sigma) * (W.point - p), w - split.p - (1 - sigma) * p
        u_step, z_step = reach / W.fall(moves[0], reach), reach / W.fall(moves[1], reach, of_z=True)
        return _Direction(w, split, u_step, z_step, *moves)

    split = projector.split(w)
    yield from lookout.at_correction(w, split)
    best = aim(w, split)
    for _ in range(spare_solves if is_flat else 0):
        if min(best.u_step, best.z_step) > 0.9:
            break
        # Pull the products that a longer step would give back into a band around their target.
        u_step, z_step = (min(1, 1.5 * step + 0.1) for step in (best.u_step, best.z_step))
        products, target = (W.point + u_step * best.u_move) * (W.point + z_step * best.z_move), sigma * mu
        extra = np.maximum(np.clip(products, target / 10, target * 10) - products, -10 * target) / W.point
        extra[lookout.form.segments.free] = 0
        w, split = best.w + extra, best.split.plus(projector.split(extra))
        yield from lookout.at_correction(w, split)
        trial = aim(w, split)
        if trial.u_step + trial.z_step < 1.01 * (best.u_step + best.z_step):
            break
        best = trial
    return best
