"""The last digits of a point and its multipliers, for a model of linear and second-order cones.

A quadratic objective is level at its minimum, so ends within 1e-8 leave the point known to 1e-4. Newton's
method on the optimality conditions themselves has no such loss. The checker judges what it finds.
"""

import math
import time
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from conic._cuts import Cuts, levels, rounded_end, widened
from conic._optimization import Optimum, Status
from conic._result import Stop
from conic._system import System
from conic._verify import verify
from conic.cones._arrays import Array, frozen
from conic.cones._layout import FREE, ORTHANT, SECOND_ORDER, ZERO, Layout

_MOST_ROWS, _MOST_ENTRIES = 6_000, 500_000  # Beyond these, the fill of a pivoted LU may cost minutes.
_PIVOTING = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 1e-3, "options": {"SymmetricMode": True}}
_FACTORISATIONS, _STEPS, _EQUILIBRATIONS = 4, 4, 5
_SETTLED = 1e-6  # The share of the first step below which the last shows that they have converged.
_SHARES = 1e-3, 0.3  # Of the gap, to aim at. The first may be too near the boundary for the checker.
_LEAST_GAP = 1e-13  # Over the terms of the objective. Any nearer, rounding would leave the cone.
_CLEAR = 1e-10  # Likewise for one block, over the product of its heads.
_REGULAR = 1e-14  # On the diagonal of the equilibrated matrix, for dependent equations and unused variables.


def polished(system: System, optimum: Optimum, gap: float, tolerance: float) -> Optimum:
    """A new point or new multipliers are taken only if they pass for an end that is no worse."""
    layout, A = system._layouts[1], sparse.csr_array(system.A)
    if (
        optimum.x is None
        or optimum.s is None
        or optimum.stop not in (Stop.DECIDED, Stop.PRECISION)
        or set(np.unique(layout.kind).tolist()) - {FREE, ZERO, ORTHANT} != {SECOND_ORDER}
        or sum(A.shape) > _MOST_ROWS
        or A.nnz > _MOST_ENTRIES
    ):
        return optimum
    c = optimum.objective.c * (-1 if optimum.objective.maximize else 1)
    cuts = Cuts(system, c)
    start = time.perf_counter() - optimum.seconds
    with np.errstate(all="ignore"):
        conditions = _Conditions(A, system.b, c, layout, optimum.x, optimum.s)
        for x, s in map(conditions.solution, _SHARES):
            is_finite = np.isfinite(np.append(x, s)).all()
            if is_finite and (found := _checked(optimum, system, cuts, x, s, gap, tolerance)):
                optimum = found
                break
    return replace(optimum, seconds=time.perf_counter() - start)


def _checked(
    optimum: Optimum, system: System, cuts: Cuts, x: Array, s: Array, gap: float, tolerance: float
) -> Optimum | None:
    """None unless x passes."""
    sign, constant = -1 if optimum.objective.maximize else 1, optimum.objective.constant

    def first(tried: list[float], **answer: Any) -> float | None:
        for level in filter(math.isfinite, tried):
            if verify(cuts.at(level), tolerance=tolerance, **answer):
                return level
        return None

    low, high = levels(optimum.objective, optimum.lower, optimum.upper, Fraction(constant))
    low, high, value = rounded_end(low, 1), rounded_end(high, -1), sign * float(optimum.objective.c @ x)
    bound, size = -float(system.b @ s), abs(value + sign * constant)
    rooms = gap / 3 * size, gap / 3 * max(size, 1), math.inf
    if (level := first(sorted({min(value + room, high) for room in rooms}), x=x, denoise=False)) is None:
        return None
    high, optimum = level, replace(optimum, x=frozen(x), value=sign * value + constant)
    if (
        level := first(sorted({max(bound - room, low) for room in rooms})[::-1], s=np.append(s, 1))
    ) is not None:
        low, optimum = level, replace(optimum, s=frozen(s))
    if high - low <= gap * max(1, abs(optimum.value)):
        optimum = replace(optimum, status=Status.OPTIMAL, stop=Stop.DECIDED)
    low, high = widened(optimum.objective.c, x, system.b, optimum.s, low, high)
    lower, upper = sorted(sign * end + constant for end in (low, high))
    lower, upper = math.nextafter(lower, -math.inf), math.nextafter(upper, math.inf)
    return replace(optimum, lower=max(optimum.lower, lower), upper=min(optimum.upper, upper))


