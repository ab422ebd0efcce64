"""Upper bounds on every solution of Ax = 0 with 0 ≤ x ≤ 1, from a y ≥ 0 and its projection z = Py.

With v = y − z, each is capped at 1, and is at least as tight as the next. Each allows for the
rounding of z, so a v that is only round-off cuts nothing.
"""

cimport numpy as cnp
from libc.math cimport fabs, sqrt

from conic.algorithms._linalg cimport dot
from conic.algorithms._vectors cimport allocate, view

import numpy as np

from conic.cones._arrays import checked_vector

cnp.import_array()


def roos_cut(y, z):
    """Σᵢ max(0, −vᵢ/vₖ), and 1 where vₖ = 0 (Roos, 2014). Here y may have any signs."""
    return bounds_by(roos, y, z)


def dual_cut(y, z):
    """Σᵢ max(0, (eₖ − v/yₖ)ᵢ), Chubanov's bound from linear programming duality."""
    return bounds_by(dual, y, z)


def positive_part_cut(y, z):
    """Σᵢ max(0, zᵢ)/yₖ."""
    return bounds_by(positive_part, y, z)


def norm_cut(y, z):
    """√n‖z‖/yₖ, Chubanov's original bound."""
    return bounds_by(norm, y, z)


cdef Tighten kernel_of(cut) noexcept:
    """NULL for a user's own."""
    if cut is roos_cut:
        return roos
    if cut is dual_cut:
        return dual
    if cut is positive_part_cut:
        return positive_part
    return norm if cut is norm_cut else <Tighten>NULL


cdef bounds_by(Tighten tighten, y, z):
    cdef list vectors = []
    n = np.size(y)
    y, z = checked_vector(y, "y", n, ""), checked_vector(z, "z", n, f"y has {n}")
    if tighten != roos and (y < 0).any():
        raise ValueError("y must be nonnegative")
    noise = 4e-15 * (np.abs(y).sum() + np.abs(z).sum())
    cdef Pair pair = pair_of(n, allocate(vectors, n, y), allocate(vectors, n, z), noise)
    bounds = allocate(vectors, n, 1)
    tighten(&pair, bounds)
    return view(n, bounds).copy()


cdef Pair pair_of(Py_ssize_t n, const double* y, const double* z, double noise) noexcept nogil:
    """|v| ± v is exact, and has no branch that would keep the lanes from running together."""
    cdef double[4] up = [0, 0, 0, 0], down = [0, 0, 0, 0]
    cdef Py_ssize_t i, lane
    for i in range(n // 4):
        for lane in range(4):
            v = y[4 * i + lane] - z[4 * i + lane]
            up[lane], down[lane] = up[lane] + (fabs(v) + v), down[lane] + (fabs(v) - v)
    for i in range(n - n % 4, n):
        v = y[i] - z[i]
        up[0], down[0] = up[0] + (fabs(v) + v), down[0] + (fabs(v) - v)
    for lane in range(1, 4):
        up[0], down[0] = up[0] + up[lane], down[0] + down[lane]
    return Pair(n, y, z, noise, up[0] / 2, down[0] / 2)


cdef inline double lowered(double* bound, double top, double bottom, double least) noexcept nogil:
    """Lower the `bound` to top/bottom, and return the `least` of those that were lowered."""
    if top < bound[0] * bottom:
        bound[0] = top / bottom
        return min(least, bound[0])
    return least


cdef double roos(const Pair* pair, double* bounds) noexcept nogil:
    """Only the entries on v's heavier side can have a bound below 1."""
    heavy = pair.y if pair.up > pair.down else pair.z
    light = pair.z if pair.up > pair.down else pair.y
    top, least = pair.noise + min(pair.up, pair.down), 1.0
    for i in range(pair.n):
        least = lowered(bounds + i, top, heavy[i] - light[i], least)
    return least


cdef double dual(const Pair* pair, double* bounds) noexcept nogil:
    y, z, shared, least = pair.y, pair.z, pair.noise + pair.down, 1.0
    for i in range(pair.n):
        least = lowered(bounds + i, shared + min((z[i] + fabs(z[i])) / 2, y[i]), y[i], least)
    return least


cdef double positive_part(const Pair* pair, double* bounds) noexcept nogil:
    twice = 0.0
    for i in range(pair.n):
        twice += pair.z[i] + fabs(pair.z[i])
    return over_y(pair, twice / 2, bounds)


cdef double norm(const Pair* pair, double* bounds) noexcept nogil:
    return over_y(pair, sqrt(pair.n * dot(pair.z, pair.z, pair.n)), bounds)


cdef double over_y(const Pair* pair, double top, double* bounds) noexcept nogil:
    top, least = top + pair.noise, 1.0
    for i in range(pair.n):
        least = lowered(bounds + i, top, pair.y[i], least)
    return least
