"""Decide conic linear systems: find x in a cone with Ax = b, or a certificate that there is none."""

from typing import TYPE_CHECKING

from conic import algorithms, cones
from conic._chain import Chain
from conic._checker import Check
from conic._objective import Objective
from conic._origin import RowOrigin
from conic._proof import Proof
from conic._result import Progress, Result, Stop, Verdict
from conic._solve import solve
from conic._system import System
from conic._verify import verify
from conic.cones import (
    PSD,
    BarrierCone,
    Cone,
    ConeError,
    Exponential,
    Free,
    Hermitian,
    HullCone,
    Orthant,
    Power,
    Product,
    SecondOrder,
    SeparationCone,
    Zero,
    check_cone,
)
from conic.cones._arrays import lazily as _lazily

if TYPE_CHECKING:
    from conic._analysis import (
        Audit,
        AuditRow,
        Bracket,
        Condition,
        Conflict,
        Conflicts,
        Redundancy,
        RelativeInterior,
        audit,
        condition,
        conflict,
        conflicts,
        prove,
        redundant,
        relative_interior,
    )
    from conic._batches import solve_many
    from conic._formats import FormatError, read, write
    from conic._optimization import Optimum, Ranges, Relaxation, Status, optimize, ranges, relax
else:
    __getattr__, __dir__ = _lazily(
        __name__,
        {
            "._formats": "FormatError read write",
            "._optimization": "Optimum Ranges Relaxation Status optimize ranges relax",
            "._batches": "solve_many",
            "._analysis": (
                "Audit AuditRow Bracket Condition Conflict Conflicts Redundancy RelativeInterior "
                "audit condition conflict conflicts prove redundant relative_interior"
            ),
        },
    )

del TYPE_CHECKING

__version__ = "0.1.0"

__all__ = [
    "PSD",
    "Audit",
    "AuditRow",
    "BarrierCone",
    "Bracket",
    "Chain",
    "Check",
    "Condition",
    "Cone",
    "ConeError",
    "Conflict",
    "Conflicts",
    "Exponential",
    "FormatError",
    "Free",
    "Hermitian",
    "HullCone",
    "Objective",
    "Optimum",
    "Orthant",
    "Power",
    "Product",
    "Progress",
    "Proof",
    "Ranges",
    "Redundancy",
    "RelativeInterior",
    "Relaxation",
    "Result",
    "RowOrigin",
    "SecondOrder",
    "SeparationCone",
    "Status",
    "Stop",
    "System",
    "Verdict",
    "Zero",
    "algorithms",
    "audit",
    "check_cone",
    "condition",
    "cones",
    "conflict",
    "conflicts",
    "optimize",
    "prove",
    "ranges",
    "read",
    "redundant",
    "relative_interior",
    "relax",
    "solve",
    "solve_many",
    "verify",
    "write",
]
