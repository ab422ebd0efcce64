"""Decide and optimise models that are written in cvxpy. This needs the `cvxpy` extra."""

try:
    from cvxpy.constraints.psd import SvecPSD  # noqa: F401  It came with the interface that is used here.
except ImportError as error:
    raise type(error)(
        'conic.cvxpy needs cvxpy 1.9.3 or later; install it with: pip install "conic-feasibility[cvxpy]"',
        name=error.name,
    ) from error

from ._conflict import Conflict, conflict
from ._member import member
from ._model import solve
from ._prove import prove
from ._relax import relax
from ._solver import FeasibilitySolver

Solver = FeasibilitySolver

__all__ = ["Conflict", "FeasibilitySolver", "Solver", "conflict", "member", "prove", "relax", "solve"]
