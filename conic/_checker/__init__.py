"""The judge of every answer. It works on the user's own data and shares no code with the methods."""

from typing import TYPE_CHECKING

from conic.cones._arrays import lazily

from .certificate import check_certificate, near_certificate
from .correction import correction, room_of
from .limits import most_missed
from .membership import nonlinear_depth
from .oracle import confirmed
from .point import near_point
from .products import Rows
from .report import EPSILON, LAST_DIGITS, ROUND_OFF, Check
from .rule import check

if TYPE_CHECKING:
    from .exact import point_fault, refutation_fault, walk
    from .independence import solvable_without
else:  # These load FLINT.
    __getattr__, __dir__ = lazily(
        __name__, {".exact": "point_fault refutation_fault walk", ".independence": "solvable_without"}
    )

__all__ = [
    "EPSILON",
    "LAST_DIGITS",
    "ROUND_OFF",
    "Check",
    "Rows",
    "check",
    "check_certificate",
    "confirmed",
    "correction",
    "most_missed",
    "near_certificate",
    "near_point",
    "nonlinear_depth",
    "point_fault",
    "refutation_fault",
    "room_of",
    "solvable_without",
    "walk",
]
