"""Any system as Mw = 0 over a regular cone, with w = (θ, x, slacks) and θ > 0."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from conic.algorithms._interface import Candidate, Clock, Task
from conic.algorithms._linalg import FactoredNullSpace, inverse_norms, is_in_range
from conic.cones import Combination, Cone, Orthant, Product
from conic.cones._arrays import Array, Indices, require
from conic.cones._blocks import Kind
from conic.cones._layout import FREE, ORTHANT, layout_of, leaders

from .equilibrate import balanced
from .repair import variants

_NOISE = 1e-14
_SMALL = 250_000  # A matrix with so few entries may as well be dense.


@dataclass(frozen=True, eq=False)
class StandardForm:
    """Each row in a cone gets a slack. Free rows, and variables fixed at zero, are dropped.

    That leaves Bw + Fξ = 0 with ξ free. Splitting ξ in two would make every infeasible system
    ill-posed, so the rows are projected instead: M = PB, where P projects onto the null space of Fᵀ.

    Attributes:
        cone: ℝ₊ times the regular blocks of the variables, then of the rows.
        rows, regular, free, slacks: the rows that are kept, the variables in w and in ξ, and the kept
            rows that have a slack, by their places among the kept rows.
        row_scale, column_scale: what B's rows and columns have been multiplied by.
    """

    task: Task
    clock: Clock
    cone: Product
    B: Any
    F: Any
    rows: Indices
    regular: Indices
    free: Indices
    slacks: Indices
    row_scale: Array
    column_scale: Array

    @staticmethod
    def of(task: Task, clock: Clock) -> "StandardForm":
        rows, kind = (task.rows.kind != FREE).nonzero()[0], task.variables.kind
        regular, free = (kind >= ORTHANT).nonzero()[0], (kind == FREE).nonzero()[0]
        slacks, m = (task.rows.kind[rows] >= ORTHANT).nonzero()[0], rows.size
        blocks = [b for b in task.cone._blocks + task.row_cone._blocks if b.dim and b._kind >= Kind.ORTHANT]
        A = task.A if m == len(task.b) else task.A[rows]
        units = sparse.csr_array((np.ones(slacks.size), (slacks, np.arange(slacks.size))), (m, slacks.size))
        parts = [-task.b[rows, None], A if regular.size == kind.size else A[:, regular]]
        if isinstance(A, np.ndarray) and m * slacks.size <= max(_SMALL, A.size):
            B = np.hstack([*parts, units.toarray()])
        else:
            B = sparse.hstack([*map(sparse.csr_array, parts), units], format="csr")
        cone, scales = Product(Orthant(1), *blocks), (np.ones(m), np.ones(B.shape[1]))
        return StandardForm(task, clock, cone, B, A[:, free], rows, regular, free, slacks, *scales)

    @property
    def is_in_range(self) -> bool:
        return is_in_range(self.B) and is_in_range(self.F)

    def balanced(self, *, columns: bool) -> "StandardForm":
        """With rows of about unit norm. With `columns`, also each ray and block, which changes depths."""
        parts, width = [self.B, self.F], self.cone.dim
        if not self.free.size:
            whole = self.B
        elif isinstance(self.B, np.ndarray):
            whole = np.hstack(parts)
        else:
            whole = sparse.hstack([*map(sparse.csr_array, parts)], format="csr")
        right = np.ones(whole.shape[1])
        if columns:
            owners = np.append(leaders(self.cone, layout_of(self.cone)), np.arange(width, right.size))
            right = balanced(whole, owners)[1]
        # Powers of two, so that nothing is rounded.
        left = np.exp2(
            np.rint(np.log2(inverse_norms(_scaled(whole, np.ones(self.rows.size), right), axis=1)))
        )
        right = right[:width]
        B, F = _scaled(self.B, left, right), _scaled(self.F, left, np.ones(self.free.size))
        return replace(self, B=B, F=F, row_scale=left, column_scale=right)

    @cached_property
    def _beside_free(self) -> FactoredNullSpace:
        return FactoredNullSpace(self.F.T if isinstance(self.F, np.ndarray) else self.F.T.tocsr(), self.clock)

    def project(self, v: Array) -> Array:
        """Pv."""
        return self._beside_free.project(v) if self.free.size else v

    def is_projected(self, s: Array) -> bool:
        """Whether Fᵀs is round-off. `project` falls short of that if F is very nearly singular."""
        missed = np.abs(self.F.T @ s) * inverse_norms(self.F, axis=0)
        return bool(missed.max(initial=0) <= 10 * _NOISE * np.linalg.norm(s))

    @cached_property
    def basis(self) -> tuple[Array, float]:
        """A dense orthonormal Q with P = QQᵀ, and a bound on its error."""
        F = dense(self.F) * inverse_norms(self.F, axis=0)
        if not F.size:
            return np.eye(len(F)), 0.0
        U, values, _ = svd(F, self.clock, full=len(F) > F.shape[1])
        noise = _NOISE * values[0]
        rank = np.count_nonzero(values > noise)
        return U[:, rank:], noise / values[rank - 1] if rank else 0.0

    @cached_property
    def explicit(self) -> Array:
        """QᵀB: M in an orthonormal basis of the projected rows, as a dense matrix."""
        if not self.free.size:
            return dense(self.B)
        M = np.ascontiguousarray((self.B.T @ self.basis[0]).T)
        M[:, np.linalg.norm(M, axis=0) * inverse_norms(self.B, axis=0) < _NOISE] = 0
        return M

    def operator(self) -> tuple[Any, Array | None]:
        """M in the form that is cheapest to multiply by, and the basis of its rows if it has one."""
        if not self.free.size:
            return self.B, None
        if self.rows.size * max(self.B.shape) <= _SMALL:
            return self.explicit, self.basis[0]
        from scipy.sparse.linalg import LinearOperator  # Slow to import.

        B, transposed, project = self.B, self.B.T, self.project
        products = (lambda w: project(B @ w)), (lambda s: transposed @ project(s))
        return LinearOperator(B.shape, *products, dtype=np.float64), None

    @cached_property
    def oracle_spans(self) -> list[tuple[Cone, slice]]:
        """The blocks that need a witness."""
        return [(block, span) for block, span in self.cone._spans() if block._kind == Kind.ORACLE]

    def lifted(self, x: Array) -> Array:
        """The w with θ = 1 for the user's point x."""
        slack = (self.task.b - self.task.A @ x)[self.rows[self.slacks]]
        return np.concatenate(([1.0], x[self.regular], slack)) / self.column_scale

    def points(self, w: Array, witness: Sequence[Combination] = ()) -> Iterator[Candidate]:
        """The user's point for a solution w, whose oracle blocks are those of `witness`."""
        x, scale = np.zeros(self.task.A.shape[1]), self.column_scale / (w[0] * self.column_scale[0])
        x[self.regular] = (w * scale)[1 : 1 + self.regular.size]
        if self.free.size:
            x[self.free] = self._beside_free.split(self.B @ w)[1] / -(w[0] * self.column_scale[0])
        scaled = tuple(
            part._scaled(scale[span.start])
            for part, (_, span) in zip(witness, self.oracle_spans, strict=True)
        )
        return variants(self.task, Candidate(x, True, witness=scaled or None), self.clock)

    def certificates(self, s: Array) -> Iterator[Candidate]:
        """The user's certificate for an s over the kept rows."""
        vector = np.zeros(len(self.task.b))
        vector[self.rows] = self.project(s) * self.row_scale
        return variants(self.task, Candidate(vector, False), self.clock)


def _scaled(matrix: Any, left: Array, right: Array) -> Any:
    if isinstance(matrix, np.ndarray):
        return left[:, None] * matrix * right
    return sparse.diags_array(left) @ matrix @ sparse.diags_array(right)


def dense(matrix: Any) -> Array:
    if isinstance(matrix, np.ndarray):
        return matrix
    m, n = matrix.shape
    require(3.0 * m * n, f"a dense {m:,}×{n:,} matrix and its factors")
    return matrix.toarray()


def svd(matrix: Array, clock: Clock, *, full: bool = False) -> tuple[Array, Array, Array]:
    """One that is not begun if it must overrun the time limit."""
    clock.admit(4.0 * matrix.size * (max(matrix.shape) if full else min(matrix.shape)))
    U, values, V = np.linalg.svd(matrix, full)
    return U, values.astype(np.float64, copy=False), V
