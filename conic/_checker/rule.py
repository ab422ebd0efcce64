"""The one function that decides whether a vector, with its witness, answers a system."""

import numpy as np

from conic._chain import Chain
from conic._system import System
from conic.cones import Combination
from conic.cones._arrays.arguments import Array

from .certificate import check_certificate
from .point import check_point
from .report import Check


def check(
    system: System,
    vector: Array,
    *,
    is_point: bool,
    witness: tuple[Combination, ...] | Chain | None = None,
    tolerance: float,
) -> Check:
    """It knows nothing of where the vector came from. A chain's vector is its last certificate."""
    if not np.isfinite(vector).all():
        return Check(ok=False, reason=f"{'x' if is_point else 's'} has an entry that is NaN or infinite")
    with np.errstate(all="ignore"):
        if is_point:
            return check_point(system, vector, tolerance, witness if isinstance(witness, tuple) else ())
        if isinstance(witness, Chain):
            from .chain import check_chain  # Loads FLINT.

            return check_chain(system, witness, vector)
        return check_certificate(system, vector)
