"""The variables' own bounds, and a linear system as equations within such bounds."""

import numpy as np
from scipy import sparse

from conic._system import System
from conic.algorithms._presolve import balanced
from conic.cones._arrays import Array
from conic.cones._layout import FREE, ORTHANT, ZERO


class Bounds:
    """What the signs and the linear rows with one entry say.

    Attributes:
        least: the bounds below x, and then those below −x.
        rows, entries: for each, the row that gives it and its coefficient, or −1 and 1.
        others: the rest of the rows that constrain anything.
    """

    def __init__(self, system: System) -> None:
        (variables, rows), n = system._layouts, system.shape[1]
        self.A = A = sparse.csr_array(system.A, copy=True)
        A.eliminate_zeros()
        is_zero, counts = variables.kind == ZERO, np.diff(A.indptr)
        self.least = np.where(np.append(is_zero | (variables.kind == ORTHANT), is_zero), 0, -np.inf)
        self.rows, self.entries = np.full(2 * n, -1), np.ones(2 * n)
        is_single = (counts == 1) & np.isin(rows.kind, (ZERO, ORTHANT))
        for i in is_single.nonzero()[0].tolist():
            j, a = A.indices[A.indptr[i]], A.data[A.indptr[i]]
            for end, sign in (j, 1), (n + j, -1):
                if (sign * a < 0 or rows.kind[i] == ZERO) and sign * system.b[i] / a > self.least[end]:
                    self.least[end], self.rows[end], self.entries[end] = sign * system.b[i] / a, i, a
        self.others = (~is_single & (counts > 0) & (rows.kind != FREE)).nonzero()[0]


class Box:
    """Mu = b with `low` ≤ u ≤ `high`. u holds the variables in even units, and then a slack for each row."""

    def __init__(self, system: System, bounds: Bounds) -> None:
        self._bounds, self._m, self.n = bounds, *system.shape
        A, m = bounds.A[bounds.others], bounds.others.size
        self._weights, self._units = balanced(A)
        A = sparse.diags_array(self._weights) @ A @ sparse.diags_array(self._units)
        self.M = sparse.csc_array(sparse.hstack([A, sparse.eye_array(m)]))
        self.b = self._weights * system.b[bounds.others]
        low, high = bounds.least[: self.n] / self._units, -bounds.least[self.n :] / self._units
        room = np.where(system._layouts[1].kind[bounds.others] == ZERO, 0, np.inf)
        self.low, self.high = np.append(low, np.zeros(m)), np.append(np.maximum(low, high), room)

    def inside(self, x: Array) -> Array:
        u = x / self._units
        return np.clip(np.append(u, self.b - self.M[:, : self.n] @ u), self.low, self.high)

    def point(self, u: Array) -> Array:
        return u[: self.n] * self._units + 0.0

    def multipliers(self, j: int, y: Array, costs: Array) -> Array:
        """Those of the system's rows, from the prices y and the reduced costs for the objective ±uⱼ."""
        bounds, s = self._bounds, np.zeros(self._m + 1)
        s[bounds.others] = -y * self._weights
        used = costs[: self.n].nonzero()[0]
        ends = used + self.n * (costs[used] < 0)
        s[bounds.rows[ends]] = -costs[used] / self._units[used] / bounds.entries[ends]
        return s[:-1] * float(self._units[j])
