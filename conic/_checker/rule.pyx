"""The one function that decides whether a vector, with its witness, answers a system."""

from conic.cones._layout cimport Layout

import numpy as np

from conic._chain import Chain

from .certificate import check_certificate
from .point import check_point


def check(system, vector, *, bint is_point, witness=None, tolerance):
    """It knows nothing of where the vector came from. A chain's vector is its last certificate."""
    cdef Layout variables, rows
    variables, rows = system._layouts
    if witness is None and not (variables.has_oracle or rows.has_oracle):
        return check_point(system, vector, tolerance) if is_point else check_certificate(system, vector)
    with np.errstate(all="ignore"):
        if is_point:
            return check_point(system, vector, tolerance, witness if isinstance(witness, tuple) else ())
        if not (isinstance(witness, Chain) and np.isfinite(vector).all()):
            return check_certificate(system, vector)
        from .chain import check_chain  # Loads FLINT.

        return check_chain(system, witness, vector)
