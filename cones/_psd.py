"""The cone of positive semidefinite matrices."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ._arrays import Array, count, exponent, order_of, packing, real_array
from ._base import Kind
from ._matrix import MatrixCone, packed


@dataclass(frozen=True, repr=False)
class PSD(MatrixCone):
    """The positive semidefinite k×k matrices, in the ℓp norm of their eigenvalues.

    A point is a vector of k(k + 1)/2 entries; `pack` and `unpack` convert.
    """

    k: int
    p: float = 1

    _kind = Kind.PSD

    def __post_init__(self) -> None:
        k = count(self.k, "k", 1)
        self.__dict__.update(dim=k * (k + 1) // 2, _rank=k, p=exponent(self.p))

    @staticmethod
    def pack(X: ArrayLike) -> Array:
        """The upper triangle by columns, with the off-diagonal entries times √2.

        So ``pack(X) @ pack(Y)`` is the trace of XY. A stack of matrices gives a stack of vectors.
        """
        return packed(real_array(sparse.coo_array(X).toarray() if sparse.issparse(X) else X, "X"), False)

    @staticmethod
    def unpack(x: ArrayLike) -> Array:
        """The symmetric matrix that `pack` maps to x."""
        vector = np.atleast_1d(real_array(x, "x"))
        return packing(order_of(vector.shape[-1])).unpack(vector)
