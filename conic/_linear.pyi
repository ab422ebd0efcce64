from typing import Any, NamedTuple

from conic.cones._arrays import Array, Mask, Matrix

class LinearModel(NamedTuple):
    """row_lower ≤ Ax ≤ row_upper and lower ≤ x ≤ upper, where any side may be infinite.

    A may be a list of blocks of rows. `greater` marks the rows whose first side is the lower one.
    """

    A: Matrix | list[Matrix]
    row_lower: Array
    row_upper: Array
    greater: Mask
    lower: Array
    upper: Array
    variable_names: tuple[str, ...] | None = None
    row_names: tuple[str, ...] | None = None

class Cutoff(NamedTuple):
    """The row costᵀx ≤ value, or ≥ if `greater`."""

    cost: Array
    value: float
    greater: bool

def assemble(model: LinearModel, cutoff: Cutoff | None = None) -> dict[str, Any]: ...
