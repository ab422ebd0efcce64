"""What needs only a cone's oracle: hulls, depth, combinations, and the checks of its answers."""

from .answers import Answers
from .combination import Combination, combine
from .cuts import as_cuts, longest_step
from .depth import enclose, steepest, supporting
from .hull import Atom, Hull, Ray
from .interface import Checked, CheckedOracle, ConeError
from .survey import survey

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
    "longest_step",
    "steepest",
    "supporting",
    "survey",
]
