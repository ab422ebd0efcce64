"""Sparse matrices as lists of entries, for code that works on whole arrays."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from conic.cones._arrays import Array, Indices, Mask, Matrix, csr_of

Solver = Callable[[Array], Array]


class Entries(NamedTuple):
    """The nonzeros of a sparse matrix. Unlike SciPy's classes, these cost nothing to construct."""

    row: Indices
    column: Indices
    value: Array

    @staticmethod
    def of(A: Any) -> "Entries":
        """From a NumPy array or a CSR array, in row order."""
        if isinstance(A, np.ndarray):
            row, column = A.nonzero()
            return Entries(row, column, A[row, column])
        counts = A.indptr[1:] - A.indptr[:-1]
        return Entries(np.arange(A.shape[0]).repeat(counts), A.indices.astype(np.intp), A.data)

    @staticmethod
    def join(*parts: "Entries") -> "Entries":
        return Entries(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, chosen: Mask | Indices) -> "Entries":
        if chosen.dtype == bool:
            chosen = chosen.nonzero()[0]
            if chosen.size == self.row.size:
                return self
        return Entries(self.row[chosen], self.column[chosen], self.value[chosen])

    def to_csr(self, shape: tuple[int, int]) -> Any:
        row, column, value = self.take(order_by(self.row, shape[0]))
        return sparse.csr_array((value, column, offsets(np.bincount(row, minlength=shape[0]))), shape=shape)

    def to_dense(self, shape: tuple[int, int]) -> Array:
        matrix = np.zeros(shape)
        matrix[self.row, self.column] = self.value
        return matrix


def order_by(keys: Indices, bound: int) -> Indices:
    """A stable sorting order for keys below `bound`. NumPy radix-sorts 16-bit keys in linear time."""
    return (keys.astype(np.uint16) if bound <= 2**16 else keys).argsort(kind="stable")


def offsets(counts: Indices) -> Indices:
    """Where runs of these lengths start, and where the last one ends."""
    result = np.zeros(counts.size + 1, dtype=np.intp)
    counts.cumsum(out=result[1:])
    return result


def sums(index: Indices, values: Any, size: int) -> Array:
    """The sum of the values at each index below `size`."""
    return np.bincount(index, values, size).astype(np.float64, copy=False)


def inner(a: Array, b: Array) -> np.float64:
    """aᵀb. A long one stays out of NumPy's BLAS, whose threads would then spin against SciPy's."""
    return a.dot(b) if a.size < 8000 else np.einsum("i,i->", a, b)


def with_row(A: Matrix, row: Array, shift: int = 0) -> Matrix:
    """A above one more row, with `shift` empty columns before it."""
    (m, n), used = A.shape, row.nonzero()[0]
    if isinstance(A, np.ndarray):
        whole = np.zeros((m + 1, n + shift))
        whole[:m, shift:], whole[m] = A, row
        return whole
    data, columns = np.concatenate([A.data, row[used]]), np.concatenate([A.indices + shift, used])
    return csr_of(data, columns, np.concatenate([A.indptr, [data.size]]), (m + 1, n + shift))
