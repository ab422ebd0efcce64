"""Index tables between symmetric or Hermitian matrices and their packed vectors."""

import math
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .arguments import Array, Indices, Mask
from .triangle import position


class Embedding(NamedTuple):
    """A vector v as a longer one, whose entry t is `sign[t]` times v[`source[t]`]. That sign is 1, −1 or 0.

    Entry i of v is found unchanged at `place[i]`.
    """

    source: Indices
    sign: Indices
    place: Indices

    @staticmethod
    def identity(size: int) -> "Embedding":
        return Embedding(np.arange(size), np.ones(size, dtype=np.intp), np.arange(size))


class Packing:
    """Entry t of a packed vector is `weight[t]` times the matrix entry (`row[t]`, `column[t]`)."""

    is_complex = False

    def __init__(self, k: int) -> None:
        self.k = self.real_order = k
        self.column, self.row = np.tril_indices(k)
        self.weight = np.where(self.row == self.column, 1.0, math.sqrt(2))
        self.diagonal = np.flatnonzero(self.row == self.column)
        self.cell = self.column * k + self.row
        self._position = np.empty(k * k, dtype=np.intp)
        self._position[self.cell] = self._position[self.row * k + self.column] = np.arange(self.cell.size)

    def pack(self, matrices: NDArray[Any]) -> Array:
        return matrices.reshape(*matrices.shape[:-2], self.k**2).take(self.cell, axis=-1) * self.weight

    def unpack(self, vectors: Array) -> NDArray[Any]:
        entries = (vectors / self.weight).take(self._position, axis=-1)
        return entries.reshape(*vectors.shape[:-1], self.k, self.k)

    @cached_property
    def is_imaginary(self) -> Mask:
        return np.arange(self.row.size) >= self.k * (self.k + 1) // 2

    def places(self, i: Indices, j: Indices, is_imaginary: Mask) -> Indices:
        """Of these parts of the entries (i, j), for i ≤ j."""
        return position(i, j) + is_imaginary * (self.k * (self.k + 1) // 2 - j)

    @cached_property
    def embedding(self) -> Embedding:
        """In the packed symmetric matrices of the `real_order`."""
        return Embedding.identity(self.row.size)


class ComplexPacking(Packing):
    """The packed real part comes first, and then the imaginary parts above the diagonal, by columns.

    The `embedding` is [[Re X, −Im X], [Im X, Re X]], which has each eigenvalue of X twice.
    """

    is_complex = True

    def __init__(self, k: int) -> None:
        self._real = real = packing(k)
        self.k, self.real_order, self.diagonal = k, 2 * k, real.diagonal
        self._above = above = np.flatnonzero(real.row < real.column)
        self.row, self.column = (
            np.append(real.row, real.row[above]),
            np.append(real.column, real.column[above]),
        )
        self.weight = np.append(real.weight, real.weight[above])

    def pack(self, matrices: NDArray[Any]) -> Array:
        i, j = self._real.row[self._above], self._real.column[self._above]
        return np.concatenate((self._real.pack(matrices.real), matrices.imag[..., i, j] * math.sqrt(2)), -1)

    def unpack(self, vectors: Array) -> NDArray[Any]:
        size = self._real.row.size
        matrices = self._real.unpack(vectors[..., :size]).astype(np.complex128)
        i, j, parts = self.row[size:], self.column[size:], vectors[..., size:] / math.sqrt(2)
        matrices.imag[..., i, j], matrices.imag[..., j, i] = parts, -parts
        return matrices

    @cached_property
    def embedding(self) -> Embedding:
        k, i, j, own = self.k, self.row, self.column, np.arange(self.k**2)
        is_real = ~self.is_imaginary
        first = np.where(is_real, position(i, j), position(k + i, j))
        second = np.where(is_real, position(k + i, k + j), position(i, k + j))
        source, sign = np.zeros((2, k * (2 * k + 1)), dtype=np.intp)
        source[first], source[second], sign[first], sign[second] = own, own, 1, np.where(is_real, 1, -1)
        return Embedding(source, sign, first)


_real, _complex = lru_cache(maxsize=32)(Packing), lru_cache(maxsize=32)(ComplexPacking)


def packing(k: int, is_complex: bool = False) -> Packing:
    return _complex(k) if is_complex else _real(k)


def order_of(dim: int, is_complex: bool = False) -> int:
    """The k with k(k + 1)/2 = dim, or with k² = dim."""
    k = math.isqrt(dim) if is_complex else (math.isqrt(8 * dim + 1) - 1) // 2
    if (k * k if is_complex else k * (k + 1) // 2) != dim:
        what = "Hermitian matrix has k²" if is_complex else "matrix has k(k + 1)/2"
        raise ValueError(f"a packed {what} entries, and {dim} is not such a number")
    return k
