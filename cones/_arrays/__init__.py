"""Arrays: their types, the checks of a caller's arguments, memory, and packed matrices."""

from .arguments import (
    Array,
    Indices,
    Mask,
    Matrix,
    conjugate,
    count,
    exponent,
    flag,
    frozen,
    lp_norm,
    lp_norms,
    number,
    number_array,
    real_array,
    refreeze,
)
from .inputs import checked_matrix, checked_names, checked_vector, csr_of, loses_digits, sealed
from .lazy import cached, lazily
from .memory import fits, keep_work_arrays, require
from .packing import Embedding, Packing, order_of, packing
from .triangle import position, triangle

__all__ = [
    "Array",
    "Embedding",
    "Indices",
    "Mask",
    "Matrix",
    "Packing",
    "cached",
    "checked_matrix",
    "checked_names",
    "checked_vector",
    "conjugate",
    "count",
    "csr_of",
    "exponent",
    "fits",
    "flag",
    "frozen",
    "keep_work_arrays",
    "lazily",
    "loses_digits",
    "lp_norm",
    "lp_norms",
    "number",
    "number_array",
    "order_of",
    "packing",
    "position",
    "real_array",
    "refreeze",
    "require",
    "sealed",
    "triangle",
]
