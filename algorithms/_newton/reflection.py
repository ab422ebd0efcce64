"""Many cheap steps on one factorisation, in place of Newton's one.

The central pair x, s for the gap σμ has x∘s = σμe, with x − σλ in the null space and s − σλ in its
complement. In terms of w = x + s and t = x − s, the first condition is w = √(t² + 4σμe). The second makes t
the reflection of w − 2σλ in the null space. Taking the two in turn is Peaceman and Rachford's method. Each
turn projects a new interior point w, so each may give an answer.
"""

import math
from collections.abc import Generator

from conic.algorithms._interface.problem import Candidate

from .lookout import Iterate, Lookout

_LAST_SIGMA = 0.02
_COOLING = 0.93  # Of √σ at each turn.
_MEMORY = 0.5  # The weight of each turn in the average, over that of the next.
_MOST_TURNS = 14


def reflected(lookout: Lookout, mu: float, solves_per_factor: float) -> Generator[Candidate, None, Iterate]:
    """Offer the first answer that the turns give, and return the next iterate."""
    # Each further turn gains less than the last, so their best number grows slowly.
    turns = min(round(3 + 2 * math.sqrt(solves_per_factor)), _MOST_TURNS)
    projector, affine, free = lookout.projector, lookout.affine, lookout.form.segments.free
    W, sigma = projector.scaling, _LAST_SIGMA / _COOLING ** (2 * turns)
    y, q = lookout.iterate.y + affine.y, W.point - affine.p
    q[free] = 0
    mirrored = affine.p - q
    t = mirrored.copy()
    mirrored[free] = 0
    t -= 2 * sigma * mirrored
    w = W.magnitude(t, 4 * sigma * mu)
    total_w, total_t, weight = w, t, 1.0  # The turns oscillate, so the next pair is their average.
    is_looking = True  # If the checker refuses one projection, the next is no more accurate.
    for _ in range(turns):
        # Projecting only what the last q leaves of w also removes the error in that q.
        dy, dz = projector.lift(W.apply(w - q))
        y, q = y + dy, q + W.adjoint(dz)
        p = w - q
        if is_looking and W.is_interior(p):
            is_looking = False
            yield from lookout.null(W.apply(p))
        elif is_looking and W.is_interior(q):
            is_looking = False
            yield from lookout.range(y)
        sigma *= _COOLING**2
        t = p - q - 2 * sigma * mirrored
        w = W.magnitude(t, 4 * sigma * mu)
        total_w, total_t, weight = _MEMORY * total_w + w, _MEMORY * total_t + t, _MEMORY * weight + 1
    x, s = (total_w + total_t) / (2 * weight), (total_w - total_t) / (2 * weight)
    return Iterate(W.apply(x), y, W.inverse_adjoint(s))
