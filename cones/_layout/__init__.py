"""A product of cones as plain arrays."""

from .kinds import FREE, HERMITIAN, ORTHANT, PSD, SECOND_ORDER, ZERO
from .layout import Layout, joined, layout_of
from .rebuild import block_of, cone_of, leaders, part_of, real_form

__all__ = [
    "FREE",
    "HERMITIAN",
    "ORTHANT",
    "PSD",
    "SECOND_ORDER",
    "ZERO",
    "Layout",
    "block_of",
    "cone_of",
    "joined",
    "layout_of",
    "leaders",
    "part_of",
    "real_form",
]
