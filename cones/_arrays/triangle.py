"""Between a matrix's entries and their packed places, by formula, for orders too large for a table."""

from typing import TypeVar

import numpy as np

from .arguments import Indices

_Index = TypeVar("_Index", int, Indices)


def position(i: _Index, j: _Index) -> _Index:
    """The place of entry (i, j), in either triangle, counting from 0."""
    high = (i + j + abs(i - j)) // 2  # The larger. np.maximum is slow on one pair of integers.
    return high * (high + 1) // 2 + i + j - high


def triangle(places: Indices) -> tuple[Indices, Indices]:
    """The inverse of `position`: the larger and the smaller index of each entry."""
    high = ((np.sqrt(8 * places + 1) - 1) // 2).astype(np.intp)
    return high, places - high * (high + 1) // 2
