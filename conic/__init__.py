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
from conic.cones._arrays.lazy import lazily as _lazily

if TYPE_CHECKING:
    from conic._analysis.audit import Audit, AuditRow, audit
    from conic._analysis.bracket import Bracket
    from conic._analysis.condition import Condition, condition
    from conic._analysis.conflict import Conflict, conflict
    from conic._analysis.interior import RelativeInterior, relative_interior
    from conic._analysis.proof import prove
    from conic._batches.many import solve_many
    from conic._formats import read, write
    from conic._formats._errors import FormatError
else:
    __getattr__, __dir__ = _lazily(
        __name__,
        {
            "._formats": "read write",
            "._formats._errors": "FormatError",
            "._batches.many": "solve_many",
            "._analysis.audit": "Audit AuditRow audit",
            "._analysis.bracket": "Bracket",
            "._analysis.condition": "Condition condition",
            "._analysis.conflict": "Conflict conflict",
            "._analysis.interior": "RelativeInterior relative_interior",
            "._analysis.proof": "prove",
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
