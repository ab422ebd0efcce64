"""What needs only a cone's oracle: hulls, depth, combinations, and the checks of its answers."""

from .combination import Combination, combine
from .depth import enclose, steepest, supporting
from .hull import Atom, Hull, Ray
from .interface import CheckedOracle, ConeError

__all__ = [
    "Atom",
    "CheckedOracle",
    "Combination",
    "ConeError",
    "Hull",
    "Ray",
    "combine",
    "enclose",
    "steepest",
    "supporting",
]
