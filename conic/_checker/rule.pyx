"""The one function that decides whether a vector, with its witness, answers a system."""

from conic.cones._layout cimport Layout

from dataclasses import replace

import numpy as np

from conic._chain import Chain

from .certificate import check_certificate
from .oracle import heuristic_in
from .point import check_point


def check(system, vector, *, bint is_point, witness=None, tolerance):
    """It knows nothing of where the vector came from. A chain's vector is its last certificate."""
    cdef Layout variables, rows
    variables, rows = system._layouts
    if witness is None and not (variables.has_oracle or rows.has_oracle):
        return check_point(system, vector, tolerance) if is_point else check_certificate(system, vector)
    parts = witness if isinstance(witness, tuple) else ()
    with np.errstate(all="ignore"):
        if not is_point and isinstance(witness, Chain) and np.isfinite(vector).all():
            from .chain import check_chain  # Loads FLINT.

            return check_chain(system, witness, vector)
        if is_point:
            found = check_point(system, vector, tolerance, parts)
        else:
            found = check_certificate(system, vector, None, parts)
        if not found.ok:
            return found
        vectors = (vector, system.b - system.A @ vector) if is_point else (system.A.T @ vector, vector)
    block = heuristic_in(system._cones, vectors, is_point)
    if block is None:
        return found
    return replace(found, ok=False, reason=_doubted(block, is_point), _unsettled=True, _is_heuristic=True)


def _doubted(block, is_point):
    claim = "x meets every cut" if is_point else "s is a certificate for all the points"
    why = "was beaten by its own earlier point" if block._cone.exact else "is a heuristic"
    return f"{claim} that {block!r} has given, but its oracle {why}"
