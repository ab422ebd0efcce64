"""δ_A, the condition measure that bounds the number of rescalings."""

import math
from typing import Any

import numpy as np

from conic.algorithms._interface import Clock
from conic.cones._arrays import checked_matrix

from .functions import chubanov
from .mirror_prox import MirrorProx
from .projection import subspace
from .settings import Chubanov

_CLOSE = 1e-6


def log2_delta(A: Any) -> tuple[float, float]:
    """A lower and an upper bound on log₂ δ, where δ = max{Πxⱼ : Ax = 0, 0 ≤ x ≤ 1}. δ itself would underflow.

    A solution gives the lower one, and any c = Aᵀs the upper: Σ max(log xⱼ − cⱼxⱼ) over 0 < xⱼ ≤ 1. A barrier
    method brings them within about 1e-6 for each column. Both are −∞ if no solution is positive. Like
    `chubanov`'s answers, they are true of data within round-off of A.
    """
    A = checked_matrix(A, "A")
    outcome = chubanov(A, Chubanov(procedure=MirrorProx()))
    if outcome.x is None:
        return -math.inf, -math.inf if outcome.s is not None else 0.0
    x, mu, lower, upper = outcome.x / 2, 1.0, -math.inf, 0.0
    for _ in range(300):
        scale = (x**-2 + mu * (1 - x) ** -2) ** -0.5
        space, pull = subspace(A, scale, Clock()), scale * (1 / x - mu / (1 - x))
        move = space @ (space @ pull)
        c = (pull - move) / scale
        lower = max(lower, float(np.log(x / x.max()).sum()))
        upper = min(upper, float(np.where(c > 1, -np.log(np.maximum(c, 1)) - 1, -c).sum()))
        if upper - lower <= _CLOSE * x.size / 2:
            break
        step = scale * move
        longest = max(float(np.maximum(-step / x, step / (1 - x)).max()), 0.8)
        x, mu = (
            x + 0.8 / longest * step,
            mu * (0.3 if longest == 0.8 and move @ move < max(mu * x.size, 0.1) else 1),
        )
    margin = 1e-10 * (x.size + abs(lower))
    return (lower - margin) / math.log(2), min(upper + margin, 0.0) / math.log(2)
