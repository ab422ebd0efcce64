"""Guess the subspace with a basis of small whole numbers that a computed subspace is close to."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from flint import fmpz_mat
from scipy import linalg

from conic.cones._arrays import Array
from conic.cones._rational import Sparse, exactly, rationals

from .restriction import Basis

_LARGEST_LATTICE = 80
_ACCURACIES = 1e-12, 1e-9, 1e-7, 1e-5, 1e-3


def rational_span(Q: Array) -> Basis | None:
    """For orthonormal columns. None if no such subspace is closer than chance would have it."""
    k, r = Q.shape
    if not r:
        return Basis.coordinates(k, np.arange(0))
    return next(filter(None, _guesses(Q)), None)


def _guesses(Q: Array) -> Iterator[Basis | None]:
    pivots = linalg.qr(Q.T, mode="r", pivoting=True)[1][: Q.shape[1]].astype(np.intp)
    echelon = Q @ np.linalg.inv(Q[pivots])
    for accuracy in _ACCURACIES:
        if columns := _entry_by_entry(echelon, accuracy):
            yield Basis(pivots, columns)
        elif len(Q) <= _LARGEST_LATTICE:
            yield _by_lattice(Q, accuracy)


def _entry_by_entry(M: Array, accuracy: float) -> Sparse | None:
    row, column = (np.abs(M) > accuracy).nonzero()
    found, largest = [], max(int(0.1 / np.sqrt(accuracy)), 1)
    for value in M[row, column].tolist():
        found.append(Fraction(value).limit_denominator(largest))
        if abs(found[-1] - value) > accuracy:
            return None
    return Sparse((len(M), M.shape[1]), row, column, rationals(found))


def _by_lattice(Q: Array, accuracy: float) -> Basis | None:
    """The shortest whole vectors, in a norm that magnifies their distance from the subspace (LLL)."""
    k, r = Q.shape
    scale = 1024  # Keeps the rounding of the distances well below the length of a unit vector.
    lattice = np.rint(scale * np.hstack([np.eye(k), linalg.null_space(Q.T) / accuracy]))
    reduced = fmpz_mat([[int(entry) for entry in row] for row in lattice]).lll()
    vectors = np.array([[float(entry) for entry in row] for row in reduced.tolist()])
    lengths = np.linalg.norm(vectors, axis=1)
    order = lengths.argsort()
    if not lengths[order[r]] > 4 * lengths[order[r - 1]]:
        return None
    return Basis.spanning(exactly(vectors[order[:r], :k] / scale))
