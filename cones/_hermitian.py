"""The cone of complex positive semidefinite matrices."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from ._arrays import Array, count, exponent, number_array, order_of, packing, real_array
from ._base import Kind
from ._matrix import MatrixCone, packed


@dataclass(frozen=True, repr=False)
class Hermitian(MatrixCone):
    """The positive semidefinite complex k×k matrices, in the ℓp norm of their eigenvalues.

    A point is a vector of k² real entries; `pack` and `unpack` convert.
    """

    k: int
    p: float = 1

    _kind = Kind.HERMITIAN
    _is_complex = True

    def __post_init__(self) -> None:
        k = count(self.k, "k", 1)
        self.__dict__.update(dim=k * k, _rank=k, p=exponent(self.p))

    @staticmethod
    def pack(X: ArrayLike) -> Array:
        """`PSD.pack` of the real part, and then the imaginary parts above the diagonal, by columns, times √2.

        So ``pack(X) @ pack(Y)`` is the trace of XY. A stack of matrices gives a stack of vectors.
        """
        given = sparse.coo_array(X).toarray() if sparse.issparse(X) else X
        return packed(number_array(given, "X", np.complex128), True)

    @staticmethod
    def unpack(x: ArrayLike) -> NDArray[np.complex128]:
        """The Hermitian matrix that `pack` maps to x."""
        vector = np.atleast_1d(real_array(x, "x"))
        return packing(order_of(vector.shape[-1], True), True).unpack(vector)
