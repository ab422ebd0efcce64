"""Matrices as the methods hold them."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import blas

from conic.cones._arrays.arguments import Array, Indices, Mask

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


def distinct(keys: Indices) -> tuple[Indices, Indices]:
    """The distinct keys in order, and each key's place among them."""
    bits, largest = keys.size.bit_length(), int(keys.max(initial=0))
    if largest < 20 * keys.size:
        present = np.zeros(largest + 1, dtype=bool)
        present[keys] = True
        found, table = present.nonzero()[0], np.empty(largest + 1, dtype=np.int32)
        table[found] = np.arange(found.size, dtype=np.int32)
        return found, table[keys].astype(np.intp)
    if largest.bit_length() + bits > 62:
        return np.unique(keys, return_inverse=True)
    # Sorting keys that carry their own positions is several times quicker than an argsort.
    tagged = np.sort((keys << bits) | np.arange(keys.size))
    ordered, first = tagged >> bits, np.ones(keys.size, dtype=bool)
    first[1:] = ordered[1:] != ordered[:-1]
    places = np.empty(keys.size, dtype=np.intp)
    places[tagged & (2**bits - 1)] = first.cumsum() - 1
    return ordered[first], places


def sums(index: Indices, values: Any, size: int) -> Array:
    """The sum of the values at each index below `size`."""
    return np.bincount(index, values, size).astype(np.float64, copy=False)


def with_values(matrix: Any, values: Array) -> Any:
    """A sparse matrix with other values. A shallow copy shares the pattern, and skips SciPy's checks."""
    result = copy.copy(matrix)
    result.data = values
    return result


def least(v: Array) -> float:
    """The least entry, or NaN if there is one. On a short vector this is three times as quick as `min`."""
    return float(v[v.argmin()])


def inner(a: Array, b: Array) -> np.float64:
    """aᵀb. A long one stays out of NumPy's BLAS, whose threads would then spin against SciPy's."""
    return a.dot(b) if a.size < 8000 else np.einsum("i,i->", a, b)


@dataclass(frozen=True, eq=False)
class Matrix:
    """A sparse matrix, plus an optional dense block in its first rows and in `dense_columns`."""

    shape: tuple[int, int]
    entries: Entries
    dense: Array | None = None
    dense_columns: Indices = field(default_factory=lambda: np.zeros(0, dtype=np.intp))

    @cached_property
    def _by_rows(self) -> Any:
        return self.entries.to_csr(self.shape)

    @cached_property
    def _by_columns(self) -> Any:
        return self._by_rows.T

    @cached_property
    def absolute(self) -> "Matrix":
        row, column, value = self.entries
        dense = None if self.dense is None else np.abs(self.dense)
        absolute = Matrix(self.shape, Entries(row, column, np.abs(value)), dense, self.dense_columns)
        if not self._is_small:
            values = np.abs(self._by_rows.data)
            by_rows, by_columns = with_values(self._by_rows, values), with_values(self._by_columns, values)
            absolute.__dict__.update(_by_rows=by_rows, _by_columns=by_columns)
        return absolute

    @cached_property
    def lone_entries(self) -> tuple[Indices, Indices]:
        """The rows and columns of the entries that have a column to themselves."""
        lone = np.bincount(self.entries.column, minlength=self.shape[1]) == 1
        if self.dense is not None:
            lone[self.dense_columns] = False
        return self.entries.take(lone[self.entries.column])[:2]

    @cached_property
    def pinned(self) -> Mask:
        """The columns with an entry that has a row to itself. Every solution of Mu = 0 vanishes there."""
        lone = np.bincount(self.entries.row, minlength=self.shape[0]) == 1
        if self.dense is not None:
            lone[: len(self.dense)] = False
        pinned = np.zeros(self.shape[1], dtype=bool)
        pinned[self.entries.column[lone[self.entries.row]]] = True
        return pinned

    @cached_property
    def _is_small(self) -> bool:
        """Whether SciPy's overhead for a product would exceed the work."""
        return self.entries.value.size < 700

    def dot(self, u: Array) -> Array:
        row, column, value = self.entries
        result = sums(row, value * u[column], self.shape[0]) if self._is_small else self._by_rows @ u
        if self.dense is not None and self.dense.size:
            # SciPy's BLAS, as for the factorisation; see stacks.py.
            result[: len(self.dense)] += blas.dgemv(1.0, self.dense.T, u[self.dense_columns], trans=1)
        return result

    def to_dense(self, spare_columns: int = 0) -> Array:
        """With so many columns of zeros on its right."""
        result = self.entries.to_dense((self.shape[0], self.shape[1] + spare_columns))
        if self.dense is not None:
            result[: len(self.dense), self.dense_columns] += self.dense
        return result

    def transposed_dot(self, y: Array) -> Array:
        row, column, value = self.entries
        result = sums(column, value * y[row], self.shape[1]) if self._is_small else self._by_columns @ y
        if self.dense is not None and self.dense.size:
            result[self.dense_columns] += blas.dgemv(1.0, self.dense.T, y[: len(self.dense)])
        return result
