"""Convex cones, with the constants and the oracle that the methods ask of them."""

from ._barrier import BarrierCone
from ._base import Cone
from ._conformance import check_cone
from ._exponential import Exponential
from ._hermitian import Hermitian
from ._hull import HullCone
from ._oracle import Combination, ConeError
from ._orthant import Orthant
from ._power import Power
from ._product import Product
from ._psd import PSD
from ._second_order import SecondOrder
from ._separation import SeparationCone
from ._subspaces import Free, Zero

__all__ = [
    "PSD",
    "BarrierCone",
    "Combination",
    "Cone",
    "ConeError",
    "Exponential",
    "Free",
    "Hermitian",
    "HullCone",
    "Orthant",
    "Power",
    "Product",
    "SecondOrder",
    "SeparationCone",
    "Zero",
    "check_cone",
]
