"""Recognise a variable in an oracle's cone that was stated as free entries with a row block over them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import wraps
from itertools import compress
from typing import Any

import numpy as np
from scipy import sparse

from conic.algorithms._interface import Candidate, Clock, Event, NearMiss, Task
from conic.cones import Product, Zero
from conic.cones._arrays import Array, Indices
from conic.cones._blocks import Guard, Kind
from conic.cones._layout import FREE, layout_of, part_of

_DENSE = 0.25  # From this share of nonzeros on, the new matrix is quicker as an array.

Events = Callable[[Any, Task, Clock], Iterator[Event]]


def with_oracles_on_variables(events: Events) -> Events:
    """For a method whose work grows with the rows."""

    @wraps(events)
    def restated(method: Any, task: Task, clock: Clock) -> Iterator[Event]:
        change = OracleRows(task)
        return (
            events(method, task, clock)
            if change.task is task
            else map(change.lifted, events(method, change.task, clock))
        )

    return restated


class OracleRows:
    """The slacks t of such blocks become variables of the new `task`, after those that stay.

    A *lone* row has one entry, on a free variable, and goes with it: xⱼ = (bᵢ − tᵢ)/aᵢⱼ. The block's other
    rows, such as the constant in (1, y), become equations. A block is moved if most of its rows are lone.
    """

    def __init__(self, task: Task) -> None:
        self.task = task
        if not (task.rows.has_oracle and (task.variables.kind == FREE).any()):
            return
        self._A = A = sparse.csr_array(task.A, copy=True)
        A.eliminate_zeros()
        (m, n), spans = A.shape, list(task.row_cone._spans())
        columns, is_moved = self._claimed(task, spans)
        if not any(is_moved):
            return
        in_block = np.repeat(is_moved, [block.dim for block, _ in spans])
        self._kept, self._gone = columns < 0, (columns >= 0).nonzero()[0]
        self._columns, self._values = columns[self._gone], A.data[A.indptr[self._gone]]
        stays = ~np.isin(np.arange(n), self._columns)
        count, size = int(stays.sum()), int(stays.sum() + in_block.sum())
        slacks = count + in_block.cumsum() - 1
        places, scales, self._origin = stays.cumsum() - 1, np.ones(n), np.zeros(n)
        places[self._columns], scales[self._columns] = slacks[self._gone], -1 / self._values
        self._origin[self._columns] = task.b[self._gone] / self._values
        self._map = sparse.csr_array((scales, (np.arange(n), places)), (n, size))
        own = in_block.nonzero()[0]
        B = (A @ self._map + sparse.csr_array((np.ones(own.size), (own, slacks[own])), (m, size)))[self._kept]
        B = B.toarray() if B.nnz >= _DENSE * B.shape[0] * size else B.sorted_indices()

        blocks = [block for block, _ in spans]
        cone = Product(
            part_of(task.cone, task.variables, stays, np.zeros_like(stays)), *compress(blocks, is_moved)
        )
        rows = Product(
            *(
                Zero(int(self._kept[span].sum())) if moved else block
                for (block, span), moved in zip(spans, is_moved, strict=True)
            )
        )
        b = (task.b - A @ self._origin)[self._kept]
        self.task = Task(B, b, layout_of(cone), layout_of(rows), cone, rows, task.limit)
        # A witness has the parts of the variables, then those of the moved blocks, then the other rows'.
        stages = [0 for block in task.cone._blocks if block._kind == Kind.ORACLE]
        stages += [
            2 - moved for block, moved in zip(blocks, is_moved, strict=True) if block._kind == Kind.ORACLE
        ]
        self._order = np.argsort(stages, kind="stable").argsort()

    def _claimed(self, task: Task, spans: list[tuple[Any, slice]]) -> tuple[Indices, list[bool]]:
        """The variable that goes with each row, or −1; and whether each block is moved."""
        A, is_free = self._A, task.variables.kind == FREE
        columns, is_moved = np.full(A.shape[0], -1), []
        for block, span in spans:
            rows = span.start + (np.diff(A.indptr[span.start : span.stop + 1]) == 1).nonzero()[0]
            rows = rows[is_free[A.indices[A.indptr[rows]]]]
            own, first = np.unique(A.indices[A.indptr[rows]], return_index=True)
            is_moved.append(type(block) is Guard and 2 * own.size > block.dim)
            if is_moved[-1]:
                columns[rows[first]], is_free[own] = own, False
        return columns, is_moved

    def lifted(self, event: Event) -> Event:
        if isinstance(event, NearMiss):
            return NearMiss([*map(self._point, event.points)], [*map(self._certificate, event.certificates)])
        if not isinstance(event, Candidate):
            return event
        vector = (self._point if event.is_point else self._certificate)(event.vector)
        witness = event.witness and tuple(event.witness[at] for at in self._order)
        return replace(event, vector=vector, witness=witness)

    def _point(self, changed: Array) -> Array:
        return self._origin + self._map @ changed

    def _certificate(self, changed: Array) -> Array:
        s = np.zeros(self._kept.size)
        s[self._kept] = changed
        s[self._gone] = -(s @ self._A)[self._columns] / self._values
        return s
