"""A square choice of columns, and its factorisation as they are exchanged."""

import numpy as np
from scipy import sparse
from scipy.linalg.blas import dger
from scipy.sparse.csgraph import structural_rank
from scipy.sparse.linalg import splu

from conic.cones._arrays import Array, Indices

_MOST_EXCHANGES = 48  # By then, applying them costs about as much as factoring afresh.
_MOST_FILL = 8  # Beyond this, a search for a better order repays its time.


class Basis:
    """The columns `members` of M, as B. After exchanges at the places P, B⁻¹ is (I + UPᵀ)B₀⁻¹."""

    def __init__(self, M: sparse.csc_array, members: Indices) -> None:
        self._M, self.members = M, members.copy()
        self._U = np.zeros((members.size, _MOST_EXCHANGES), order="F")
        self._places = np.zeros(_MOST_EXCHANGES, dtype=np.intp)
        self._ordering = "NATURAL"
        self._factor()

    def _factor(self) -> None:
        """Bᵀ is factored, with its long columns last. That will do for a basis that is nearly triangular."""
        rows = self._M[:, self.members].tocsr()
        self._order = np.argsort(np.diff(rows.indptr), kind="stable")
        if structural_rank(rows) < self.members.size:  # SuperLU can crash on such a matrix.
            raise FloatingPointError("the basis is singular")
        try:
            self._lu = splu(rows[self._order].T, self._ordering, relax=1, panel_size=1)
        except RuntimeError as error:
            raise FloatingPointError("the basis is singular") from error
        if self._lu.nnz > _MOST_FILL * rows.nnz:
            self._ordering = "COLAMD"
        self._count = 0

    def solve(self, v: Array) -> Array:
        u: Array = self._lu.solve(v[self._order], "T")
        return u + self._U[:, : self._count] @ u[self._places[: self._count]]

    def solve_transposed(self, v: Array) -> Array:
        moved = np.bincount(self._places[: self._count], v @ self._U[:, : self._count], v.size)
        y = np.empty(v.size)
        y[self._order] = self._lu.solve(v + moved)
        return y

    def exchange(self, place: int, entering: int, column: Array) -> None:
        """`column` is the solution for the entering one."""
        self.members[place], k = entering, self._count
        if k == _MOST_EXCHANGES:
            self._factor()
            return
        self._U[:, k] = column / -column[place]
        self._U[place, k] += 1 / column[place]
        if k:
            dger(1.0, self._U[:, k], self._U[place, :k].copy(), a=self._U[:, :k], overwrite_a=True)
        self._places[k], self._count = place, k + 1
