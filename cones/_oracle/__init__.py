"""What needs only a cone's oracle: hulls, depth, combinations, and the checks of its answers."""

from .answers import Answers
from .combination import Combination, combine
from .cuts import as_cuts, longest_step
from .depth import enclose, steepest, supporting
from .hull import Atom, Hull
from .interface import Checked, CheckedOracle, ConeError
from .ray import Ray
from .survey import survey
from .vectors import is_vector, lowest_of_product, unit_tail

__all__ = [
    "Answers",
    "Atom",
    "Checked",
    "CheckedOracle",
    "Combination",
    "ConeError",
    "Hull",
    "Ray",
    "as_cuts",
    "combine",
    "enclose",
    "is_vector",
    "longest_step",
    "lowest_of_product",
    "steepest",
    "supporting",
    "survey",
    "unit_tail",
]
