"""Upper bounds on every solution of Ax = 0 with 0 ≤ x ≤ 1, from a y ≥ 0 and its projection z = Py.

With v = y − z, each is capped at 1, and is at least as tight as the next. Each allows for the
rounding of z, so a v that is only round-off cuts nothing.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from conic.algorithms import _inputs
from conic.cones._arrays.arguments import Array

from . import codes

Cut = Callable[[Array, Array], Array]


def _bounds(code: int, y: ArrayLike, z: ArrayLike) -> Array:
    from .kernels import tighten

    size = np.size(y)
    y, z = _inputs.vector(y, "y", size, ""), _inputs.vector(z, "z", size, f"y has {size}")
    if code != codes.ROOS and (y < 0).any():
        raise ValueError("y must be nonnegative")
    bounds = np.ones(size)
    tighten(code, y.copy(), z.copy(), 4e-15 * float(np.abs(y).sum() + np.abs(z).sum()), bounds)
    return bounds


def roos_cut(y: ArrayLike, z: ArrayLike) -> Array:
    """Σᵢ max(0, −vᵢ/vₖ), and 1 where vₖ = 0 (Roos, 2014). Here y may have any signs."""
    return _bounds(codes.ROOS, y, z)


def dual_cut(y: ArrayLike, z: ArrayLike) -> Array:
    """Σᵢ max(0, (eₖ − v/yₖ)ᵢ), Chubanov's bound from linear programming duality."""
    return _bounds(codes.DUAL, y, z)


def positive_part_cut(y: ArrayLike, z: ArrayLike) -> Array:
    """Σᵢ max(0, zᵢ)/yₖ."""
    return _bounds(codes.POSITIVE_PART, y, z)


def norm_cut(y: ArrayLike, z: ArrayLike) -> Array:
    """√n‖z‖/yₖ, Chubanov's original bound."""
    return _bounds(codes.NORM, y, z)


def code_of(cut: Cut) -> int:
    """Negative for a user's own."""
    own = roos_cut, dual_cut, positive_part_cut, norm_cut
    return own.index(cut) if cut in own else -1
