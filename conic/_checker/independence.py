"""Check, with no tolerance, that a linear system's rows are independent once a member is left out."""

import numpy as np
from flint import nmod_mat
from scipy import sparse

from conic._system import System
from conic.cones._arrays import Mask
from conic.cones._layout import FREE

_PRIME = 2**31 - 1  # The product of two residues fits in 64 bits, and 2³¹ is 1.


def solvable_without(system: System) -> Mask:
    """For each sign and then each row, whether the rest is shown to have a solution.

    It has one if its rows are independent on its free variables. A float is a rational number, and rows that
    are independent modulo a prime are so over the rationals.
    """
    (m, n), A, free = system.shape, sparse.coo_array(system.A), system._layouts[0].kind == FREE
    fractions, exponents = np.frexp(A.data)
    residues = (np.ldexp(fractions, 53).astype(np.int64) % _PRIME << exponents % 31) % _PRIME
    on_free, places = free[A.col], free.cumsum() - 1
    transposed = nmod_mat(int(free.sum()), m, _PRIME)
    for j, i, residue in zip(*(v[on_free].tolist() for v in (places[A.col], A.row, residues)), strict=True):
        transposed[j, i] = residue
    basis, nullity = transposed.nullspace()
    if nullity != 1:
        return np.full(n + m, nullity == 0)
    # The one dependency goes with any row that it uses, and with the sign of any column that it leaves.
    dependency, image = np.array([int(basis[i, 0]) for i in range(m)]), np.zeros(n, dtype=np.int64)
    np.add.at(image, A.col, residues * dependency[A.row] % _PRIME)
    return np.append(image % _PRIME, dependency) != 0
