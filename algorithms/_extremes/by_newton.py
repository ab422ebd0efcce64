"""The extremes by an interior-point method, on the symmetric cones."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from conic.algorithms._linalg.matrix import Matrix
from conic.algorithms._linalg.null_space import squared
from conic.algorithms._newton.form import formulate
from conic.algorithms._presolve.reduced import Reduced, presolve
from conic.algorithms._presolve.standard_form import StandardForm
from conic.cones._arrays.arguments import Array
from conic.cones._layout.layout import FREE, ZERO

from .base import Deep, Extremes, Short
from .program import InteriorPoint, Point, Program


def _whole_columns(M: Matrix) -> Matrix:
    """M with its dense block extended to all rows, as `Gram` needs it."""
    if M.dense is None or len(M.dense) == M.shape[0]:
        return M
    place = np.full(M.shape[1], -1)
    place[M.dense_columns] = np.arange(M.dense_columns.size)
    inside, dense = place[M.entries.column] >= 0, np.pad(M.dense, ((0, M.shape[0] - len(M.dense)), (0, 0)))
    row, column, value = M.entries.take(inside)
    dense[row, place[column]] = value
    return Matrix(M.shape, M.entries.take(~inside), dense, M.dense_columns)


class ByNewton(Extremes):
    """Works in the same arrangement as Newton rescaling, so an LMI gets no unknown per matrix entry.

    If the solutions are on the null side, w is the program's x. Otherwise it is the program's z, and the
    program's x is Bᵀs, which holds s itself.
    """

    def __init__(self, form: StandardForm) -> None:
        super().__init__(form)
        reduced = presolve(form.task, tighten=False)
        assert isinstance(reduced, Reduced)
        arranged = formulate(reduced)
        self._M, self._is_null = _whole_columns(arranged.M), arranged.points_are_null
        self._method = InteriorPoint(self._M, arranged.segments, form.clock)
        position, kind = arranged.segments.position, form.task.variables.kind
        if self._is_null:
            kind = kind[kind != ZERO]
            variables, slacks = position[: kind.size][kind != FREE], position[kind.size : -1]
        else:
            self._rows = position[: form.rows.size]
            variables, slacks = position[form.rows.size : -1], self._rows[form.slacks]
        self._places = np.concatenate((position[-1:], variables, slacks))

    def _spread(self, v: Array) -> Array:
        result = np.zeros(self._M.shape[1])
        result[self._places] = v
        return result

    def _least(self, g: Array) -> Iterator[tuple[Array, Array]]:
        """Minimise ūᵀw where Mw = g. Yields w, and a y for which ū − Mᵀy tends to be in the dual cone."""
        mass = self._spread(self.cone.linearization)
        if self._is_null:
            return ((end.x[self._places], end.y) for _, end in self._method.run(Program(mass, g)))
        c = np.zeros(mass.size)
        c[self._rows] = g
        points = self._method.run(Program(c, self._M.dot(mass)))
        return ((end.z[self._places], (mass - end.x)[self._rows]) for _, end in points)

    def deepen(self) -> Iterator[Deep]:
        # At this scale the identity, which is where the program starts, is about right.
        scale = 1 / self.cone.width
        for w, y in self._least(scale * self.drift):
            w = w + scale * self.cone.center
            yield Deep(w, self.cone.depth(w), y)

    def towards(self, g: Array) -> Iterator[Array]:
        return (y for _, y in islice(self._least(g * self._size() * self.cone.dim), 15))

    def _size(self) -> float:
        """That of a typical column."""
        return float(np.sqrt(squared(self.form.B).sum() / self.cone.dim)) or 1.0

    def shorten(self) -> Iterator[Short]:
        """Minimises ½‖Mx‖² less the mass of x. Its dual is the least s with a margin of 1."""
        mass, gamma = self._spread(self.mass), self._size() ** 2
        if self._is_null:
            program = Program(-mass, np.zeros(self._M.shape[0]), gamma=gamma)
        else:
            D = np.zeros(mass.size)
            D[self._rows] = gamma
            program = Program(D * mass, -self._M.dot(mass), D)

        def read(point: Point, end: Point) -> Short:
            if self._is_null:
                return Short(point.x[self._places], -end.y)
            return Short(point.z[self._places], (end.x + mass)[self._rows])

        return (read(*points) for points in self._method.run(program))
