"""Units within nonlinear blocks.

X → DXD maps a PSD cone onto itself, (t + y₁, t − y₁) → (α(t + y₁), (t − y₁)/α) a second-order one, and
(x, y, z) → (x + y·log α, y, αz) the exponential one. In a power cone each xᵢ has a factor of its own. The
data are equilibrated with these factors free, as well as those of the rows and the variables.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from conic.algorithms._interface.problem import Candidate, Event, NearMiss, Problem
from conic.algorithms._linalg.matrix import Entries, sums
from conic.cones import Exponential, Power
from conic.cones._arrays.arguments import Array, Mask
from conic.cones._arrays.packing import packing
from conic.cones._layout.layout import FREE, SECOND_ORDER, Layout

_MOST_PASSES = 16
_PLAIN = 200
_UNEVEN = 5  # Bits between the factors of one block. The iteration makes up for less in a step or two.


@dataclass(frozen=True)
class _Automorphism:
    """A product of sparse matrices, applied one by one so that sums and differences stay exact."""

    factors: tuple[Any, ...] = ()

    def __call__(self, v: Any) -> Any:
        for factor in reversed(self.factors):
            v = factor @ v
        return v

    @property
    def transposed(self) -> "_Automorphism":
        return _Automorphism(tuple(factor.T for factor in reversed(self.factors)))


class _Side:
    """The base-2 logarithms of the factors of the rows, or of the variables.

    A second-order block's first two are those of its sum and its difference.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout, self.logs = layout, np.zeros(layout.kind.size)
        self._heads = layout.starts(SECOND_ORDER)

    def turned(self, entries: Entries) -> Entries:
        """With the sum and the difference of each block's first two rows."""
        if not self._heads.size:
            return entries
        role = np.zeros(self.logs.size, dtype=np.int8)
        role[self._heads], role[self._heads + 1] = 1, -1
        row, column, value = entries.take(role[entries.row] != 0)
        width, sign = column.max(initial=0) + 1, role[row]
        keys, place = np.unique((row - (sign < 0)) * width + column, return_inverse=True)
        head, column = np.divmod(keys, width)
        both = Entries.join(
            Entries(head, column, sums(place, value, keys.size)),
            Entries(head + 1, column, sums(place, value * sign, keys.size)),
        )
        return Entries.join(entries.take(role[entries.row] == 0), both.take(both.value != 0))

    def move(self, wishes: Array, used: Mask) -> float:
        """By the nearest to each `used` entry's wish that keeps the cone. Returns the longest move."""
        layout, heads, moves = self._layout, self._heads, wishes
        if not layout.is_flat:
            moves = _means(layout.leaders, wishes, used)[layout.leaders]
            left = np.where(used, wishes - moves, 0)
            tilt = (left[heads] - left[heads + 1]) / np.maximum(1.0 * used[heads] + used[heads + 1], 1)
            moves[heads] += tilt
            moves[heads + 1] -= tilt
            for k, blocks in layout.psd_groups.items():
                table = packing(k)
                ends = [np.arange(len(blocks))[:, None] * k + end for end in (table.row, table.column)]
                twice = np.tile(left[blocks].ravel(), 2), np.tile(used[blocks].ravel(), 2)
                halves = _means(np.ravel(ends), *twice) / 2
                moves[blocks] += halves[ends[0]] + halves[ends[1]]
            for cone, _, blocks in layout.barrier_groups:
                if (normal := _normal(cone, blocks.shape)) is not None:
                    excess = (left[blocks] * normal).sum(axis=1) / (normal * normal).sum(axis=1)
                    moves[blocks] += left[blocks] - excess[:, None] * normal
        self.logs += moves
        return float(np.abs(moves).max(initial=0))

    def automorphism(self) -> _Automorphism:
        """The factors of the uneven blocks, as powers of two where the cone allows."""
        heads, bits = self._heads, np.zeros(self.logs.size)
        tilt = np.rint((self.logs[heads] - self.logs[heads + 1]) / 2)
        heads, tilt = heads[np.abs(tilt) > _UNEVEN], tilt[np.abs(tilt) > _UNEVEN]
        bits[heads], bits[heads + 1] = tilt, -tilt
        for k, blocks in self._layout.psd_groups.items():
            table = packing(k)
            halves = self.logs[blocks[:, table.diagonal]] / 2
            halves = np.rint(halves - halves.mean(axis=1, keepdims=True))
            halves *= np.ptp(halves, axis=1, keepdims=True) > _UNEVEN
            bits[blocks] = halves[:, table.row] + halves[:, table.column]
        shears = []
        for cone, dual, blocks in self._layout.barrier_groups:
            if isinstance(cone, Exponential):
                x, y, z = blocks.T[[1, 0, 2] if dual else [0, 1, 2]]
                tilt = np.rint(self.logs[z] - self.logs[y])
                bits[z] = tilt * (np.abs(tilt) > 2 * _UNEVEN)
                shears.append(Entries(x, y, np.log(2) * bits[z]))
            elif isinstance(cone, Power):
                own = self.logs[blocks[:, : (k := len(cone.alpha))]]
                own = np.rint(own - own.mean(axis=1, keepdims=True))
                bits[blocks[:, :k]] = own = own * (np.ptp(own, axis=1, keepdims=True) > 2 * _UNEVEN)
                bits[blocks[:, k:]] = (own * cone._weights).sum(axis=1, keepdims=True)
        if not bits.any():
            return _Automorphism()
        diagonal, beside, places = np.ones(bits.size), np.zeros(bits.size - 1), np.arange(bits.size)
        diagonal[heads + 1], beside[heads] = -1, 1
        bits[heads] -= 1  # Turning twice doubles.
        bits[heads + 1] -= 1
        turn = sparse.diags_array([beside, diagonal, beside], offsets=[-1, 0, 1], format="csr")
        scale = Entries.join(Entries(places, places, np.exp2(bits)), *shears).to_csr(turn.shape)
        return _Automorphism((turn, scale, turn))

    def sizes(self) -> Array:
        logs, heads = self.logs.copy(), self._heads
        logs[heads] = logs[heads + 1] = np.maximum(logs[heads], logs[heads + 1])
        return np.exp2(logs)


