"""Take a projection that is nearly an answer to one that holds to round-off, entry by entry.

Each pass projects again with the iteration's own factorisation. An entry that a pass changes by more
than is left of it is noise, and is set to zero for good: the checker's test is relative, so noise
alone in a row would fail it.
"""

from typing import NamedTuple

import numpy as np

from conic.cones._arrays.arguments import Array, Mask

from .form import Form
from .projection import Projector

_PASSES = 8
_NOISY = 1e-9


class Polished(NamedTuple):
    """A vector and its largest relative error. Failure has an infinite error."""

    vector: Array
    error: float


class _Watch:
    """Decides when to stop, from the residual's relative `error` and its absolute norm."""

    def __init__(self, spread: float) -> None:
        # The checker also bounds a point's residual absolutely, so a large point needs every digit.
        self._goal = min(max(1e-9 / spread, 1e-16), 5e-15)
        self._norms: list[float] = []
        self.error = np.inf

    def is_done(self, residual: Array, size: Array, norm: float, face_changed: bool) -> bool:
        self.error = float((residual / size).max(initial=0, where=size > 0))
        self._norms.append(norm)
        stalled = len(self._norms) > 2 and not norm < self._norms[-2] / 3 and not face_changed
        return self.error <= self._goal or stalled or len(self._norms) > _PASSES


def polish_null(form: Form, projector: Projector, u: Array, zero: Mask | None) -> Polished:
    """A solution of Mu = 0 near u that vanishes on `zero`."""
    M, W, orthant = form.M, projector.scaling, form.segments.orthant
    zero = np.zeros(u.size, dtype=bool) if zero is None else zero
    zero = zero | M.pinned
    u = np.where(zero, 0.0, u)
    watch, changed = _Watch(np.abs(u).max() / u[form.pivot] if form.points_are_null else 1), False
    best = Polished(u, np.inf)  # Next to a face, a pass can amplify the round-off in its residual.
    while u[form.pivot] > 0:
        u = u / u[form.pivot]
        r = M.dot(u)
        # For certificates the last row only defines the pivot, which can take up its error and stay positive.
        if not form.points_are_null and r[-1] < 0.5:
            u[form.pivot] -= r[-1]
            r[-1] = 0
        residual = np.abs(r)
        size, norm = M.absolute.dot(np.abs(u)), (residual * projector.row_scale).max()
        is_done = watch.is_done(residual, size, norm, changed)
        # Rows that hold nothing but noise are wrong by 100%, though a repair will clear them.
        error = min(watch.error, max(norm / (size * projector.row_scale).max(), _NOISY))
        if error < best.error:
            best = Polished(u, error)
        if is_done:
            break
        step = W.apply(W.adjoint(M.transposed_dot(projector.solve(r))))
        u = u - step + step[form.pivot] / u[form.pivot] * u  # Moving along u too keeps the pivot.
        noise = 2 * np.abs(u) < np.abs(step)
        noise[orthant] |= u[orthant] < 0
        changed, zero = bool((noise & ~zero).any()), zero | noise
        u[zero] = 0
    return best


def polish_range(form: Form, projector: Projector, y: Array, zero: Mask | None) -> Polished:
    """Multipliers near y for which Mᵀy vanishes on `zero` and on the free columns."""
    M, W, orthant, free = form.M, projector.scaling, form.segments.orthant, form.segments.free
    if zero is None and not free.stop and not form.points_are_null:
        return Polished(y, 0.0)
    zero = np.zeros(M.shape[1], dtype=bool) if zero is None else zero.copy()
    zero[free] = True
    lone_row, lone_column = M.lone_entries
    dead = np.zeros(y.size, dtype=bool)
    watch, changed = _Watch(1 if form.points_are_null else np.abs(y).max() / y[-1]), False
    while not zero[form.pivot]:
        dead[lone_row[zero[lone_column]]] = True
        y = np.where(dead, 0.0, y)
        z = M.transposed_dot(y)
        zero[orthant] |= z[orthant] < 0
        wrong = np.where(zero, z, 0.0)
        residual = np.abs(wrong)
        residual[orthant] = np.maximum(-wrong[orthant], 0)
        scaled = W.adjoint(wrong)
        if watch.is_done(residual, M.absolute.transposed_dot(np.abs(y)), np.abs(scaled).max(), changed):
            return Polished(y, watch.error if z[form.pivot] > 0 else np.inf)
        step = projector.solve(M.dot(W.apply(scaled)))
        y = y - step
        noise = 2 * np.abs(y) < np.abs(step)
        changed, dead = bool((noise & ~dead).any()), dead | noise
    return Polished(y, np.inf)
