"""Array types, and the checks that turn a caller's arguments into them."""

import numbers
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
_AnyArray = TypeVar("_AnyArray", bound=NDArray[Any])
Matrix: TypeAlias = Any
"""A two-dimensional NumPy array, or a SciPy CSR array."""


def count(value: Any, name: str, least: int = 0) -> int:
    """`value` as an int of at least `least`."""
    if type(value) is not int and (isinstance(value, bool) or not isinstance(value, int | np.integer)):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if value < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return int(value)


def number(value: Any, name: str) -> float:
    """`value` as a float, which may be infinite but not NaN."""
    if type(value) is not float and (isinstance(value, bool) or not isinstance(value, numbers.Real)):
        raise TypeError(f"{name} must be a real number, not {value!r}")
    if value != value:
        raise ValueError(f"{name} is NaN")
    return float(value)


def flag(value: Any, name: str) -> bool:
    if type(value) is not bool and not isinstance(value, np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def exponent(p: Any) -> float:
    """The p of an ℓp norm."""
    if number(p, "p") < 1:
        raise ValueError(f"p must be at least 1 to give a norm, not {p}")
    return float(p)


def real_array(values: ArrayLike, name: str) -> Array:
    """A new array of doubles, in C order."""
    return number_array(values, name, np.float64)


def number_array(values: ArrayLike, name: str, dtype: type[np.inexact[Any]]) -> NDArray[Any]:
    """A new array of real or of complex doubles, in C order."""
    numbers = "real numbers" if (is_real := dtype is np.float64) else "numbers"
    if np.ma.isMaskedArray(values) and np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; fill them in")
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} is ragged: its rows differ in length") from None
    if is_real and array.dtype.kind == "c":
        raise ValueError(f"{name} is complex; state its real and imaginary parts separately")
    if array.dtype.kind not in "biufcO":
        raise TypeError(f"{name} must hold {numbers}, not {array.dtype.name}")
    try:
        return np.array(array, dtype=dtype, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise TypeError(f"{name} must hold {numbers}: {error}") from None


def frozen(array: _AnyArray) -> _AnyArray:
    """`array`, made read-only."""
    array.flags.writeable = False
    return array


def refreeze(holder: object, state: dict[str, Any]) -> None:
    """A `__setstate__`, since pickling forgets that arrays are read-only."""
    vars(holder).update({name: frozen(v) if isinstance(v, np.ndarray) else v for name, v in state.items()})


def conjugate(p: float) -> float:
    """The q of the dual of the ℓp norm."""
    return np.inf if p == 1 else 1 / (1 - 1 / p)


def lp_norms(rows: Array, p: float) -> Array:
    """The ℓp norm of each row, scaled first so that a large p does not overflow."""
    sizes = np.abs(rows)
    if p == 1:
        return sizes.sum(axis=1)
    largest = sizes.max(axis=1, initial=0.0)
    if p == np.inf:
        return largest
    return largest * ((sizes / np.where(largest > 0, largest, 1.0)[:, None]) ** p).sum(axis=1) ** (1 / p)


def lp_norm(values: Array, p: float) -> float:
    return float(lp_norms(values[None], p)[0])
