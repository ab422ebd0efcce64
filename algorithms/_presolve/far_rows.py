"""Inequalities whose sides are far beyond what the other rows call for, such as 1e30 for "no limit".

They would set the scale of the iterates, and drown the rest. A certificate without them is one with them,
and a point is checked against them anyway.
"""

import numpy as np

from conic.algorithms._interface.problem import Problem
from conic.algorithms._linalg.matrix import Entries, sums
from conic.cones._arrays.arguments import Array, Indices, Mask
from conic.cones._layout.layout import ORTHANT, PSD, SECOND_ORDER

from .block_units import is_plainly_even, natural_sizes

_FAR = 100.0  # Times a row's terms.
_VERY_FAR = 1e5  # For a nonlinear block, where a wasted run is dear.
_RATIOS = (3.0, 30.0, _VERY_FAR, np.inf)  # What stays out after each wrong guess, by its terms at that point.


class FarRows:
    """It is true while some `rows` are left out."""

    def __init__(self, problem: Problem, *, is_strict: bool) -> None:
        self._problem, self._ratios = problem, iter(_RATIOS)
        self._room = _room_at_origin(problem)
        self.rows: Mask = self._room > 0
        if self.rows.any() and (is_plainly_even(problem) or self._are_near(is_strict)):
            self.rows[:] = False
        elif self.rows.any():
            sizes = natural_sizes(problem, ~self.rows)
            self.rows = self._beyond(sizes, np.where(problem.rows.curved, _VERY_FAR, _FAR))

    def __bool__(self) -> bool:
        return bool(self.rows.any())

    def recall(self, x: Array) -> bool:
        """If x comes near a row that was left out, take back those that are not far from it."""
        problem = self._problem
        if not (self.rows & (self._by_blocks(np.abs(problem.A @ x)) > self._room)).any():
            return False
        self.rows &= self._beyond(np.abs(x), next(self._ratios))
        return True

    def _are_near(self, is_strict: bool) -> bool:
        """A quick test, in the units given, against the median of the sides that x = 0 does not meet."""
        row, _, value = Entries.of(self._problem.A)
        norms = sums(row, np.abs(value), self.rows.size)
        lengths = np.abs(self._problem.b) / np.where(norms > 0, norms, np.inf)
        called = np.sort(lengths[~self.rows & (lengths > 0)])
        if not called.size:  # If x = 0 is a solution, presolve will find it.
            return self._problem.rows.is_flat and not (is_strict or self._problem.b[~self.rows].any())
        return bool(lengths[self.rows].max() <= _FAR * called[called.size // 2])

    def _beyond(self, sizes: Array, ratio: Array | float) -> Mask:
        return self._room / ratio > self._by_blocks(abs(self._problem.A) @ sizes)

    def _by_blocks(self, v: Array) -> Array:
        return _block_sums(self._problem.rows.leaders, v)


def _block_sums(leaders: Indices, v: Array) -> Array:
    return sums(leaders, v, v.size)[leaders]


def _room_at_origin(problem: Problem) -> Array:
    """For each row, how far the entries of its block can move from b in all before they leave the cone."""
    b, rows = problem.b, problem.rows
    if not rows.second_order_dims.size + rows.psd_dims.size:
        return np.where(rows.kind == ORTHANT, b, 0)
    diagonal, least = rows.identity > 0, np.full(b.size, np.inf)
    np.minimum.at(least, rows.leaders[diagonal], b[diagonal])
    room = least[rows.leaders] - _block_sums(rows.leaders, np.abs(b) * ~diagonal)
    return np.where(np.isin(rows.kind, (ORTHANT, SECOND_ORDER, PSD)), room, 0)
