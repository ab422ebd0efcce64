"""The Euclidean projection onto the null space of a matrix or an operator."""

from typing import Any

import numpy as np
from scipy import sparse

from conic.algorithms._interface import Clock
from conic.cones._arrays import Array

from .entries import inner
from .gram import Gram
from .matrix import matrix_of

_SHIFT = 1e-13  # Lets rows be dependent; refinement removes its effect on the others.
_REFINEMENTS = 12
_MOST_FACTORED_ROWS = 2000
_MOST_PAIRS = 2e6  # Products of two entries of a column, each of which a factorisation lists.


def squared(B: Any) -> Any:
    """Entry by entry, dense or sparse."""
    return B * B if isinstance(B, np.ndarray) else B.power(2)


def is_in_range(B: Any) -> bool:
    """Whether squares of B's norms are clear of overflow and underflow."""
    largest = np.abs(B if isinstance(B, np.ndarray) else B.data).max(initial=0)
    return bool(largest == 0 or 1e-100 <= largest <= 1e100)


def inverse_norms(B: Any, axis: int) -> Array:
    """One over the norm of each column (axis 0) or row (axis 1); 1 for those that are zero."""
    norms = np.sqrt(squared(B).sum(axis=axis))
    return 1 / np.where(norms > 0, norms, 1.0)


class FactoredNullSpace:
    """By one factorisation of BBᵀ, for a dense or CSR array B whose rows may be dependent."""

    def __init__(self, B: Any, clock: Clock) -> None:
        self._B = matrix_of(B if isinstance(B, np.ndarray) else B.sorted_indices())
        self._row_scale = inverse_norms(B, axis=1)
        self._solve = Gram(self._B, clock).solver(np.ones(self._B.n), _SHIFT)

    def split(self, v: Array) -> tuple[Array, Array]:
        """The p and y with v = p + Bᵀy and Bp = 0."""
        y, last = np.zeros(self._B.m), np.inf
        for _ in range(_REFINEMENTS):
            image = self._B.times(v)
            if not 0 < (error := np.abs(image * self._row_scale).max(initial=0)) < last / 2:
                break
            step, last = self._solve(image), error
            v, y = v - self._B.transposed_times(step), y + step
        return v, y

    def project(self, v: Array) -> Array:
        return self.split(v)[0]

    def step(self, image: Array) -> Array:
        """Roughly the least d with Bd = `image`."""
        return self._B.transposed_times(self._solve(image))


class IterativeNullSpace:
    """By LSMR, which needs only products. It takes a few steps for each unit of B's condition number."""

    def __init__(self, B: Any, clock: Clock) -> None:
        from scipy.sparse.linalg import LinearOperator  # Slow to import.

        scale, transposed = inverse_norms(B, axis=1) if sparse.issparse(B) else 1.0, B.T

        def apply(v: Array) -> Array:
            clock.tick()
            return scale * (B @ v)

        self._B = LinearOperator(B.shape, apply, lambda y: transposed @ (scale * y), dtype=np.float64)

    def project(self, v: Array) -> Array:
        from scipy.sparse.linalg import lsmr

        last, steps = np.inf, 100 + 4 * min(self._B.shape)
        for _ in range(4):
            image = self._B @ v
            if not 0 < (error := inner(image, image)) < last / 100:
                break
            unit = np.sqrt(error)
            v, last = v - unit * lsmr(self._B, image / unit, atol=1e-9, btol=1e-9, maxiter=steps)[0], error
        return v


def null_space(B: Any, clock: Clock) -> FactoredNullSpace | IterativeNullSpace:
    """A large sparse matrix is not factored, since its fill could take far more memory than it does."""
    small = sparse.issparse(B) and B.shape[0] <= _MOST_FACTORED_ROWS
    if isinstance(B, np.ndarray) or (small and (np.bincount(B.indices) ** 2.0).sum() <= _MOST_PAIRS):
        return FactoredNullSpace(B, clock)
    return IterativeNullSpace(B, clock)
