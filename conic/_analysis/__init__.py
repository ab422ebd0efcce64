"""Questions beyond the verdict: conflicts, redundancy, interiors, proofs, condition and audit."""

from .audits import Audit, AuditRow, audit
from .bracket import Bracket
from .condition_number import Condition, condition
from .deletion import ALWAYS, Decider, Search, decider, subsystem
from .disjoint import Conflicts, conflicts
from .interior import RelativeInterior, relative_interior
from .irreducible import Conflict, conflict
from .presolved_answer import solve_presolved
from .proof import prove
from .redundancy import Redundancy, redundant

__all__ = [
    "ALWAYS",
    "Audit",
    "AuditRow",
    "Bracket",
    "Condition",
    "Conflict",
    "Conflicts",
    "Decider",
    "Redundancy",
    "RelativeInterior",
    "Search",
    "audit",
    "condition",
    "conflict",
    "conflicts",
    "decider",
    "prove",
    "redundant",
    "relative_interior",
    "solve_presolved",
    "subsystem",
]
