"""The steps and tests of the basic procedures, compiled.

Each step is written once. On a dense projection it is compiled into `run`. On any other it runs in the
interpreter, and only its vector operations are compiled.
"""

from typing import Any

import numpy as np
from numba.extending import overload, register_jitable

from conic.algorithms._compile import compiled
from conic.cones._arrays.arguments import Array

from .codes import (
    ALL,
    ANY,
    AVERAGED,
    CERTIFICATE,
    CUT,
    DUAL,
    EXCESSIVE_GAP,
    FORMED,
    NORMALS,
    NOTHING,
    POSITIVE_PART,
    ROOS,
    SOLUTION,
    VON_NEUMANN,
)


@compiled
def _mix(a: float, x: Array, b: float, y: Array, out: Array) -> None:
    for i in range(out.size):
        out[i] = a * x[i] + b * y[i]


@compiled
def _dot(x: Array, y: Array) -> float:
    total = 0.0
    for i in range(x.size):
        total += x[i] * y[i]
    return total


@compiled
def onto_simplex(v: Array, work: Array) -> None:
    """In place, by Michelot's method: drop the entries below the level that the rest would need.

    A pass that drops under half of them shrinks the gap to the true level by a constant factor or more.
    So in floating point the passes take linear time in all.
    """
    count, total = v.size, 0.0
    for i in range(count):
        work[i] = v[i]
        total += v[i]
    while True:
        level, kept, total = (total - 1) / count, 0, 0.0
        for i in range(count):
            value = work[i]
            work[kept] = value
            kept += value > level
            total += value if value > level else 0.0
        if kept == count or kept == 0:
            break
        count = kept
    for i in range(v.size):
        v[i] = max(v[i] - level, 0.0)


@compiled
def multiply(rows: Array, form: int, v: Array, out: Array) -> None:
    """Each row is used twice while it is in the cache. Of a formed P, only the rows where v is not zero."""
    sign = -1.0 if form == NORMALS else 1.0
    for i in range(v.size):
        out[i] = v[i] if form == NORMALS else 0.0
    whole = 0 if form == FORMED else len(rows) // 4 * 4
    for j in range(0, whole, 4):
        r0, r1, r2, r3 = rows[j], rows[j + 1], rows[j + 2], rows[j + 3]
        a = b = c = d = 0.0
        for i in range(v.size):
            a, b, c, d = a + r0[i] * v[i], b + r1[i] * v[i], c + r2[i] * v[i], d + r3[i] * v[i]
        for i in range(v.size):
            out[i] += sign * (a * r0[i] + b * r1[i] + c * r2[i] + d * r3[i])
    for j in range(whole, len(rows)):
        weight = v[j] if form == FORMED else sign * _dot(rows[j], v)
        if weight != 0:
            for i in range(v.size):
                out[i] += weight * rows[j, i]


def _project(P: Any, v: Array, out: Array) -> None:
    out[:] = P @ v


@overload(_project)
def _project_densely(P, v, out):  # type: ignore[no-untyped-def]  # Numba wants both signatures the same.
    return lambda P, v, out: multiply(P[0], P[1], v, out)


@compiled
def _choose(z: Array, most: int, noise: float, e: Array) -> None:
    """e is uniform on the nonpositive entries of z, or on the `most` least of them if that is not 0."""
    least, count = np.empty(max(min(most, z.size), 1), dtype=np.intp), 0
    for i in range(z.size):
        e[i] = 0.0
        if z[i] > noise:
            continue
        if not most:
            e[i], count = 1.0, count + 1
        elif count < least.size or z[i] < z[least[-1]]:
            count = min(count + 1, least.size)
            place = count - 1
            while place and z[least[place - 1]] > z[i]:
                least[place], place = least[place - 1], place - 1
            least[place] = i
    for place in range(count if most else 0):
        e[least[place]] = 1.0
    _mix(1 / max(count, 1), e, 0.0, e, e)


@compiled
def _onto_ball(u: Array) -> None:
    _mix(1 / max(np.sqrt(_dot(u, u)), 1.0), u, 0.0, u, u)


@compiled
def smoothed(projected: Array, mu: float, out: Array, work: Array) -> None:
    """y_μ(u), from Pu. A constant added to every entry would not change it."""
    _mix(-1 / mu, projected, 0.0, projected, out)
    onto_simplex(out, work)


@register_jitable
def _von_neumann(P: Any, S: Array, most: int, noise: float) -> None:
    y, z, e, p, change = S[0], S[1], S[4], S[5], S[6]
    _choose(z, most, noise, e)
    _project(P, e, p)
    _mix(1.0, p, -1.0, z, change)
    span = _dot(change, change)
    alpha = min(max(_dot(p, change) / span, 0.0), 1.0) if span > 0 and _dot(e, e) > 0 else 1.0
    _mix(alpha, y, 1 - alpha, e, y)
    _mix(alpha, z, 1 - alpha, p, z)


