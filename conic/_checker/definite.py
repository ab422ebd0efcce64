"""Whether a symmetric matrix of rational numbers is positive definite, or semidefinite."""

import numpy as np
from flint import fmpq, fmpq_mat
from scipy import linalg

from conic.cones._rational import Rationals, exactly, from_flint, full, rounded, to_flint


def is_definite(M: Rationals) -> bool:
    if not (M.diagonal() > 0).all():
        return False
    if np.count_nonzero(M != 0) == len(M):
        return True
    # Powers of two bring the diagonal near 1, so that floats can guide the test.
    sizes = np.fromiter(
        (fmpq(2) ** ((d.q.bit_length() - d.p.bit_length()) // 2) for d in M.diagonal()), dtype=object
    )
    M = M * sizes * sizes[:, None]
    if (np.abs(M) > 8).any():
        return False
    values, vectors = linalg.eigh(rounded(M))
    if values[0] > 0 and _is_dominant(to_flint(M), exactly(np.rint(vectors * (2.0**56 / np.sqrt(values))))):
        return True
    if values[0] < -1e-9:
        return False
    # The eigenvalues are real, so they are all positive just when these coefficients alternate in sign.
    coefficients = to_flint(M).charpoly().coeffs()[::-1]
    return all(c < 0 if power % 2 else c > 0 for power, c in enumerate(coefficients))


def _is_dominant(M: fmpq_mat, T: Rationals) -> bool:
    """Whether each diagonal entry of TᵀMT outweighs the rest of its row. Then T is regular and M definite."""
    change = to_flint(T)
    G = from_flint(change.transpose() * M * change)
    return bool((2 * G.diagonal() > np.abs(G).sum(axis=1)).all())


def null_space(M: Rationals) -> Rationals | None:
    """A basis as columns, or None if M is not semidefinite.

    M is congruent to its principal submatrix on a basis of its columns, bordered with zeros.
    """
    support = (M != 0).any(axis=0).nonzero()[0]
    echelon, pivots = full((0, support.size)), support
    if not is_definite(part := M[np.ix_(support, support)]):
        reduced, rank = to_flint(part).rref()
        echelon = from_flint(reduced)[:rank]
        pivots = support[(echelon != 0).argmax(axis=1)]
        if rank == support.size or not is_definite(M[np.ix_(pivots, pivots)]):
            return None
    N, others = full(M.shape), np.setdiff1d(np.arange(len(M)), pivots)
    if len(echelon):
        N[np.ix_(pivots, support)] = -echelon
    N[others, others] = fmpq(1)
    return N[:, others]
