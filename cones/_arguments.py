"""Array types, and the checks that turn a caller's arguments into them."""

import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def count(value: Any, name: str, least: int = 0) -> int:
    """`value` as an int of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if value < least:
        raise ValueError(f"{name} must be at least {least}, not {value}")
    return int(value)


def number(value: Any, name: str) -> float:
    """`value` as a float, which may be infinite but not NaN."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, not {value!r}")
    if value != value:
        raise ValueError(f"{name} is NaN")
    return float(value)


def exponent(p: Any) -> float:
    """The p of an ℓp norm."""
    if number(p, "p") < 1:
        raise ValueError(f"p must be at least 1 to give a norm, not {p}")
    return float(p)


def real_array(values: ArrayLike, name: str) -> Array:
    """A new array of doubles, in C order."""
    if np.ma.isMaskedArray(values) and np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; fill them in")
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} is ragged: its rows differ in length") from None
    if array.dtype.kind == "c":
        raise ValueError(f"{name} is complex; state its real and imaginary parts separately")
    if array.dtype.kind not in "biufO":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype.name}")
    try:
        return np.array(array, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise TypeError(f"{name} must hold real numbers: {error}") from None


def frozen(array: Array) -> Array:
    """`array`, made read-only."""
    array.flags.writeable = False
    return array


def lp_norm(values: Array, p: float) -> float:
    """The ℓp norm, scaled first so that a large p does not overflow."""
    largest = float(np.abs(values).max(initial=0.0))
    return largest * float(np.linalg.norm(values / largest, p)) if largest else 0.0
