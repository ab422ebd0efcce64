"""Index tables between symmetric matrices and their packed vectors."""

import math
from functools import lru_cache

import numpy as np

from .arguments import Array


class Packing:
    """Entry t of a packed vector is `weight[t]` times the matrix entry (`row[t]`, `column[t]`)."""

    def __init__(self, k: int) -> None:
        self.k = k
        self.column, self.row = np.tril_indices(k)
        self.weight = np.where(self.row == self.column, 1.0, math.sqrt(2))
        self.diagonal = np.flatnonzero(self.row == self.column)
        self.cell = self.column * k + self.row
        self._position = np.empty(k * k, dtype=np.intp)
        self._position[self.cell] = self._position[self.row * k + self.column] = np.arange(self.cell.size)

    def pack(self, matrices: Array) -> Array:
        return matrices.reshape(*matrices.shape[:-2], self.k**2).take(self.cell, axis=-1) * self.weight

    def unpack(self, vectors: Array) -> Array:
        entries = (vectors / self.weight).take(self._position, axis=-1)
        return entries.reshape(*vectors.shape[:-1], self.k, self.k)


packing = lru_cache(maxsize=32)(Packing)


def order_of(dim: int) -> int:
    """The k with k(k + 1)/2 = dim."""
    k = (math.isqrt(8 * dim + 1) - 1) // 2
    if k * (k + 1) // 2 != dim:
        raise ValueError(f"a packed matrix has k(k + 1)/2 entries, and {dim} is not such a number")
    return k
