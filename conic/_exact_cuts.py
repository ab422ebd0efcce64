"""An objective in rational numbers, and the systems that show its exact ends."""

from fractions import Fraction
from typing import Any

import numpy as np

from conic._cuts import Cuts, rounded_end
from conic._objective import Objective
from conic._system import System
from conic.cones._rational import Rationals, Sparse, exactly, fraction, full, rationals


class ExactCuts:
    """`c` is to be made least, and is negated if the objective is maximised. The `constant` is not.

    Raises:
        ValueError: the objective is irrational in the coordinates of the exact data.
    """

    def __init__(self, system: System, objective: Objective) -> None:
        self.system, own, data = system, system.objective, system._exact
        whole = np.append(objective.c, objective.constant)
        if own and own._given and system._given and np.array_equal(whole, np.append(own.c, own.constant)):
            given = full(whole.size)
            given[own._given.column] = own._given.value
        elif objective.c[data.weights[0] != 1].any():
            raise ValueError("c is packed with √2, but the file's matrices were read exactly, without it")
        else:
            given = exactly(whole)
        sign = -1 if objective.maximize else 1
        self.c, self.constant = sign * given[:-1], fraction(given[-1])
        self._cuts = Cuts(system, sign * objective.c)

    def _given(self, b: Rationals, side: Any) -> tuple[Sparse, Rationals, bool]:
        data, used = self.system._exact, (self.c != 0).nonzero()[0]
        m, n = data.A.shape
        A = Sparse.of((m + 1, n), data.A.entries, (np.full(used.size, m), used, self.c[used]))
        return A, np.append(b, rationals([side])), data.packed

    def at_most(self, level: Fraction | float) -> System:
        """A point of this shows that the least value is `level` or less."""
        return self._cut(level)

    def below(self, level: Fraction | float) -> System:
        """A refutation of this shows that it is `level` or more."""
        return self._cut(level, strict_rows=np.append(self.system.strict_rows, self.system.b.size))

    def _cut(self, level: Fraction | float, **fields: Any) -> System:
        given = self._given(self.system._exact.b, level)
        return self._cuts.at(rounded_end(level), _given=given, **fields)

    def rays(self) -> System:
        return self._cuts.recession(-1.0, _given=self._given(full(self.system.b.size), -1))
