"""One factorisation shows that a linear conflict is irreducible, if its certificate is a vertex.

That certificate is then the only dependency among the members. Without any one of them the rest are
independent, so they can be solved as equations.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from conic._checker import check
from conic._system import System
from conic.algorithms._interface import Clock
from conic.algorithms._presolve import balanced
from conic.cones._arrays import Array, Indices, Mask
from conic.cones._layout import FREE, ORTHANT

from .saddle import PANEL, Saddle, cleaned

_MOST_EXACT_ROWS = 3000  # The exact test is a dense elimination.
_STRICT_ROOM = 1e-3  # Of the sides. A strict conflict may have no gap to share out.
_SOLVES = 3


def needed_members(system: System, s: Array, asked: Mask, clock: Clock, tolerance: float) -> Iterator[int]:
    """Those of the `asked` signs and rows without which the checker finds the rest feasible.

    The certificate s must use every row, and the sign of every variable that is not free.

    Raises:
        LinAlgError: if s is not a vertex.
    """
    vertex, left = _Vertex(system, s, clock), []
    for member, x in vertex.points((asked & vertex.is_used).nonzero()[0]):
        clock.tick()
        rest = _without(system, member)
        if any(check(rest, each * vertex.units, is_point=True, tolerance=tolerance) for each in cleaned(x)):
            yield member
        else:
            left.append(member)
    # A member of tiny weight leaves only points that are too far out for doubles.
    if left and (m := system.shape[0]) <= _MOST_EXACT_ROWS:
        from conic._checker import solvable_without  # Loads FLINT.

        clock.admit(10.0 * m**3)
        yield from filter(solvable_without(system).__getitem__, left)


class _Vertex:
    """The balanced system's one dependency. Its `units` take a point back to the system's."""

    def __init__(self, system: System, s: Array, clock: Clock) -> None:
        (m, _), (variables, rows) = system.shape, system._layouts
        left, self.units = balanced(system.A)
        A, b, s = sparse.csr_array(system.A * left[:, None] * self.units), system.b * left, s / left
        self._free = variables.kind == FREE
        self._E = A[:, self._free]
        self._saddle = Saddle(self._E, clock)
        if not (N := self._saddle.dependencies(most=1)).size:
            raise np.linalg.LinAlgError("the rows are independent")
        self._y = y = N[:, 0] * (s @ s) / (N[:, 0] @ s)
        # A member's slack moves the sides along its column here.
        self._moves = sparse.hstack([A, sparse.eye_array(m)], "csc")
        self._weights = self._moves.T @ y
        # A weight on which the two certificates disagree is round-off, and its member may be needless.
        self.is_used = np.abs(self._weights - self._moves.T @ s) < np.abs(self._weights) / 2
        # The inequalities share as much room as the set is infeasible by, lest round-off break them.
        signed = np.append(variables.kind, rows.kind) == ORTHANT
        gap = max(-b @ y, _STRICT_ROOM * (np.abs(b) @ np.abs(y) or np.abs(y).sum()) * system._is_strict)
        self._room = signed * (gap / (np.abs(self._weights) @ signed or 1))
        self._b = b - self._moves @ self._room

    def points(self, members: Indices) -> Iterator[tuple[int, Array]]:
        """For each member, a point that misses only it."""
        for start in range(0, members.size, PANEL):
            panel = members[start : start + PANEL]
            moves, slacks = self._moves[:, panel].toarray(), np.zeros(panel.size)
            X = np.zeros((self._E.shape[1], panel.size))
            for _ in range(_SOLVES):
                residual = self._b[:, None] - moves * slacks - self._E @ X
                slacks += (more := (self._y @ residual) / self._weights[panel])
                X += self._saddle.solution(residual - moves * more)
            for member, slack, free in zip(panel.tolist(), slacks, X.T, strict=True):
                x = self._room[: self._free.size].copy()
                x[self._free] = free
                x[member : member + 1] += slack
                yield member, x


def _without(system: System, member: int) -> System:
    """For the checker only, which reads linear cones from the layouts."""
    (m, n), layouts = system.shape, list(system._layouts)
    is_row, strict = member >= n, [system.strict_variables, system.strict_rows]
    index = member - n * is_row
    layouts[is_row] = layouts[is_row].replaced(np.arange(m if is_row else n) == index, FREE)
    strict[is_row] = strict[is_row][strict[is_row] != index]
    return System._assembled(
        A=system.A, b=system.b, _layouts=tuple(layouts), strict_variables=strict[0], strict_rows=strict[1]
    )
