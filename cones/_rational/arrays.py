"""Vectors and sparse matrices of rational numbers. FLINT is slow to load, so import this only on need."""

from collections.abc import Iterable
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat, fmpz
from numpy.typing import NDArray

from conic.cones._arrays import Array, Indices, Mask

Rationals = NDArray[Any]
"""An array of `fmpq` objects."""


def full(shape: int | tuple[int, int], value: int = 0) -> Rationals:
    return np.full(shape, fmpq(value), dtype=object)


def rationals(values: Iterable[Any]) -> Rationals:
    """From numbers that have `as_integer_ratio`."""
    return np.fromiter((fmpq(*value.as_integer_ratio()) for value in values), dtype=object)


def exactly(values: Array) -> Rationals:
    distinct, places = np.unique(values.ravel(), return_inverse=True)
    return rationals(distinct.tolist())[places].reshape(values.shape)


def fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def rounded(values: Rationals) -> Array:
    return values.astype(np.float64)


def denominator(values: Rationals) -> fmpz:
    """The least common one."""
    return reduce(lambda a, b: a if a % b == 0 else a.lcm(b), (value.q for value in values.flat), fmpz(1))


def primitive(v: Rationals) -> Rationals:
    """The positive multiple whose entries are whole numbers with no common factor."""
    whole = v * fmpq(denominator(v))
    return whole / fmpq(reduce(lambda a, b: a.gcd(b), (value.p for value in whole), fmpz(0)) or 1)


def to_flint(M: Rationals) -> fmpq_mat:
    return fmpq_mat(M.shape[0], M.shape[1], M.ravel().tolist())


def from_flint(M: fmpq_mat) -> Rationals:
    return np.fromiter(M.entries(), dtype=object).reshape(M.nrows(), M.ncols())


def _sums(keys: Indices, values: Rationals) -> tuple[Indices, Rationals]:
    order = keys.argsort(kind="stable")
    distinct, starts = np.unique(keys[order], return_index=True)
    return distinct, np.add.reduceat(values[order], starts) if keys.size else values


class Sparse(NamedTuple):
    """A matrix as its nonzero entries, each of which is listed once."""

    shape: tuple[int, int]
    row: Indices
    column: Indices
    value: Rationals

    @staticmethod
    def of(shape: tuple[int, int], *parts: tuple[Any, Any, Rationals]) -> "Sparse":
        """The sum of these lists of rows, columns and values."""
        row, column, value = map(np.concatenate, zip(*parts, strict=True))
        keys, value = _sums(row.astype(np.intp) * shape[1] + column.astype(np.intp), value)
        return Sparse(shape, *np.divmod(keys, max(shape[1], 1)), value).where(value != 0)

    @staticmethod
    def of_dense(M: Rationals) -> "Sparse":
        row, column = (M != 0).nonzero()
        return Sparse(M.shape, row, column, M[row, column])

    @property
    def entries(self) -> tuple[Indices, Indices, Rationals]:
        return self.row, self.column, self.value

    @property
    def T(self) -> "Sparse":
        return Sparse(self.shape[::-1], self.column, self.row, self.value)

    def where(self, kept: Mask) -> "Sparse":
        """With only these of its entries."""
        return Sparse(self.shape, self.row[kept], self.column[kept], self.value[kept])

    def take(self, rows: Indices, columns: Indices) -> "Sparse":
        """The submatrix, in this order."""
        new_row, new_column = np.full(self.shape[0], -1), np.full(self.shape[1], -1)
        new_row[rows], new_column[columns] = np.arange(rows.size), np.arange(columns.size)
        row, column = new_row[self.row], new_column[self.column]
        return Sparse((rows.size, columns.size), row, column, self.value).where((row >= 0) & (column >= 0))

    def dot(self, v: Rationals) -> Rationals:
        _, row, column, value = self.where((v != 0)[self.column])
        # Over one denominator, the sums need no greatest common divisors of long numbers.
        common, result = fmpq(denominator(v)), full(self.shape[0])
        rows, totals = _sums(row, value * (v * common)[column])
        result[rows] = totals / common
        return result

    def product_size(self, other: "Sparse") -> int:
        """The number of multiplications in `times`."""
        return int(np.bincount(other.row, minlength=other.shape[0])[self.column].sum())

    def times(self, other: "Sparse") -> "Sparse":
        order, lengths = other.row.argsort(), np.bincount(other.row, minlength=other.shape[0])
        counts = lengths[self.column]
        left = np.arange(counts.size).repeat(counts)
        right = order[np.arange(left.size) + (lengths.cumsum()[self.column] - counts.cumsum()).repeat(counts)]
        terms = self.row[left], other.column[right], self.value[left] * other.value[right]
        return Sparse.of((self.shape[0], other.shape[1]), terms)