@register_jitable
def _mirror_prox(P: Any, S: Array, gamma: float, share: float) -> None:
    """u stays in the null space, so Pu is u. The trial moves a `share` towards (ŷ, û), or is the iterate."""
    y, z, u, y_hat, z_hat, u_hat, work = S[4], S[5], S[6], S[7], S[8], S[9], S[10]
    _mix(1.0, y, -gamma, u, y_hat)
    onto_simplex(y_hat, work)
    _mix(1.0, u, gamma, z, u_hat)
    _onto_ball(u_hat)
    _project(P, y_hat, z_hat)
    _mix(1.0, y, -gamma, u_hat, y)
    onto_simplex(y, work)
    _mix(1.0, u, gamma, z_hat, u)
    _onto_ball(u)
    _project(P, y, z)
    first, weight = (7, share) if share else (4, 1.0)
    for row in range(4):
        _mix(1 - weight, S[row], weight, S[first + min(row, 2)], S[row])


@register_jitable
def _excessive_gap(P: Any, S: Array, k: int) -> None:
    """Rows 4 and 5 hold y_μ(u) and its projection, of which everything else is a mixture."""
    theta = 2 / (k + 3)
    for row in range(2):
        _mix(1 - theta, S[2 + row], (1 - theta) * theta, S[row], S[2 + row])
        _mix(1.0, S[2 + row], theta**2, S[4 + row], S[2 + row])
    smoothed(S[3], 4 / ((k + 2) * (k + 3)), S[4], S[6])
    _project(P, S[4], S[5])
    for row in range(2):
        _mix(1 - theta, S[row], theta, S[4 + row], S[row])


@register_jitable
def step(kind: int, setting: float, P: Any, S: Array, k: int, noise: float) -> None:
    """Step k, from 0. The first four rows of the state S are the trial: y, Py, u and Pu."""
    if kind == VON_NEUMANN:
        _von_neumann(P, S, int(setting), noise)
    elif kind == EXCESSIVE_GAP:
        _excessive_gap(P, S, k)
    else:
        _mirror_prox(P, S, setting, 1 / (k + 1) if kind == AVERAGED else 0.0)


@compiled
def tighten(cut: int, y: Array, z: Array, noise: float, bounds: Array) -> None:
    """Lower the `bounds` to the cut's, where `noise` bounds the error in a sum of entries of z."""
    up = down = positive = square = 0.0
    for i in range(y.size):
        up, down = up + max(y[i] - z[i], 0.0), down + max(z[i] - y[i], 0.0)
        positive, square = positive + max(z[i], 0.0), square + z[i] * z[i]
    if cut == ROOS:  # Only the entries on v's heavier side can have a bound below 1.
        sign, light = (1.0, down + noise) if up > down else (-1.0, up + noise)
        for i in range(y.size):
            size = sign * (y[i] - z[i])
            bounds[i] = min(bounds[i], light / size if size > light else 1.0)
        return
    top = noise + (positive if cut == POSITIVE_PART else np.sqrt(y.size * square))
    for i in range(y.size):
        if cut == DUAL:
            top = noise + down - max(z[i] - y[i], 0.0) + max(z[i], 0.0)
        bounds[i] = min(bounds[i], top / y[i] if y[i] > top else 1.0)


@compiled
def meets(goal: int, w: Array, noise: float) -> bool:
    """Whether w is nonnegative, and positive on ALL entries, on ANY, or on the one that `goal` names.

    On a face that one must be well above round-off, since the answer is divided by it.
    """
    low = high = 0
    for i in range(w.size):
        low, high = low + (not w[i] >= -noise), high + (w[i] > noise)
    if low or high == w.size or goal == ALL:
        return high == w.size
    # In a short w, entries within the noise could be a large share of it, and of either sign.
    return bool(w.max() > min(1e9 * noise, 0.1 / w.size) and (goal == ANY or w[goal] > 1e-4 * w.max()))


@compiled
def _is_one_signed(y: Array, z: Array, noise: float) -> bool:
    up = down = 0.0
    for i in range(y.size):
        up, down = up + max(y[i] - z[i], 0.0), down + max(z[i] - y[i], 0.0)
    return min(up, down) <= noise and max(up, down) > 1e3 * noise


@compiled
def examine(S: Array, pairs: int, test: Any, bounds: Array) -> tuple[int, int]:
    """What the trial shows, and the row of the vector that shows it. A negative cut is the caller's."""
    goal, cut, threshold, noise = test
    for row in range(0, 2 * pairs, 2):
        if meets(goal, S[row + 1], noise / S.shape[1]):
            return SOLUTION, row
    for row in range(0, 2 * pairs, 2):
        if _is_one_signed(S[row], S[row + 1], noise):
            return CERTIFICATE, row
        if cut == ROOS or (cut > ROOS and (row == 0 or S[row].min() >= 0)):
            tighten(cut, S[row], S[row + 1], noise, bounds)
    proper = 0
    for i in range(bounds.size):
        proper += bounds[i] <= threshold
    return CUT if proper else NOTHING, 0


@compiled
def run(
    kind: int,
    setting: float,
    P: Any,
    S: Array,
    first: int,
    last: int,
    test: Any,
    bounds: Array,
    before: Array,
) -> tuple[int, int, int]:
    """Steps `first` to `last`, or until one shows something. `before` gets the y that it started from."""
    found, row = NOTHING, 0
    for k in range(first, last):
        _mix(1.0, S[0], 0.0, S[0], before)
        step(kind, setting, P, S, k, test[3] / S.shape[1])
        found, row = examine(S, 1 if kind == VON_NEUMANN else 2, test, bounds)
        if found != NOTHING:
            return found, row, k + 1
    return found, row, last