def _normal(cone: Any, shape: tuple[int, ...]) -> Array | None:
    """What the logarithms of each block's factors must be orthogonal to. None if it has one factor."""
    normal = np.zeros(shape)
    if isinstance(cone, Exponential):
        normal[:, :2] = 1, -1
    elif isinstance(cone, Power):
        normal[:, : len(cone.alpha)], normal[:, len(cone.alpha) :] = cone._weights, -1 / max(cone.tail, 1)
    return normal if normal.any() else None


def _means(groups: Any, values: Array, used: Mask) -> Array:
    return np.bincount(groups, values * used) / np.maximum(np.bincount(groups, used), 1)


def _equilibrated(problem: Problem, sides: Mask) -> tuple[_Side, _Side]:
    """The factors of the rows and the variables, with these entries of b as a column whose factor is 1."""
    (m, n), A = problem.A.shape, Entries.of(problem.A)
    rows, variables = _Side(problem.rows), _Side(problem.variables)
    column, row, value = variables.turned(Entries(A.column, A.row, A.value))
    sided = (sides & (problem.b != 0)).nonzero()[0]
    entries = Entries.join(
        Entries(row, column, value), Entries(sided, np.full(sided.size, n), problem.b[sided])
    )
    row, column, value = rows.turned(entries.take((problem.rows.kind != FREE)[entries.row]))
    logs, of_b = np.log2(np.abs(value)), 0.0
    # A side weighs as much as the rest of its row, or it would take many passes to be heard in a long one.
    weights = np.where(column == n, np.maximum(np.bincount(row, minlength=m) - 1, 1)[row], 1)
    counts = sums(row, weights, m), sums(column, weights, n + 1)

    def wishes(axis: int, geometric: bool) -> Array:
        now, at = logs + rows.logs[row] + np.append(variables.logs, of_b)[column], (row, column)[axis]
        means = sums(at, weights * (now if geometric else np.exp2(now)), counts[axis].size) / np.maximum(
            counts[axis], 1
        )
        return -means if geometric else -np.log2(np.where(means > 0, means, 1))

    # Geometric means pass a change of units along quickly. Arithmetic ones then overlook tiny entries.
    for geometric, passes in (True, _MOST_PASSES), (False, 2):
        for _ in range(passes):
            longest = rows.move(wishes(0, geometric), counts[0] > 0)
            of_columns = wishes(1, geometric)
            of_b += of_columns[n]
            if max(longest, variables.move(of_columns[:n], counts[1][:n] > 0)) < 0.5:
                break
    variables.logs -= of_b
    return rows, variables


def is_plainly_even(problem: Problem) -> bool:
    """A quick test that the rows, the columns and the sides are all of about one size."""
    if isinstance(A := problem.A, np.ndarray):
        squares = np.einsum("ij,ij->i", A, A), np.einsum("ij,ij->j", A, A)
    else:
        row, column, value = Entries.of(A)
        squares = sums(row, value * value, A.shape[0]), sums(column, value * value, A.shape[1])
    sizes = np.sqrt(np.concatenate(squares))
    sides = np.abs(problem.b[problem.b != 0])
    least, most = sizes.min(initial=np.inf, where=sizes > 0), sizes.max(initial=0)
    return bool(
        most <= _PLAIN * least
        and sides.max(initial=0) <= _PLAIN * least
        and sides.min(initial=np.inf) >= least / _PLAIN**2
    )


def natural_sizes(problem: Problem, sides: Mask) -> Array:
    """The variables' sizes at which their terms match these sides."""
    return _equilibrated(problem, sides)[1].sizes()


def in_even_units(problem: Problem) -> tuple[Problem, Callable[[Event], Event]]:
    """The problem with its uneven blocks evened out, and the way back from its events."""
    if (problem.variables.is_flat and problem.rows.is_flat) or is_plainly_even(problem):
        return problem, lambda event: event
    left, right = (side.automorphism() for side in _equilibrated(problem, problem.b != 0))
    if not (left.factors or right.factors):
        return problem, lambda event: event

    def lifted(event: Event) -> Event:
        if isinstance(event, NearMiss):
            return NearMiss(list(map(right, event.points)), list(map(left.transposed, event.certificates)))
        if isinstance(event, Candidate):
            return replace(event, vector=(right if event.is_point else left.transposed)(event.vector))
        return event

    if isinstance(A := left(right.transposed(problem.A.T).T), np.ndarray):
        A = np.ascontiguousarray(A)
    else:
        (A := sparse.csr_array(A)).eliminate_zeros()
        A.sort_indices()
    return replace(problem, A=A, b=left(problem.b)), lifted
