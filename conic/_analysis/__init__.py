"""Questions beyond the verdict: conflicts, interiors, proofs, condition and audit."""

from .audits import Audit, AuditRow, audit
from .bracket import Bracket
from .condition_number import Condition, condition
from .conflicts import Conflict, conflict
from .deletion import ALWAYS, Decider, Search, decider, subsystem
from .interior import RelativeInterior, relative_interior
from .presolved_answer import solve_presolved
from .proof import prove

__all__ = [
    "ALWAYS",
    "Audit",
    "AuditRow",
    "Bracket",
    "Condition",
    "Conflict",
    "Decider",
    "RelativeInterior",
    "Search",
    "audit",
    "condition",
    "conflict",
    "decider",
    "prove",
    "relative_interior",
    "solve_presolved",
    "subsystem",
]
