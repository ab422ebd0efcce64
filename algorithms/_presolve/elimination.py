"""Solve dense equations for most of the variables, when that leaves few."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from conic.algorithms._interface import Clock
from conic.algorithms._linalg import matrix_of
from conic.cones._arrays import Array, Indices, Mask, fits
from conic.cones._layout import FREE, ZERO, Layout

from .reduced import Reduced

_SMALLEST = 60  # Below this many rows, the calls cost more than the arithmetic.
_PANEL = 384
_LEAST_PIVOT = 1e-6  # Relative to its row. Rows that are nearer to dependent are left as they are.


def eliminated(reduced: Reduced, clock: Clock) -> Reduced | None:
    """The same problem in n − m variables, if that is quicker.

    One LU factorisation costs about as much as one iteration on m equations, and from m = 0.6n on
    the iterations that follow cost a fifth as much or less.
    """
    m, n = reduced.A.m, reduced.A.n
    if not max(_SMALLEST, 0.6 * n) <= m < n or reduced.A.is_sparse or not reduced.variables.is_linear:
        return None
    if (reduced.rows.kind != ZERO).any() or np.isfinite(reduced.upper).any() or not fits(3.0 * m * n):
        return None
    clock.admit(m * m * (n - m / 3))
    A = reduced.A.to_array()
    least = _LEAST_PIVOT * np.maximum(A.max(axis=1), -A.min(axis=1))
    LU, swaps, _ = lapack.dgetrf(A.T, overwrite_a=True)
    if not (np.abs(LU.diagonal()) > least).all():
        return None
    order = lapack.dlaswp(np.arange(n, dtype=float)[:, None], swaps)[:, 0].astype(np.intp)
    return _Basis(reduced, LU, order[:m], order[m:]).restated(LU[m:], clock)


@dataclass(frozen=True)
class _Basis:
    """Aᵀ with its rows reordered is (L; L₂)U. So the `basic` columns of A are B = UᵀLᵀ."""

    original: Reduced
    LU: Array
    basic: Indices
    others: Indices

    def restated(self, L2: Array, clock: Clock) -> Reduced:
        """The basic variables are B⁻¹b − Tx in the others, and their cone becomes the rows' cone."""
        kind, bound = self.original.variables.kind, self._bound
        T = np.empty((np.count_nonzero(bound), len(L2)))
        for start in range(0, len(L2), _PANEL):
            clock.tick()
            span = slice(start, start + _PANEL)
            T[:, span] = self._over("L", L2[span].T, transposed=True)[bound]
        variables, rows = Layout(kind[self.others]), Layout(kind[self.basic][bound])
        b, upper = self._solve(self.original.b)[bound], self.original.upper[self.others]
        return Reduced(matrix_of(T), b, variables, rows, upper, self._point, self._certificate)

    @property
    def _bound(self) -> Mask:
        """The basic variables that are not free, and so give a row."""
        return self.original.variables.kind[self.basic] != FREE

    def _over(self, factor: str, r: Array, *, transposed: bool) -> Array:
        return lapack.dtrtrs(self.LU, r, lower=factor == "L", trans=transposed, unitdiag=factor == "L")[0]

    def _solve(self, r: Array) -> Array:
        return self._over("L", self._over("U", r, transposed=True), transposed=True)

    def _point(self, others: Array) -> Array:
        x, A, b = np.zeros(len(self.LU)), self.original.A, self.original.b
        x[self.others] = others
        x[self.basic] = self._solve(b - A.times(x))
        x[self.basic] += self._solve(A.precise_residual(b, x))  # That leaves only x's own rounding.
        return self.original.point(x)

    def _certificate(self, s: Array) -> Array:
        basic = np.zeros(self.basic.size)
        basic[self._bound] = s
        y = self._over("U", self._over("L", basic, transposed=False), transposed=False)
        return self.original.certificate(y)
