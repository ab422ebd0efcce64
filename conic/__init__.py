"""Decide conic linear systems: find x in a cone with Ax = b, or a certificate that there is none."""

from typing import TYPE_CHECKING

from conic import algorithms, cones
from conic._chain import Chain
from conic._checker.report import Check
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
    Orthant,
    Power,
    Product,
    SecondOrder,
    Zero,
    check_cone,
)
from conic.cones._lazy import lazily as _lazily

if TYPE_CHECKING:
    from conic._batches.many import solve_many
    from conic._formats import read, write
    from conic._formats._errors import FormatError
    from conic._reliability.audit import Audit, AuditRow, audit
    from conic._reliability.bracket import Bracket
    from conic._reliability.condition import Condition, condition
    from conic._thin.conflict import Conflict, conflict
    from conic._thin.interior import RelativeInterior, relative_interior
    from conic._thin.proof import prove
else:
    __getattr__, __dir__ = _lazily(
        __name__,
        {
            "._formats": "read write",
            "._formats._errors": "FormatError",
            "._batches.many": "solve_many",
            "._reliability.audit": "Audit AuditRow audit",
            "._reliability.bracket": "Bracket",
            "._reliability.condition": "Condition condition",
            "._thin.conflict": "Conflict conflict",
            "._thin.interior": "RelativeInterior relative_interior",
            "._thin.proof": "prove",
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
    "Exponential",
    "FormatError",
    "Free",
    "Orthant",
    "Power",
    "Product",
    "Progress",
    "Proof",
    "RelativeInterior",
    "Result",
    "RowOrigin",
    "SecondOrder",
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
    "prove",
    "read",
    "relative_interior",
    "solve",
    "solve_many",
    "verify",
    "write",
]
