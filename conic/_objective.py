"""What a file asks to be made least or greatest."""

from dataclasses import dataclass, field
from typing import Any

from conic.cones._arrays import Array, refreeze


@dataclass(frozen=True, kw_only=True, eq=False)
class Objective:
    """cᵀx + `constant`, with matrices packed as in x. It is to be made least, or with `maximize` greatest."""

    c: Array
    constant: float = 0.0
    maximize: bool = False
    # From a file that was read exactly: c and then the constant as a sparse rational row, with no √2.
    _given: Any = field(default=None, repr=False)

    __setstate__ = refreeze
