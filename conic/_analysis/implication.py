"""Which rows the others imply, and which they do not. The checker confirms each finding.

A *side* is a row with a sign: aᵀx ≤ b for 1, and an equation's aᵀx ≥ b for −1. It is implied just when the
other rows are infeasible with its reverse.
"""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from conic._checker import ROUND_OFF, check
from conic._result import Result
from conic._system import System
from conic.cones import Orthant, Product
from conic.cones._arrays import Array, Indices, Mask
from conic.cones._layout import FREE, ORTHANT, ZERO, leaders, part_of

from .deletion import Decider

Multipliers = dict[int, float]  # By row.


class Implications:
    """What is known about the rows of a feasible system, as they are dropped one by one.

    Attributes:
        A: the system's, in CSR form with no stored zeros.
        kind, leaders: each row's kind, and the first row of its block.
        stays: marks the rows that have not been dropped.
        needed: marks those that cannot go: nonlinear blocks, and rows that a point of the rest misses.
        dropped: for each row that went, in that order, the multipliers of its sides on the rows of that time.
    """

    def __init__(self, system: System, decided: Decider, tolerance: float) -> None:
        self.system, self._decided, self._tolerance = system, decided, tolerance
        self.A = sparse.csr_array(system.A, copy=True)
        self.A.eliminate_zeros()
        self.kind, self.leaders = system._layouts[1].kind, leaders(system.rows, system._layouts[1])
        self.stays, self.needed = self.kind != FREE, self.kind > ORTHANT
        self.dropped: dict[int, dict[int, Multipliers]] = {row: {} for row in _listed(~self.stays)}

    @property
    def open(self) -> Mask:
        return self.stays & ~self.needed

    def signs(self, row: int) -> tuple[int, ...]:
        return (1, -1) if self.kind[row] == ZERO else (1,)

    def drop(self, row: int, sides: dict[int, Multipliers]) -> None:
        self.stays[row], self.dropped[row] = False, sides

    def drop_if_implied(self, row: int, sides: dict[int, Multipliers]) -> bool:
        usable = all(other != row and self.stays[other] for each in sides.values() for other in each)
        if implied := usable and all(self.implies(sides[sign], row, sign) for sign in self.signs(row)):
            self.drop(row, sides)
        return implied

    def implies(self, multipliers: Multipliers, row: int, sign: int) -> bool:
        s = np.zeros(self.stays.size)
        s[list(multipliers)] = list(multipliers.values())
        rows = s != 0 if self.system._layouts[1].is_linear else np.isin(self.leaders, self.leaders[s != 0])
        opposed = self._opposed(rows, row, sign)
        return check(opposed, np.append(s[rows], 1), is_point=False, tolerance=self._tolerance).ok

    def keep_if_missed(self, row: int, points: Iterable[Array]) -> bool:
        """Whether one of the points meets all the rows that stay but this one."""
        for x in points:
            span = slice(*self.A.indptr[row : row + 2])
            is_under = self.A.data[span] @ x[self.A.indices[span]] < self.system.b[row]
            opposed = self._opposed(self.stays, row, -1 if is_under and self.kind[row] == ZERO else 1)
            if check(opposed, x, is_point=True, tolerance=self._tolerance):
                self.needed[row] = True
                return True
        return False

    def decide(self, rows: Mask, row: int, sign: int) -> tuple[Result, Multipliers | None]:
        """The verdict on these rows with the side's reverse, and any multipliers that it gives."""
        result = self._decided(self._opposed(rows, row, sign))
        if result.s is None or not (result.check and result.s[-1] > 0):
            return result, None
        others = np.array(_listed(rows, but=row), dtype=np.intp)
        multipliers = sparse_form(others, result.s[:-1] / result.s[-1])
        return result, multipliers if self.implies(multipliers, row, sign) else None

    def restate(self, row: int, may_solve: bool) -> None:
        """Put a dropped row's multipliers on rows that stay, or else bring it back.

        That must have been done for the rows that were dropped after it.
        """
        sides = self.dropped.pop(row)
        self.stays[row] = True  # Unless this succeeds.
        for sign, multipliers in sides.items():
            if self.stays[list(multipliers)].all():
                continue
            found: Multipliers | None = self._substituted(multipliers)
            if not self.implies(found or {}, row, sign):
                found = self.decide(self.stays, row, sign)[1] if may_solve else None
            if found is None:
                return
            sides[sign] = found
        self.drop(row, sides)

    def _substituted(self, multipliers: Multipliers) -> Multipliers:
        terms: dict[int, list[float]] = {}
        for row, weight in multipliers.items():
            if self.stays[row]:
                terms.setdefault(row, []).append(weight)
                continue
            for other, value in self.dropped[row][1 if weight > 0 else -1].items():
                terms.setdefault(other, []).append(abs(weight) * value)
        return {row: sum(v) for row, v in terms.items() if abs(sum(v)) > ROUND_OFF / 100 * sum(map(abs, v))}

    def _opposed(self, rows: Mask, row: int, sign: int) -> System:
        """The other `rows`, and then the reverse of the side. That is strict unless the row is."""
        system, rows = self.system, rows.copy()
        rows[row] = False
        order = np.append(rows.nonzero()[0], row)
        A, b = system.A[order], system.b[order]
        (A[-1] if isinstance(A, np.ndarray) else A.data[A.indptr[-2] :])[:] *= -sign
        b[-1] *= -sign
        strict = system._strict[1][order]
        strict[-1] ^= True
        return System._assembled(
            A=A,
            b=b,
            cone=system.cone,
            rows=Product(part_of(system.rows, system._layouts[1], rows, ~rows), Orthant(1)),
            strict_variables=system.strict_variables,
            strict_rows=strict.nonzero()[0],
        )


def sparse_form(rows: Indices, values: Array) -> Multipliers:
    return dict(zip(rows[values != 0].tolist(), values[values != 0].tolist(), strict=True))


def _listed(rows: Mask, but: int = -1) -> list[int]:
    return [row for row in rows.nonzero()[0].tolist() if row != but]