class _Conditions:
    """Aᵀs + c = 0 and z∘s = μe, where z = b − Ax. An equation has z = 0 instead, and a free row s = 0.

    In each second-order block, the sum and the difference of the first two rows are brought to one size,
    since cvxpy's (1 + t, 1 − t) loses either the 1 or the t.
    """

    def __init__(self, A: Any, b: Array, c: Array, layout: Layout, x: Array, s: Array) -> None:
        self._head, starts, dims = np.arange(b.size), layout.starts(SECOND_ORDER), layout.dims(SECOND_ORDER)
        self._head[layout.where(SECOND_ORDER)] = starts.repeat(dims)
        self._is_tail = self._head != np.arange(b.size)
        self._is_zero, self._is_free = layout.kind == ZERO, layout.kind == FREE
        self._e = 1.0 * (~self._is_tail & (layout.kind >= ORTHANT))
        spare = _CLEAR * np.abs((b - A @ x) * s) * (layout.kind == SECOND_ORDER)
        at, units = starts[dims > 1], np.ones(b.size)
        turn = sparse.eye_array(b.size, format="lil")
        turn[at, at + 1], turn[at + 1, at], turn[at + 1, at + 1] = 1, 1, -1
        turn, A, b = turn.tocsr(), turn @ A, turn @ b
        z, halves = b - A @ x, 1 / turn.count_nonzero(axis=1)
        ratio = np.sqrt(z[at + 1] / z[at])
        units[at] = np.where(np.isfinite(ratio) & (ratio > 0), ratio, 1)
        units[at + 1] = 1 / units[at]
        boost = turn @ sparse.diags_array(units * halves)
        self._A, self._b, self._c, self._x = sparse.csr_array(boost @ A), boost @ b, c, x
        self._s = turn @ (turn @ s * halves / units)
        self._turn, self._boost = turn, boost
        terms = np.abs(c) @ np.abs(x) + np.abs(self._b) @ np.abs(self._s)
        self._gaps = np.bincount(self._head, (self._b - self._A @ x) * self._s, b.size)
        self._least = np.maximum(spare * (spare < self._gaps), _LEAST_GAP * terms / self._e.sum())

    def _arrow(self, v: Array, is_one: Any, is_none: Any) -> Any:
        """The matrix of w ↦ v∘w, with some rows of the identity, and some of zeros."""
        tail, head, every = self._is_tail.nonzero()[0], self._head[self._is_tail], np.arange(v.size)
        diagonal = np.where(is_one, 1, np.where(is_none, 0, v[self._head]))
        places = np.concatenate([every, head, tail]), np.concatenate([every, tail, head])
        return sparse.csr_array((np.concatenate([diagonal, v[tail], v[tail]]), places))

    def solution(self, share: float) -> tuple[Array, Array]:
        """With μ that share of each block's own gap. Each factorisation serves several steps."""
        A, b, x, s, n = self._A, self._b, self._x, self._s, self._x.size
        kinds, sizes = (self._is_zero, self._is_free), []
        target = np.maximum(share * self._gaps, self._least) * self._e
        for _ in range(_FACTORISATIONS):
            blocks = [[None, A.T], [-self._arrow(s, *kinds) @ A, self._arrow(b - A @ x, *kinds[::-1])]]
            K, left, right = _equilibrated(sparse.block_array(blocks, format="coo"))
            try:
                factor = splu(sparse.csc_array(K + _REGULAR * sparse.eye_array(left.size)), **_PIVOTING)
            except (RuntimeError, MemoryError):
                break
            for _ in range(_STEPS):
                product = self._arrow(s, *kinds) @ (b - A @ x) + self._is_free * s - target
                step = right * factor.solve(left * np.concatenate([A.T @ s + self._c, product]))
                x, s = x - step[:n], s - step[n:]
                sizes.append(np.abs(step[:n]).max())
            if not sizes[-1] > max(_SETTLED * sizes[0], _LEAST_GAP * np.abs(x).max()):
                break
        return x, self._turn @ (self._boost.T @ s)


def _equilibrated(K: Any) -> tuple[Any, Array, Array]:
    """By Ruiz's method, in place, with the factors of the rows and of the columns."""
    factors = np.ones((2, K.shape[0]))
    for _ in range(_EQUILIBRATIONS):
        for factor, index in zip(factors, K.coords, strict=True):
            largest = np.zeros(factor.size)
            np.maximum.at(largest, index, np.abs(K.data))
            change = np.where(largest > 0, largest, 1) ** -0.5
            K.data *= change[index]
            factor *= change
    return K, factors[0], factors[1]
