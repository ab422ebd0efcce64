"""The normal equations of a stack, and projections that hold to round-off."""

from dataclasses import dataclass

import numpy as np

from conic.cones._arrays.arguments import Array, Mask

from .stacked_form import Matrices, times, transposed_times

_RIDGE = 1e-14  # Relative to the diagonal. It lets dependent rows be factored.
_PASSES = 6
_CONVERGED = 1e-13  # A pass that changes no entry by more than this share of it is the last.


def _inverse_factors(gram: Array) -> Array:
    """The inverses of the Cholesky factors."""
    order = gram.shape[1]
    diagonal = gram.diagonal(axis1=1, axis2=2)
    scale = np.where(diagonal > 0, diagonal, 1.0) ** -0.5
    unit = gram * scale[:, :, None] * scale[:, None, :]
    unit[~np.isfinite(unit.sum(axis=(1, 2)))] = 0  # One failure would make NumPy refuse them all.
    unit[:, range(order), range(order)] = 1 + _RIDGE
    factors = np.linalg.cholesky(unit).astype(np.float64, copy=False)
    inverses = np.zeros_like(factors)
    for i in range(order):
        inverses[:, i, :i] = -transposed_times(inverses[:, :i, :i], factors[:, i, :i])
        inverses[:, i, i] = scale[:, i]
        inverses[:, i, : i + 1] /= factors[:, i, i, None]
    return inverses


@dataclass(frozen=True)
class StackedProjector:
    """Solves with MDMᵀ for diagonal `weights` D.

    The caps are eliminated: their block is a `diagonal` plus the pivot's term, which they leave with the
    `pivot_weight`. What remains has the inverse FᵀF, for the `factors` F.
    """

    M: Matrices
    weights: Array
    diagonal: Array
    pivot_weight: Array
    factors: Array

    @staticmethod
    def of(M: Matrices, weights: Array) -> "StackedProjector":
        k = M.caps
        diagonal = weights[:, :k] + weights[:, k : 2 * k]
        shares = weights[:, k : 2 * k] / diagonal
        left = weights[:, k:].copy()
        left[:, :k] = shares * weights[:, :k]
        left[:, -1] = 1 / (1 / weights[:, -1] + np.vecdot(M.h, M.h / diagonal))
        scaled = M.core * np.sqrt(left)[:, None, :]
        if k:
            scaled[:, :, -1] += times(M.core[:, :, :k], shares * M.h) * np.sqrt(left[:, -1:])
        return StackedProjector(M, weights, diagonal, left[:, -1:], _inverse_factors(scaled @ scaled.mT))

    def __getitem__(self, chosen: Mask) -> "StackedProjector":
        return StackedProjector(*(part[chosen] for part in vars(self).values()))

    def solve(self, r: Array) -> Array:
        M, k = self.M, self.M.caps
        if not k:
            return self._solve_core(r)
        y = np.zeros_like(r)
        y[:, :k] = self._solve_caps(r[:, :k])
        y[:, k:] = self._solve_core((r - M.dot(self.weights * M.transposed_dot(y)))[:, k:])
        pull = self.weights[:, k:] * transposed_times(M.core, y[:, k:])
        y[:, :k] -= self._solve_caps(pull[:, :k] - M.h * pull[:, -1:])
        return y

    def _solve_core(self, r: Array) -> Array:
        return transposed_times(self.factors, times(self.factors, r))

    def _solve_caps(self, r: Array) -> Array:
        h, plain = self.M.h, r / self.diagonal
        return plain - self.pivot_weight * np.vecdot(h, plain)[:, None] * h / self.diagonal

    def polished_null(self, u: Array, zero: Mask, free: Mask) -> Array:
        """Solutions of Mu = 0 near u that vanish on `zero`. Entries that prove to be noise vanish too."""
        u = np.where(zero, 0.0, u)
        for _ in range(_PASSES):
            step = self.weights * self.M.transposed_dot(self.solve(self.M.dot(u)))
            u = u - step
            zero = zero | (2 * np.where(free, np.abs(u), u) < np.abs(step))
            u[zero] = 0
            if _has_converged(u, step):
                break
        return u

    def polished_range(self, y: Array, zero: Mask) -> Array:
        """Multipliers near y for which Mᵀy vanishes on `zero`."""
        M, dead = self.M, np.zeros(y.shape, dtype=bool)
        if not zero.any():
            return y
        for _ in range(_PASSES):
            z = M.transposed_dot(y)
            zero = zero | (z < 0)
            step = self.solve(M.dot(np.where(zero, self.weights * z, 0.0)))
            y = y - step
            dead |= 2 * np.abs(y) < np.abs(step)
            y[dead] = 0
            if _has_converged(y, step):
                break
        return y


def _has_converged(v: Array, step: Array) -> bool:
    return not ((np.abs(step) > _CONVERGED * np.abs(v)) & (v != 0)).any()
