"""LDLᵀ by dense panels, for a sparse matrix whose factor is heavy. It takes its order from QDLDL's factor.

Columns with nearly the same pattern form a supernode. Each in turn collects the updates of the earlier ones
that reach it, by BLAS, and is then factored (Ng and Peyton, 1993). Importing this module loads Numba.
"""

from typing import Any, NamedTuple

import numpy as np

from conic.algorithms._compile import compiled
from conic.cones._arrays.arguments import Array, Indices
from conic.cones._arrays.memory import require

from .matrix import offsets

_WIDEST = 96
_FILLED = 0.8  # A column joins a supernode if it has this share of the rows.
_BLAS_WORK = 400


class _Panels(NamedTuple):
    """Supernode k has the columns from `first[k]` on, and a panel whose rows lie end to end.

    Its rows start at `row_start[k]` in `rows`, with its own columns first. Its values start at `start[k]`.
    """

    first: Indices
    owner: Indices
    row_start: Indices
    rows: Indices
    start: Indices


class Supernodal:
    """For matrices with the pattern of `upper`, whose factor in this `order` has the pattern of L."""

    def __init__(self, upper: Any, L: Any, order: Indices) -> None:
        size, counts = L.shape[0], np.diff(L.indptr).astype(np.intp)
        parents = np.where(counts > 0, L.indices[np.minimum(L.indptr[:-1], L.nnz - 1)], -1).astype(np.intp)
        first = np.append(_leaders(parents, counts).nonzero()[0], size)
        widths, below = np.diff(first), counts[first[1:] - 1]
        row_start, start = offsets(widths + below), offsets((widths + below) * widths)
        require(start[-1], f"a sparse factor of order {size:,}")
        node = np.arange(widths.size).repeat(widths + below)
        place = np.arange(node.size) - row_start[node]
        rows, is_below = first[node] + place, place >= widths[node]
        rows[is_below] = L.indices[((L.indptr[first[1:] - 1] - widths)[node] + place)[is_below]]
        owner = np.arange(widths.size).repeat(widths)
        self._panels, self._order = _Panels(first, owner, row_start, rows, start), order

        rank = np.empty(size, dtype=np.intp)
        rank[order] = np.arange(size)
        i, j = rank[upper.indices], rank.repeat(np.diff(upper.indptr))
        row, column = np.maximum(i, j), np.minimum(i, j)
        own = owner[column]
        place = np.searchsorted(node * size + rows, own * size + row) - row_start[own]
        self._targets = start[own] + place * widths[own] + column - first[own]
        self._values, self._pivots = np.empty(start[-1]), np.empty(size)

    def update(self, upper: Any) -> None:
        self._values[:] = 0
        self._values[self._targets] = upper.data
        _factor(self._panels, self._values, self._pivots)

    def solve(self, r: Array) -> Array:
        x, result = r[self._order], np.empty(r.size)
        _solve(self._panels, self._values, self._pivots, x)
        result[self._order] = x
        return result


@compiled
def _leaders(parents: Indices, counts: Indices) -> Any:
    """Which columns start a supernode."""
    leads, last = np.ones(counts.size, dtype=np.bool_), counts.size - 1
    for j in range(counts.size - 2, -1, -1):
        if (
            parents[j] == j + 1
            and last - j < _WIDEST
            and counts[j] + 2 >= _FILLED * (counts[last] + last - j)
        ):
            leads[j + 1] = False
        else:
            last = j
    return leads


@compiled
def _panel(panels: _Panels, values: Array, k: int) -> tuple[Array, Indices]:
    rows = panels.rows[panels.row_start[k] : panels.row_start[k + 1]]
    shape = rows.size, panels.first[k + 1] - panels.first[k]
    return values[panels.start[k] : panels.start[k + 1]].reshape(shape), rows


