"""A system with rational data."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from flint import fmpq

from conic.algorithms._interface import Problem
from conic.algorithms._linalg import Entries
from conic.cones._arrays import Array, Mask
from conic.cones._layout import ORTHANT, Layout, joined
from conic.cones._rational import Rationals, Sparse, exactly, full, rounded

_NEAR = 1e-15
_SMALL_DENOMINATORS = 720720  # Every number up to 16 divides it.
_ONE = Layout(np.array([ORTHANT], dtype=np.int8))


@dataclass(frozen=True, eq=False)
class Exact:
    """Find x in `variables` with b − Ax in `rows`, strictly so where the two masks of `strict` say.

    Unless it is `packed`, a matrix in x or in b − Ax is listed by its plain entries, with no √2. A matrix in
    s or in Aᵀs then has twice its entries off the diagonal, so that inner products stay as they are.
    """

    A: Sparse
    b: Rationals
    variables: Layout
    rows: Layout
    strict: tuple[Mask, Mask]
    packed: bool = False

    @staticmethod
    def as_stored(problem: Problem, strict: tuple[Mask, Mask]) -> "Exact":
        row, column, value = Entries.of(problem.A)
        A = Sparse(problem.A.shape, row, column, exactly(value))
        return Exact(A, exactly(problem.b), problem.variables, problem.rows, strict, packed=True)

    @staticmethod
    def as_meant(problem: Problem, strict: tuple[Mask, Mask]) -> "Exact":
        """Unpacked, and with the short numbers that the floats are roundings of."""
        row, column, value = Entries.of(problem.A)
        weight, row_weight = problem.variables.weight, problem.rows.weight
        A = Sparse(problem.A.shape, row, column, _short(value, weight[column] / row_weight[row]))
        return Exact(A, _short(problem.b, 1 / row_weight), problem.variables, problem.rows, strict)

    @cached_property
    def weights(self) -> tuple[Array, Array]:
        """What packs x and b − Ax, and unpacks Aᵀs and s."""
        layouts = self.variables, self.rows
        first, second = (np.ones(each.kind.size) if self.packed else each.weight for each in layouts)
        return first, second

    @cached_property
    def floats(self) -> Problem:
        """Packed and rounded."""
        (weight, row_weight), (shape, row, column, value) = self.weights, self.A
        values = rounded(value) * (row_weight[row] / weight[column])
        A = Entries(row, column, values).to_csr(shape).sorted_indices()
        return Problem(A, rounded(self.b) * row_weight, self.variables, self.rows)

    @cached_property
    def homogeneous(self) -> "Exact":
        """With b = 0, and a strict variable τ at the end whose column is −b."""
        (m, n), sided = self.A.shape, (self.b != 0).nonzero()[0]
        A = Sparse.of((m, n + 1), self.A.entries, (sided, np.full(sided.size, n), -self.b[sided]))
        strict = np.append(self.strict[0], True), self.strict[1]
        return replace(self, A=A, b=full(m), variables=joined(self.variables, _ONE), strict=strict)

    @cached_property
    def dual(self) -> "Exact":
        """The s in the dual of `rows` with Aᵀs in the dual of `variables`, and bᵀs ≤ 0 as the last row."""
        own = self.homogeneous
        shape, row, column, value = own.A.T
        value = -value * own.doubling[1][column] / own.doubling[0][row]
        strict = np.zeros(shape[1], dtype=bool), np.zeros(shape[0], dtype=bool)
        A = Sparse(shape, row, column, value)
        return Exact(A, full(shape[0]), own.rows.dual(), own.variables.dual(), strict, self.packed)

    @cached_property
    def doubling(self) -> tuple[Rationals, Rationals]:
        """What takes the b − Ax and the x of `dual` to Aᵀs and s."""
        first, second = (np.where(weight > 1, fmpq(2), fmpq(1)) for weight in self.weights)  # type: ignore[call-overload]
        return first, second

    @cached_property
    def alternative(self) -> "Exact":
        """The system whose points are this one's certificates: `dual`, with a strict part of at least 1."""
        dual, own = self.dual, self.homogeneous
        n, m = dual.A.shape
        of_image = exactly(own.variables.identity * own.strict[0])
        last = dual.A.T.dot(of_image) - exactly(own.rows.identity * own.strict[1])
        A = Sparse.of((n + 1, m), dual.A.entries, (np.full(m, n), np.arange(m), last))
        strict = dual.strict[0], np.zeros(n + 1, dtype=bool)
        b = np.append(dual.b, full(1, -1))
        return replace(dual, A=A, b=b, rows=joined(dual.rows, _ONE), strict=strict)


def _short(values: Array, factors: Array) -> Rationals:
    """The products, each as a number within a relative 1e-15 that has few digits, if there is one.

    That is 34 bits, or else 12 decimals, or else a fraction whose denominator divides 720720.
    """
    plain, places = np.unique(values * factors, return_inverse=True)
    result = exactly(plain)
    pending = (plain != np.rint(plain)) | (np.abs(plain) > 2**53)
    with np.errstate(all="ignore"):
        for base, powers in (
            (2, 34 - np.frexp(plain)[1]),
            (10, 11 - np.floor(np.log10(np.abs(plain)))),
            (_SMALL_DENOMINATORS, np.ones(plain.size)),
        ):
            scaled = plain * float(base) ** powers
            whole = np.rint(scaled)
            found = pending & (np.abs(scaled - whole) <= _NEAR * np.abs(whole)) & (np.abs(whole) <= 1e12)
            for at in (found & (whole != 0)).nonzero()[0]:
                result[at], pending[at] = int(whole[at]) / fmpq(base) ** int(powers[at]), False
    return result[places]
