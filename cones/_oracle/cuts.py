"""What can be found out from a cone's violated inequalities alone."""

from typing import Protocol

import numpy as np

from conic.cones._arrays import Array, frozen

from .combination import Combination

_MOST_CUTS = 60  # Along one line. Each halves what is left, at least.
_CALLS_PER_DIMENSION = 20
_NOISE = 1e-14


class Separator(Protocol):
    dim: int

    @property
    def center(self) -> Array: ...
    def separate(self, x: Array) -> Array | None: ...


def longest_step(cone: Separator, origin: Array, direction: Array, most: float, share: float) -> float:
    """A t ≤ `most` with origin + t·direction in the cone, and at least this `share` of the longest; or 0."""
    for _ in range(_MOST_CUTS):
        if (cut := cone.separate(origin + most * direction)) is None:
            return most
        if not cut @ direction < 0 < cut @ origin:
            break
        most = share * min(most, float(cut @ origin) / -float(cut @ direction))
    return 0.0


def as_cuts(cone: Separator, c: Array) -> Combination | None:
    """The nearest that a search gets to c by a sum of cuts. None if it finds c to be outside the dual cone.

    What the nearest sum leaves of −c meets every cut so far. So it is in the cone, or gives a new one.
    """
    from scipy.optimize import nnls  # Slow to import.

    asked, cuts, weights, x = np.zeros((0, cone.dim)), np.zeros((0, cone.dim)), np.zeros(0), -c
    for _ in range(_CALLS_PER_DIMENSION * (cone.dim + 20)):
        if np.abs(x).max() <= _NOISE * np.abs(c).max():
            break
        if (cut := cone.separate(x)) is None:
            return None
        if (cuts == cut).all(axis=1).any():
            break
        asked, cuts = np.vstack([asked, x]), np.vstack([cuts, cut])
        sizes = np.linalg.norm(cuts, axis=1)
        weights = nnls(cuts.T / sizes, c, maxiter=30 * len(cuts))[0] / sizes
        asked, cuts, weights = asked[weights > 0], cuts[weights > 0], weights[weights > 0]
        x = weights @ cuts - c
        if len(cuts):  # A second projection keeps a small x on the cuts, which the next answer rests on.
            x -= np.linalg.lstsq(cuts, cuts @ x)[0]
    return Combination(costs=frozen(asked), points=frozen(cuts), weights=frozen(weights), center_weight=0.0)
