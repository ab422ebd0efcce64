"""Recognise a variable in an oracle's cone that was stated as free entries with a row block over them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import wraps
from itertools import compress
from typing import Any

import numpy as np
from scipy import sparse

from conic.algorithms._interface import Candidate, Clock, Event, NearMiss, Task
from conic.cones import Cone, Orthant, Product, Zero
from conic.cones._arrays import Array, Indices, Mask
from conic.cones._blocks import Guard, Kind
from conic.cones._layout import FREE, ORTHANT, layout_of, part_of

_DENSE = 0.25  # From this share of nonzeros on, the new matrix is quicker as an array.
_FEW_BOUNDS = 20  # So few cost less than starting again would.

Events = Callable[[Any, Task, Clock], Iterator[Event]]


def with_oracles_on_variables(events: Events) -> Events:
    """For a method whose work grows with the rows, and whose events end with their one near miss."""

    def restated_events(method: Any, change: OracleRows, clock: Clock) -> Iterator[Event]:
        while True:
            for event in map(change.lifted, events(method, change.task, clock)):
                if isinstance(event, NearMiss) and change.recall(event):
                    break
                yield event
                if isinstance(event, Candidate) and change.recall(event):
                    break
            else:
                return

    @wraps(events)
    def restated(method: Any, task: Task, clock: Clock) -> Iterator[Event]:
        change = OracleRows(task)
        return events(method, task, clock) if change.task is task else restated_events(method, change, clock)

    return restated


class OracleRows:
    """The slacks t of such blocks become variables of the new `task`, after those that stay.

    A *lone* row has one entry, on a free variable, and goes with it: xⱼ = (bᵢ − tᵢ)/aᵢⱼ. The block's other
    rows, such as the constant in (1, y), become equations. A block is moved if most of its rows are lone.
    Bounds on its variables, which the cone often implies, are left out until a point breaks them.
    """

    def __init__(self, task: Task) -> None:
        self.task = self._given = task
        if not (task.rows.has_oracle and (task.variables.kind == FREE).any()):
            return
        self._A = A = sparse.csr_array(task.A, copy=True)
        A.eliminate_zeros()
        self._spans, is_single = list(task.row_cone._spans()), np.diff(A.indptr) == 1
        only = np.where(is_single, np.append(A.indices, 0)[A.indptr[:-1]], -1)
        self._gone, self._is_moved = self._claimed(only)
        if not self._gone.any():
            return
        self._columns, self._values = only[self._gone], A.data[A.indptr[:-1][self._gone]]
        bounds = (task.rows.kind == ORTHANT) & np.isin(only, self._columns)
        self._left_out, self._recalled = bounds & (bounds.sum() > _FEW_BOUNDS), 0
        self._substitute()
        self._restate()

    def _claimed(self, only: Indices) -> tuple[Mask, list[bool]]:
        """From each row's only variable, or −1: the rows that go, and whether each block is moved."""
        is_free = np.append(self._given.variables.kind == FREE, False)
        gone, is_moved = np.zeros(only.size, dtype=bool), []
        for block, span in self._spans:
            rows = span.start + is_free[only[span]].nonzero()[0]
            own, first = np.unique(only[rows], return_index=True)
            is_moved.append(type(block) is Guard and 2 * own.size > block.dim)
            if is_moved[-1]:
                gone[rows[first]], is_free[own] = True, False
        return gone, is_moved

    def _substitute(self) -> None:
        """x is `_origin` plus `_map` times the new variables. `_B` has all the rows on those."""
        task, (m, n), blocks = self._given, self._A.shape, [block for block, _ in self._spans]
        in_block = np.repeat(self._is_moved, [block.dim for block in blocks])
        stays = ~np.isin(np.arange(n), self._columns)
        staying = part_of(task.cone, task.variables, stays, np.zeros_like(stays))
        self._cone = Product(staying, *compress(blocks, self._is_moved))
        slacks, own, size = staying.dim + in_block.cumsum() - 1, in_block.nonzero()[0], self._cone.dim
        places, scales, self._origin = stays.cumsum() - 1, np.ones(n), np.zeros(n)
        places[self._columns], scales[self._columns] = slacks[self._gone], -1 / self._values
        self._origin[self._columns] = task.b[self._gone] / self._values
        self._map = sparse.csr_array((scales, (np.arange(n), places)), (n, size))
        self._B = self._A @ self._map + sparse.csr_array((np.ones(own.size), (own, slacks[own])), (m, size))
        # A witness has the parts of the variables, then those of the moved blocks, then the other rows'.
        stages = [0 for block in task.cone._blocks if block._kind == Kind.ORACLE]
        moves = zip(blocks, self._is_moved, strict=True)
        stages += [2 - is_moved for block, is_moved in moves if block._kind == Kind.ORACLE]
        self._order = np.argsort(stages, kind="stable").argsort()

    def _restate(self) -> None:
        self._kept = kept = ~(self._gone | self._left_out)
        parts: list[Cone] = []
        for (block, span), is_moved in zip(self._spans, self._is_moved, strict=True):
            count = int(kept[span].sum())
            parts.append(Zero(count) if is_moved else block if count == block.dim else Orthant(count))
        B, b, rows = self._B[kept], (self._given.b - self._A @ self._origin)[kept], Product(*parts)
        B = B.toarray() if B.nnz >= _DENSE * b.size * self._cone.dim else B.sorted_indices()
        self.task = Task(B, b, layout_of(self._cone), layout_of(rows), self._cone, rows, self._given.limit)

    def recall(self, event: Candidate | NearMiss) -> bool:
        """Whether bounds have come back: all at a near miss, or the tightest if a point breaks any.

        Their number at least doubles, so that there are few runs.
        """
        rows = self._left_out.nonzero()[0]
        if not rows.size or (isinstance(event, Candidate) and not event.is_point):
            return False
        if isinstance(event, Candidate):
            bounds = self._A[rows]
            room = (self._given.b[rows] - bounds @ event.vector) / np.abs(bounds.data)
            if not (broken := int((room < 0).sum())):
                return False
            rows = rows[room.argsort()[: max(broken, self._recalled)]]
        self._left_out[rows], self._recalled = False, self._recalled + rows.size
        self._restate()
        return True

    def lifted(self, event: Event) -> Event:
        if isinstance(event, NearMiss):
            return NearMiss([*map(self._point, event.points)], [*map(self._certificate, event.certificates)])
        if not isinstance(event, Candidate):
            return event
        vector = self._point(self._on_witness(event)) if event.is_point else self._certificate(event.vector)
        witness = event.witness and tuple(event.witness[at] for at in self._order)
        return replace(event, vector=vector, witness=witness)

    def _on_witness(self, point: Candidate) -> Array:
        """With no interior, a row block must equal its combination. The checker moves only variables."""
        changed = point.vector.copy()
        spans = ((block, span) for block, span in self._cone._spans() if block._kind == Kind.ORACLE)
        for (block, span), part in zip(spans, point.witness or (), strict=False):
            if not block._has_interior:
                changed[span] = part.weights @ part.points + part.center_weight * block.center
        return changed

    def _point(self, changed: Array) -> Array:
        return self._origin + self._map @ changed

    def _certificate(self, changed: Array) -> Array:
        s = np.zeros(self._kept.size)
        s[self._kept] = changed
        s[self._gone] = -(s @ self._A)[self._columns] / self._values
        return s
