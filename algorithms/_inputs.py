"""Turn what a caller passes into private arrays of doubles, or say what is wrong with it."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse

from conic.cones._arrays.arguments import Array, Matrix, frozen, real_array
from conic.cones._base import Cone, dimension


def _not_finite(name: str, position: Iterable[int], value: float) -> ValueError:
    what = "NaN" if np.isnan(value) else "infinite"
    return ValueError(f"{name}[{', '.join(map(str, position))}] is {what}; every entry must be finite")


def _finite(array: Array, name: str) -> Array:
    if not np.isfinite(array).all():
        position = tuple(np.argwhere(~np.isfinite(array))[0])
        raise _not_finite(name, position, float(array[position]))
    return frozen(array)


def matrix(values: Any, name: str, *, borrow: bool = False) -> Matrix:
    """A read-only copy: dense if it was dense, else CSR with sorted, distinct, nonzero entries.

    A caller that will copy it anyway may `borrow` a view of an array of doubles instead.
    """
    if borrow and type(values) is np.ndarray and values.dtype == np.float64:
        values = values.view()
    elif not sparse.issparse(values):
        values = real_array(values, name)
    if values.ndim != 2:
        raise ValueError(f"{name} must have two dimensions, but its shape is {values.shape}")
    if isinstance(values, np.ndarray):
        return _finite(values, name)
    if values.dtype.kind == "c":
        raise ValueError(f"{name} is complex; state its real and imaginary parts separately")
    # Convert the type first: summing repeated entries could overflow a small integer type.
    copy = sparse.csr_array(values.astype(np.float64, copy=False), copy=True)
    copy.sum_duplicates()
    if not np.isfinite(copy.data).all():
        entry = np.flatnonzero(~np.isfinite(copy.data))[0]
        row = np.searchsorted(copy.indptr, entry, side="right") - 1
        raise _not_finite(name, (int(row), copy.indices[entry]), copy.data[entry])
    if not copy.data.all():
        copy.eliminate_zeros()
    return sealed(copy)


def sealed(A: Matrix) -> Matrix:
    """`A`, made read-only."""
    for part in (A,) if isinstance(A, np.ndarray) else (A.data, A.indices, A.indptr):
        frozen(part)
    return A


def vector(values: Any, name: str, size: int, reason: str, *, finite: bool = True) -> Array:
    """A copy with `size` entries, from a vector, a single row or column, or a scalar to repeat."""
    array = real_array(values.toarray() if sparse.issparse(values) else values, name)
    if array.ndim == 0:
        array = np.full(size, array)
    if array.ndim > 2 or (array.ndim == 2 and min(array.shape) > 1):
        raise ValueError(f"{name} must be a vector, but its shape is {array.shape}")
    if array.size != size:
        raise ValueError(f"{name} has {array.size} entries but {reason}")
    return _finite(array.ravel(), name) if finite else array.ravel()


def loses_digits(values: Any) -> bool:
    """Whether these checked values may hold a fraction, a long integer or the like."""
    array = values.tocoo().data if sparse.issparse(values) and values.dtype != float else values
    if sparse.issparse(array):
        return False
    array = np.asarray(array)
    if array.dtype.kind == "O":
        return any(value is not None and float(value) != value for value in array.flat)
    if array.dtype.kind == "f" and not isinstance(values, list | tuple):
        return bool(array.dtype.itemsize > 8)
    sizes = np.abs(array.astype(np.float64))
    return bool(((sizes >= 2**53) & (sizes < np.inf)).any())


def cone(value: Any, name: str, size: int, reason: str) -> Cone:
    if not isinstance(value, Cone):
        hint = "; join several with Product(*cones)" if isinstance(value, list | tuple) else ""
        raise TypeError(f"{name} must be a Cone such as Orthant({size}), not {type(value).__name__}{hint}")
    if dimension(value) != size:
        raise ValueError(f"{name} is {value!r}, of dimension {value.dim}, but {reason}")
    return value


def names(values: Iterable[str] | None, name: str, size: int, reason: str) -> tuple[str, ...] | None:
    if values is None:
        return None
    if isinstance(values, str):
        raise TypeError(f"{name} must be a sequence of strings, not one string")
    result = tuple(map(str, values))
    if len(result) != size:
        raise ValueError(f"{name} has {len(result)} entries but {reason}")
    return result
