"""The first row that a ray from an inner point crosses is needed, since just past it only that is missed."""

import numpy as np
from scipy import sparse
from scipy.linalg import blas

from conic.algorithms._interface import Clock
from conic.algorithms._presolve import balanced
from conic.cones._arrays import Array
from conic.cones._layout import FREE, ORTHANT, ZERO

from .implication import Implications
from .saddle import PANEL, Saddle, cleaned

_TIGHT = 1e-10  # A slack or a rate under this share of its terms counts as zero.
_SPREAD = 1e4  # No slack counts as further than this factor from the median, which keeps H in range.
_DENSE = 0.1
_LONG = 200  # A longer row would fill a sparse H.


class Rays:
    """Rays from a solution x. They are of most use if it is in the relative interior."""

    def __init__(self, known: Implications, x: Array, clock: Clock) -> None:
        self._known, self._x, self._clock = known, x, clock
        (variables, rows), n = known.system._layouts, x.size
        # The signs come first, as rows.
        self._G = sparse.vstack([-sparse.eye_array(n), known.A], "csr")
        self._absolute, sides = abs(self._G), np.append(np.zeros(n), known.system.b)
        self._kind, self._slack = np.append(variables.kind, rows.kind), sides - self._G @ x
        self._slack[self._slack <= _TIGHT * (self._absolute @ np.abs(x) + np.abs(sides))] = 0

    def shoot_at(self, point: Array) -> bool:
        """Whether the ray through this point showed one more row to be needed."""
        return self._shoot(point - self._x)

    def shoot_at_rows(self) -> None:
        """Aim at each open row, by the step that is shortest beside the slacks, as in Dikin's ellipsoid.

        The other equations, the tight inequalities and the nonlinear blocks keep their values.
        """
        known, n = self._known, self._x.size
        live = np.append(np.ones(n, dtype=bool), known.stays) & (self._kind != FREE)
        loose = live & (self._kind == ORTHANT) & (self._slack > 0)
        moving, fixed = ~(live & ~loose)[:n], (live & ~loose)[n:].nonzero()[0]
        if not (moving.any() and known.open.any()):
            return
        left, right = balanced(known.A[:, moving])
        scales = np.append(np.zeros(n), left)
        scales[:n][moving] = 1 / right
        G = sparse.csr_array(self._G[:, moving] * scales[:, None] * right)
        if is_sparse := not loose.any() or G.nnz < _DENSE * G.shape[0] * G.shape[1]:
            loose &= np.diff(G.indptr) <= _LONG
        slack = (self._slack * scales)[loose]
        slack = np.clip(slack / np.median(slack) if slack.size else slack, 1 / _SPREAD, _SPREAD)
        B = sparse.csr_array(G[loose] / slack[:, None])
        self._clock.admit(float(np.sum(np.diff(B.indptr) ** 2.0)))
        H = B.T @ B if is_sparse else sparse.csr_array(blas.dgemm(1.0, *[B.toarray()] * 2, trans_a=True))
        saddle = Saddle(E := G[n + fixed], self._clock, H + sparse.eye_array(right.size) / _SPREAD**2)
        targets = known.open.nonzero()[0]
        for start in range(0, targets.size, PANEL):
            panel = targets[start : start + PANEL]
            panel = panel[known.open[panel]]
            b = (fixed[:, None] == panel).astype(float)
            steps = saddle.solution(b, G[n + panel].T.toarray() * ~b.any(axis=0))
            for _ in range(2):
                steps += saddle.solution(b - E @ steps)
            for row, step in zip(panel.tolist(), steps.T, strict=True):
                direction = np.zeros(n)
                direction[moving] = next(cleaned(step)) * right
                if known.open[row]:
                    self._shoot(direction)

    def _shoot(self, direction: Array) -> bool:
        self._clock.tick()
        known, n = self._known, self._x.size
        rates = self._G @ direction
        rates = np.where(self._kind == ZERO, np.abs(rates), rates)
        crossed = np.append(np.ones(n, dtype=bool), known.stays) & np.isin(self._kind, (ZERO, ORTHANT))
        crossed = (crossed & (rates > _TIGHT * (self._absolute @ np.abs(direction)))).nonzero()[0]
        if not crossed.size:
            return False
        times = self._slack[crossed] / rates[crossed]
        row, first = int(crossed[times.argmin()]) - n, times.min()
        # A step of the point's own size keeps its digits.
        far = 2 * first + (np.abs(self._x).max() or 1) / np.abs(direction).max()
        second = np.delete(times, times.argmin()).min(initial=far)
        if row < 0 or known.needed[row] or not second > first * (1 + _TIGHT):
            return False
        return known.keep_if_missed(row, [self._x + (first + second) / 2 * direction])
