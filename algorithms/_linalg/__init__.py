"""Linear algebra for rescaled projections: the matrix M H Mᵀ, assembled and factored."""

from .entries import Entries, offsets, order_by, sums, with_row
from .gram import Gram
from .matrix import Matrix, matrix_of
from .null_space import FactoredNullSpace, IterativeNullSpace, inverse_norms, is_in_range, null_space, squared
from .stable import affords_stable, stable_factor, stable_solver

__all__ = [
    "Entries",
    "FactoredNullSpace",
    "Gram",
    "IterativeNullSpace",
    "Matrix",
    "affords_stable",
    "inverse_norms",
    "is_in_range",
    "matrix_of",
    "null_space",
    "offsets",
    "order_by",
    "squared",
    "stable_factor",
    "stable_solver",
    "sums",
    "with_row",
]
