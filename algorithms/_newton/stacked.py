"""Newton rescaling on a stack of small linear systems, so that each array operation serves them all.

It is the loop of `iteration.py` without its safeguards. A system that would need them is left unsettled.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from conic.algorithms._interface.clock import Clock
from conic.cones._arrays.arguments import Array, Indices, Mask

from .stacked_form import Matrices, StackedForm, times, transposed_times
from .stacked_projection import StackedProjector

_MOST_ITERATIONS = 25
_SMALLEST_GAP = 1e-9  # Below this the system may be near a threshold, where more care is due.
_FARTHEST = 1e9  # Likewise beyond this size of a point, over the size that the data suggest.
_REACH = 0.97
_NEAR = 0.02  # A face is tried once no entry of a projection is further outside than this.
_VANISHING = 0.2
_FREEDOM = 1e3  # The scale of a free entry over that of any other.


class Candidates(NamedTuple):
    """Points or certificates, as rows, for the systems at the places `which`. A failure has NaNs."""

    which: Indices
    vectors: Array
    are_points: bool
    iteration: int


def _sizes(M: Matrices) -> Array:
    """A size for each entry of u, at which the terms of each row are about equal."""
    absolute, k = np.abs(M.core), M.caps
    row_counts, column_counts = np.count_nonzero(absolute, axis=2), np.count_nonzero(absolute, axis=1)
    sizes = np.where(column_counts > 1, 1.0, 0.0)  # A slack has no say in the scale of its row.
    for _ in range(4):
        totals = times(absolute, sizes)
        totals = transposed_times(absolute, np.where(totals > 0, row_counts / totals, 1.0))
        sizes = np.where(totals > 0, column_counts / totals, 1.0)
    sizes[:, -1] /= 5
    widths = np.where(M.h == 0, sizes[:, :k], np.abs(M.h) * sizes[:, -1:])
    sizes[:, :k] = 1 / (1 / sizes[:, :k] + 2 / widths)
    return np.hstack((widths - sizes[:, :k], sizes))


class StackedIteration:
    """The caller marks in `settled` the systems whose candidates it accepts, and they leave the stack."""

    def __init__(self, form: StackedForm, settled: Mask) -> None:
        self._form, self._settled, self._signed = form, settled, ~form.free
        self._which, self._M = np.arange(settled.size), form.M
        self._u = self._sizes = _sizes(form.M)
        self._z = 1 / self._sizes
        self._count = 0

    def run(self, clock: Clock, limit: float) -> Iterator[Candidates]:
        while self._which.size and self._count < min(limit, _MOST_ITERATIONS) and clock.elapsed < clock.limit:
            self._count += 1
            try:
                yield from self._iterate()
            except np.linalg.LinAlgError:
                return
            going = ~self._settled[self._which] & (self._gaps() > _SMALLEST_GAP)
            self._which, self._M, self._sizes = self._which[going], self._M[going], self._sizes[going]
            self._u, self._z = self._u[going], self._z[going]

    def _gaps(self) -> Array:
        return (self._u * self._z)[:, self._signed].mean(axis=1)

    def _least(self, v: Array) -> Array:
        """The least entry that has a sign, as a column."""
        return v[:, self._signed].min(axis=1, keepdims=True)

    def _iterate(self) -> Iterator[Candidates]:
        """Vectors here are relative to the scaled point λ, entry by entry: p + q = 1."""
        u, z, M, free = self._u, self._z, self._M, self._form.free
        weights = u / z
        if free.any():
            squares = self._sizes**2
            weights = np.where(free, _FREEDOM**2 * squares * -self._least(-weights / squares), weights)
        projector = StackedProjector.of(M, weights)
        y = projector.solve(M.dot(u))
        image = M.transposed_dot(y)
        null, q = u - weights * image, image / z
        p = 1 - q
        yield from self._look(projector, null, y, p, q, _NEAR)

        sigma = (1 - 1 / np.maximum(1, 1 - self._least(np.minimum(p, q)))) ** 3
        w = np.where(free, 0.0, sigma * self._gaps()[:, None] / (u * z) - p * q - sigma)
        y_change = projector.solve(M.dot(w * u))
        image_change = M.transposed_dot(y_change)
        null_change = w * u - weights * image_change
        p, q = (null + null_change) / u, (image + image_change) / z
        yield from self._look(projector, null + null_change, y + y_change, p, q, 0.0)

        u_move = null_change - (1 - sigma) * (u - null)
        z_move = np.where(free, 0.0, image_change - (1 - sigma) * (z - image))
        self._u, self._z = (
            v + move * _REACH / np.maximum(_REACH, -self._least(move / v))
            for v, move in ((u, u_move), (z, z_move))
        )

    def _look(
        self, projector: StackedProjector, u: Array, y: Array, p: Array, q: Array, near: float
    ) -> Iterator[Candidates]:
        """Offer each projection that is inside the cone, or `near` to a face of it."""
        form, free = self._form, self._form.free
        for are_points, ratios in ((True, p), (False, q)):
            least = self._least(ratios)
            inside = least > 1e-6  # Less than that may be a zero, blurred by rounding.
            ready = (inside | ((least > -near) & (ratios[:, -1:] > 0.5)))[:, 0] & ~self._settled[self._which]
            if not ready.any():
                continue
            which, zero = self._which[ready], (~inside & ~free & (ratios < _VANISHING))[ready]
            if are_points:
                null = projector[ready].polished_null(u[ready], zero, free)
                distances = np.abs(null) / self._sizes[ready]
                null[distances.max(axis=1) > _FARTHEST * distances[:, -1]] = np.nan
                vectors = form.points(which, null)
            else:
                vectors = form.certificates(which, projector[ready].polished_range(y[ready], zero | free))
            yield Candidates(which, vectors, are_points, self._count)
