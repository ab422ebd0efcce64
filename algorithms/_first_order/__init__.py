"""First-order methods, for semidefinite systems on which one Newton step costs as much as many of theirs."""

from .costs import may_pay
from .ladder import Ladder

__all__ = ["Ladder", "may_pay"]
