"""One factorisation that solves equations of any rank, and finds their dependencies."""

import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import linalg, sparse

from conic.algorithms._interface import Clock
from conic.cones._arrays import Array

_SHIFT = 1e-12  # Singular values under this count as zero. It is the checker's round-off.
_DENSE = 0.05  # With this share of its entries, a matrix would fill its factor anyway.
_REFINEMENTS = 2
_SPARE = 4  # Projections beyond the number of dependencies, which make it unlikely that one is missed.
_KEPT = 1e-3  # A projection keeps a dependency whole, and next to nothing of anything else.
_MOST_WORK = 2e10
_NOISES = (1e-14, 1e-11, 0)  # Each is tried as the error of a solve, beside its largest entry.
PANEL = 64  # The sides that are solved together, between two looks at the clock.


class Saddle:
    """The LU factors of [εI E; Eᵀ −H − εI], for a balanced E. They do not square its condition number.

    Raises:
        LinAlgError: if the factorisation breaks down.
    """

    def __init__(self, E: sparse.csr_array, clock: Clock, H: Any = None) -> None:
        (m, n), self._clock = E.shape, clock
        self._E, self._H = E, sparse.csr_array((n, n)) if H is None else H
        corners = _SHIFT * sparse.eye_array(m), -self._H - _SHIFT * sparse.eye_array(n)
        self._solve = _factored(sparse.block_array([[corners[0], E], [E.T, corners[1]]], format="csc"), clock)

    def solution(self, b: Array, c: Array | None = None) -> Array:
        """For each column, the x with Ex = b at which ½xᵀHx − cᵀx is least."""
        self._clock.tick()
        m, n = self._E.shape
        return self._solve(np.vstack([b, np.zeros((n, b.shape[1])) if c is None else -c]))[m:]

    def _projected(self, y: Array) -> Array:
        """Each column's part in the null space of Eᵀ. H must be absent."""
        self._clock.tick()
        m, n = self._E.shape
        y = self._solve(np.vstack([_SHIFT * y, np.zeros((n, y.shape[1]))]))[:m]
        for _ in range(_REFINEMENTS):
            y = y - self._solve(np.vstack([np.zeros_like(y), self._E.T @ y]))[:m]
        return y

    def dependencies(self, most: int) -> Array:
        """Columns that span the null space of Eᵀ, from ever more random projections.

        Raises:
            LinAlgError: if there would be over `most` of them.
        """
        (m, n), rng = self._E.shape, np.random.default_rng(0)
        found, rank = np.zeros((m, 0)), max(m - n, 0)
        while rank <= most:
            while found.shape[1] < min(2 * rank, most) + _SPARE:
                width = min(min(2 * rank, most) + _SPARE - found.shape[1], PANEL)
                found = np.hstack([found, self._projected(rng.normal(size=(m, width)))])
            self._clock.admit(4.0 * found.size * found.shape[1])
            Q, R, _ = linalg.qr(found, mode="economic", pivoting=True)
            if (rank := int(np.count_nonzero(np.abs(R.diagonal()) > _KEPT))) <= found.shape[1] - _SPARE:
                return self._projected(Q[:, :rank])
        raise np.linalg.LinAlgError("the rows have too many dependencies")


def most_dependencies(length: int) -> int:
    """As many vectors of this length as dense algebra can afford."""
    return int((_MOST_WORK / length) ** 0.5)


def _factored(K: Any, clock: Clock) -> Callable[[Array], Array]:
    from scipy.sparse.linalg import splu  # Slow to import.

    if not (size := K.shape[0]):
        return np.copy
    if K.nnz > _DENSE * size**2:
        clock.admit(size**3)
        with warnings.catch_warnings(action="ignore", category=linalg.LinAlgWarning):
            factors = linalg.lu_factor(K.toarray(), overwrite_a=True, check_finite=False)
        return lambda sides: linalg.lu_solve(factors, sides, check_finite=False)
    clock.tick()
    try:
        return splu(K).solve
    except RuntimeError as error:
        raise np.linalg.LinAlgError(str(error)) from None


def cleaned(v: Array) -> Iterator[Array]:
    """The distinct readings of v, as its small entries are taken for round-off of a zero or not."""
    sizes, seen = np.abs(v), set()
    for noise in _NOISES:
        kept = sizes >= noise * sizes.max(initial=0)
        if (count := np.count_nonzero(kept)) not in seen:
            seen.add(count)
            yield v * kept
