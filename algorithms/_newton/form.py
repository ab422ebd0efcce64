"""State a system as a pair of orthogonal subspaces.

For a matrix M and a cone C, either Mu = 0 has a solution in C (the *null* side) or Mᵀy has a value in
C's dual (the *range* side) that is positive at one orthant coordinate, the `pivot`. One side holds the
system's points and the other its certificates. The work grows with M's rows, so of the two ways to
arrange this, the one with fewer is taken.
"""

from abc import ABC, abstractmethod

import numpy as np

from conic.algorithms._linalg.matrix import Entries, Matrix
from conic.algorithms._linalg.normal import BoundRows
from conic.algorithms._linalg.weights import Segments
from conic.algorithms._presolve.reduced import Reduced
from conic.cones._arrays.arguments import Array, Indices
from conic.cones._layout.layout import FREE, ORTHANT, ZERO, Layout


def _units(rows: Indices, columns: Indices, value: float = 1.0) -> Entries:
    return Entries(rows, columns, np.full(rows.size, value))


class Form(ABC):
    """M, with its columns in the order of `segments`.

    Attributes:
        core: M without the rows in `bounds` and the column `border`, which are cheaper to treat apart.
    """

    points_are_null: bool
    M: Matrix
    core: Matrix
    segments: Segments
    pivot: int
    bounds: BoundRows | None = None
    border: Array | None = None

    def _arrange(self, own: Layout, other: Layout, boxes: int) -> tuple[Indices, Entries, Indices]:
        """Lay out M's columns: `own`, a slack per conic row of `other`, a room per box, and the pivot.

        Returns the places of `own`, the slacks' entries, and the places of the rooms.
        """
        conic = (other.kind != ZERO).nonzero()[0]
        last = Layout.flat(np.full(boxes + 1, ORTHANT, dtype=np.int8))
        self.segments = Segments(Layout.join(own, other.with_kind(other.kind[conic]), last))
        position, end = self.segments.position, own.kind.size + conic.size
        self.pivot = int(position[-1])
        return position[: own.kind.size], _units(conic, position[own.kind.size : end]), position[end:-1]

    @abstractmethod
    def from_null(self, u: Array) -> Array:
        """The point or certificate that u stands for."""

    @abstractmethod
    def from_range(self, y: Array) -> Array:
        """The certificate or point that y stands for."""


def formulate(problem: Reduced) -> Form:
    m, n = problem.rows.kind.size, problem.variables.kind.size
    # Columns that are free in M cost accuracy, so they count against their arrangement.
    free, equations = (
        problem.variables.where(FREE).size,
        problem.rows.where(ZERO).size,
    )
    if m == 0 or n + min(equations, n) / 2 < m + min(free, m) / 2:
        return RangeForm(problem)
    return NullForm(problem)


class NullForm(Form):
    """Points are u = (x, slacks, room below the upper bounds, τ), with Ax + slacks = bτ."""

    points_are_null = True

    def __init__(self, problem: Reduced) -> None:
        self._problem = problem
        A, b, boxed = problem.A, problem.b, np.isfinite(problem.upper).nonzero()[0]
        self._x, entries, room = self._arrange(problem.variables, problem.rows, boxed.size)
        m = b.size
        if isinstance(A, Entries):
            entries = Entries.join(Entries(A.row, self._x[A.column], A.value), entries)
        dense = None if isinstance(A, Entries) else A
        self.core = Matrix((m, self.segments.size), entries, dense, self._x)
        self.border = -np.concatenate((b, problem.upper[boxed]))
        sided = self.border.nonzero()[0]
        parts = [entries, Entries(sided, np.full(sided.size, self.pivot), self.border[sided])]
        if boxed.size:
            self.bounds = BoundRows(self._x[boxed], room)
            parts += [_units(m + np.arange(boxed.size), columns) for columns in self.bounds]
        self.M = Matrix((m + boxed.size, self.segments.size), Entries.join(*parts), dense, self._x)

    def from_null(self, u: Array) -> Array:
        x = u[self._x] / u[self.pivot]
        if self.bounds:
            upper = self._problem.upper
            full = np.isfinite(upper).nonzero()[0][u[self.bounds.room] == 0]
            x[full] = upper[full]
        return self._problem.point(x)

    def from_range(self, y: Array) -> Array:
        return self._problem.certificate(y[: self.core.shape[0]])


class RangeForm(Form):
    """Points are y = (x, τ), with Mᵀy = (bτ − Ax, x, room below the upper bounds, τ)."""

    points_are_null = False

    def __init__(self, problem: Reduced) -> None:
        self._problem = problem
        A, b, boxed = problem.A, problem.b, np.isfinite(problem.upper).nonzero()[0]
        self._s, slacks, room = self._arrange(problem.rows.dual(), problem.variables.dual(), boxed.size)
        n = problem.upper.size
        entries = Entries.join(slacks, _units(boxed, room, -1.0))
        if isinstance(A, Entries):
            entries = Entries.join(Entries(A.column, self._s[A.row], -A.value), entries)
        dense = None if isinstance(A, Entries) else np.negative(A.T, order="C")
        self.core = Matrix((n, self.segments.size), entries, dense, self._s)
        sided = b.nonzero()[0]
        last = np.concatenate((self._s[sided], room, [self.pivot]))
        last_row = Entries(
            np.full(last.size, n), last, np.concatenate((b[sided], problem.upper[boxed], [1.0]))
        )
        self.M = Matrix((n + 1, self.segments.size), Entries.join(entries, last_row), dense, self._s)

    def from_null(self, u: Array) -> Array:
        return self._problem.certificate(u[self._s])

    def from_range(self, y: Array) -> Array:
        return self._problem.point(y[:-1] / y[-1])
