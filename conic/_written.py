"""The numbers of a system as they were given, where floats cannot hold them."""

import numbers
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq
from scipy import sparse

from conic._origin import Origins
from conic.algorithms._faces import Exact
from conic.cones._rational import Rationals, Sparse, full

__all__ = ["Exact", "Sides", "Sparse", "linear", "linprog", "matrix", "vector"]


def _number(value: Any) -> fmpq:
    """An infinite side is never used, and counts as 0."""
    if value is None or value in (np.inf, -np.inf):
        return fmpq(0)
    if isinstance(value, numbers.Rational):
        return fmpq(int(value.numerator), int(value.denominator))
    return fmpq(*(value if hasattr(value, "as_integer_ratio") else float(value)).as_integer_ratio())


def vector(values: Any, size: int) -> Rationals:
    array = np.array(values.toarray() if sparse.issparse(values) else values, dtype=object).ravel()
    return np.broadcast_to(np.fromiter(map(_number, array), dtype=object), size).copy()


def matrix(values: Any) -> Sparse:
    if sparse.issparse(values):
        entries = values.tocoo()
        return Sparse.of(values.shape, (entries.row, entries.col, vector(entries.data, entries.data.size)))
    array = np.array(values, dtype=object)
    return Sparse.of_dense(vector(array, array.size).reshape(array.shape))


class Sides(NamedTuple):
    """Rows, and their lower and upper sides."""

    A: Sparse
    lower: Rationals
    upper: Rationals


def linear(
    origins: Origins, rows: Sides, lower: Rationals, upper: Rationals, cutoff: Sides | None = None
) -> tuple[Sparse, Rationals]:
    """A and b of the system that was assembled from these rows and bounds."""
    n, height, parts, sides = lower.size, 0, [], []
    if any(value != 0 and float(value) == 0 for value in lower):
        raise ValueError("a lower bound is too near zero for a float to tell them apart")
    bounds = Sides(Sparse((n, n), np.arange(n), np.arange(n), full(n, 1)), lower, upper)
    sources = {"row": rows, "range": rows, "lower": bounds, "upper": bounds, "cutoff": cutoff or rows}
    for kind, indices, negated in origins.groups:
        A, low, high = sources[kind]
        flipped = np.broadcast_to(negated, indices.size)
        _, row, column, value = A.take(indices, np.arange(n))
        parts.append((height + row, column, np.where(flipped[row], -value, value)))
        sides.append(np.where(flipped, -low[indices], high[indices]))
        height += indices.size
    return Sparse.of((height, n), *parts), np.concatenate(sides)


def linprog(
    origins: Origins, n: int, constraints: Sequence[tuple[Any, Any]], bounds: Any
) -> tuple[Sparse, Rationals]:
    """From the checked arguments of `System.linear`."""
    height, parts, sides = 0, [(np.arange(0), np.arange(0), full(0))], [full(0)]
    for A, b in ((matrix(A), b) for A, b in constraints):
        parts.append((height + A.row, A.column, A.value))
        sides.append(vector(b, A.shape[0]))
        height += A.shape[0]
    b, pairs = np.concatenate(sides), np.array(bounds, dtype=object).reshape(-1, 2)
    rows = Sides(Sparse.of((height, n), *parts), b, b)
    return linear(origins, rows, vector(pairs[:, 0], n), vector(pairs[:, 1], n))