@compiled
def _products(left: Array, right: Array, room: Array) -> Array:
    """left·rightᵀ, in the `room`."""
    out = room[: len(left) * len(right)].reshape((len(left), len(right)))
    if out.size * left.shape[1] > _BLAS_WORK:
        return np.dot(left, right.T, out)
    for i in range(len(left)):
        for j in range(len(right)):
            total = 0.0
            for t in range(left.shape[1]):
                total += left[i, t] * right[j, t]
            out[i, j] = total
    return out


@compiled
def _eliminate(panel: Array, pivots: Array, room: Array, square: Array) -> None:
    """Factor the panel's top, and put that factor's inverse in its place. The rest becomes columns of L."""
    width = pivots.size
    inverse = square[: width * width].reshape((width, width))
    inverse[:] = 0
    for j in range(width):
        pivots[j], inverse[j, j] = panel[j, j], 1
        for i in range(j + 1, width):
            room[i] = panel[i, j]
            multiple = room[i] / pivots[j]
            for t in range(j + 1, i + 1):
                panel[i, t] -= multiple * room[t]
            for t in range(j + 1):
                inverse[i, t] -= multiple * inverse[j, t]
    rest = _products(panel[width:], inverse, room)
    for i in range(len(panel)):
        for t in range(width):
            panel[i, t] = inverse[i, t] if i < width else rest[i - width, t] / pivots[t]


@compiled
def _factor(panels: _Panels, values: Array, pivots: Array) -> None:
    count, first = panels.first.size - 1, panels.first
    # Each supernode waits in the list of the next that it reaches, whose rows start at its `cursor`.
    head, following, cursor = np.full(count, -1), np.full(count, -1), np.zeros(count, dtype=np.intp)
    room = np.empty(_WIDEST * np.diff(panels.row_start).max())
    square, place = np.empty(_WIDEST * _WIDEST), np.empty(pivots.size, dtype=np.intp)
    for k in range(count):
        target, own = _panel(panels, values, k)
        for i in range(own.size):
            place[own[i]] = i
        following[k], cursor[k] = -1, target.shape[1]
        earlier = head[k] if head[k] >= 0 else k
        while True:
            source, rows = _panel(panels, values, earlier)
            top = end = cursor[earlier]
            if earlier == k:
                _eliminate(target, pivots[first[k] : first[k + 1]], room, square)
            else:
                while end < rows.size and rows[end] < first[k + 1]:
                    end += 1
                scaled = square[: (end - top) * source.shape[1]].reshape((end - top, source.shape[1]))
                for i in range(end - top):
                    for t in range(source.shape[1]):
                        scaled[i, t] = source[top + i, t] * pivots[first[earlier] + t]
                change = _products(source[top:], scaled, room)
                for i in range(len(change)):
                    row = place[rows[top + i]]
                    for j in range(end - top):
                        target[row, rows[top + j] - first[k]] -= change[i, j]
            after, cursor[earlier] = following[earlier], end
            if end < rows.size:
                reached = panels.owner[rows[end]]
                following[earlier], head[reached] = head[reached], earlier
            if earlier == k:
                break
            earlier = after if after >= 0 else k


@compiled
def _solve(panels: _Panels, values: Array, pivots: Array, x: Array) -> None:
    count, part = panels.first.size - 1, np.empty(_WIDEST)
    for k in range(count):
        panel, rows = _panel(panels, values, k)
        width, first = panel.shape[1], panels.first[k]
        for i in range(width):
            part[i] = x[first + i]
        for i in range(rows.size):
            total = 0.0
            for t in range(width):
                total += panel[i, t] * (part[t] if i < width else x[first + t])
            x[rows[i]] = total if i < width else x[rows[i]] - total
    for k in range(count - 1, -1, -1):
        panel, rows = _panel(panels, values, k)
        width, first = panel.shape[1], panels.first[k]
        for t in range(width):
            part[t], x[first + t] = x[first + t] / pivots[first + t], 0
        for i in range(rows.size - 1, -1, -1):
            if i >= width:
                value = x[rows[i]]
                for t in range(width):
                    part[t] -= panel[i, t] * value
            else:
                for t in range(width):
                    x[first + t] += panel[i, t] * part[i]
