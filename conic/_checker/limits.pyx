"""The limits of the rule, for compiled code."""

from libc.math cimport INFINITY, fabs, rint

from conic.cones._arrays cimport Pool, array_of

from . import report

EPSILON, ROUND_OFF, LAST_DIGITS = report.EPSILON, report.ROUND_OFF, report.LAST_DIGITS
# A nonlinear block this much deeper than a step that is the size of the residual will absorb that
# residual, unless the rows are this close to dependent.
AMPLE = 1e6
cdef double _SHARE_OF_ONE = 1e-3  # So a thousand rows must be missed to hide a contradiction of 1.


cdef double cap(double side) noexcept:
    """A cap on round-off. A side that is a whole number was not rounded, however large it is."""
    if 0 < fabs(side) < 2.0**53 and side == rint(side):
        return max(_SHARE_OF_ONE, LAST_DIGITS * fabs(side))
    return INFINITY


def most_missed(b):
    """The `cap` of each side."""
    cdef Index m = len(b)
    pool = Pool()
    caps = pool.copy(pool.read(b, m), m)
    for i in range(m):
        caps[i] = cap(caps[i])
    return array_of(caps, m)
