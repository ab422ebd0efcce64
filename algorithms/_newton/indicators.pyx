"""Tapia's indicators: the eigenvalues of the projection p relative to λ.

Each tends to 1 where the null side has a solution that is positive, and to 0 where the range side has. On a
weakly infeasible system some tend to neither, however small the residuals become.
"""

from libc.math cimport INFINITY, isfinite

from conic.algorithms._linalg cimport breakdown, largest

from .blocks cimport Spectrum

cdef double NEAR = 0.1  # A face is tried once no eigenvalue is further outside than this.
cdef double _SETTLED = 0.01
cdef double _PARTED = 0.35
cdef double LATE = 1e-6  # Below this gap, a run that has not ended is drifting to a boundary.


cdef int read_indicators(Projector P, Indicators* found) except -1 nogil:
    """They are `blurred` if the faces can be told, but not sharply enough to land on one.

    A side shows a face if its projection is nearly in the cone, and any nonlinear face it is on has settled.
    """
    cdef Spectrum linear = Spectrum(INFINITY, -INFINITY, 0), symmetric = linear, barrier = linear
    cdef double lowest, highest
    if not isfinite(largest(P.affine.p, P.n)):
        breakdown("the projection overflowed")
    P.W.spectra(P.affine.p, &linear, &symmetric, &barrier)
    lowest, highest = min(linear.lowest, symmetric.lowest), max(linear.highest, symmetric.highest)
    found.fall, found.doubt = max(1, 1 - lowest, highest), max(linear.doubt, symmetric.doubt)
    found.lowest, found.highest = min(lowest, barrier.lowest), max(highest, barrier.highest)
    found.pivot = P.affine.p[P.form.pivot] / P.W.point[P.form.pivot]
    found.is_settled, found.has_parted = found.doubt < _SETTLED, found.doubt < _PARTED
    found.barriers_have_settled = barrier.doubt < _SETTLED
    found.is_blurred = found.lowest < 0 and found.highest > 1 and found.has_parted and not found.is_settled
    if not P.mu < LATE:  # Near a linear face of the exponential cone, they converge only like 1/log μ.
        lowest, highest = found.lowest, found.highest
    cdef bint null_face_is_known = symmetric.lowest > NEAR or found.is_settled
    cdef bint range_face_is_known = symmetric.highest < 1 - NEAR or found.is_settled
    found.null_shows_face = found.pivot > 0.5 and lowest > -NEAR and null_face_is_known
    found.range_shows_face = found.pivot < 0.5 and highest < 1 + NEAR and range_face_is_known
    return 0


cdef bint is_eventful(Projector P, double* room) except -1 nogil:
    """Whether p or q is nearly in the cone. If not, the indicators are not worth their eigenvalues."""
    for j in range(P.n):
        room[j] = P.affine.p[j] + NEAR * P.W.point[j]
    if P.W.is_interior(room, False):
        return True
    for j in range(P.n):
        room[j] = (1 + NEAR) * P.W.point[j] - P.affine.p[j]
    return P.W.is_interior(room, False)
