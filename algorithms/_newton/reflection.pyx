"""Many cheap steps on one factorisation, in place of Newton's one.

The central pair x, s for the gap σμ has x∘s = σμe, with x − σλ in the null space and s − σλ in its
complement. In terms of w = x + s and t = x − s, the first condition is w = √(t² + 4σμe). The second makes t
the reflection of w − 2σλ in the null space. Taking the two in turn is Peaceman and Rachford's method. Each
turn projects a new interior point w, so each may give an answer.
"""

from libc.math cimport sqrt

from conic.algorithms._linalg cimport add, assign
from conic.cones._arrays cimport Pool

from .answers cimport null_candidate, range_candidate
from .blocks cimport ADJOINT, APPLY, INVERSE_ADJOINT

cdef double _LAST_SIGMA = 0.02
cdef double _COOLING = 0.865  # Of σ at each turn.
cdef double _MEMORY = 0.5  # The weight of each turn in the average, over that of the next.
cdef int _MOST_TURNS = 14


cdef object reflect(Projector P, bint is_looking):
    """Move the iterate. If it `is_looking`, the first answer that a turn gives is returned instead."""
    # Each further turn gains less than the last, so their best number grows slowly.
    cdef int turns = <int>min(3.5 + 2 * sqrt(P.solves_per_factor), _MOST_TURNS)
    cdef double sigma = _LAST_SIGMA / _COOLING**turns, weight = 0
    cdef bint in_null = False, in_range = False
    pool, m, n, y = Pool(), P.m, P.n, P.y
    mirrored, q, p, t, w = pool.reals(n), pool.reals(n), pool.reals(n), pool.reals(n), pool.reals(n)
    total_w, total_t, dy, dz = pool.reals(n), pool.reals(n), pool.reals(m), pool.reals(n)
    assign(y, P.affine.y, m)
    for j in range(n):
        p[j], q[j] = P.affine.p[j], P.W.point[j] - P.affine.p[j]
        mirrored[j] = p[j] - q[j]
    P.W.clear_free(q)
    P.W.clear_free(mirrored)
    for turn in range(turns + 1):
        with nogil:
            for j in range(n):
                t[j] = p[j] - q[j] - 2 * sigma * mirrored[j]
            P.W.magnitude(t, 4 * sigma * P.mu, w)
            for j in range(n):  # The turns oscillate, so the next pair is their average.
                total_w[j], total_t[j] = _MEMORY * total_w[j] + w[j], _MEMORY * total_t[j] + t[j]
                p[j] = w[j] - q[j]
            weight, sigma = _MEMORY * weight + 1, sigma * _COOLING
            if turn == turns:
                break
            P.lift(p, dy, dz)  # Projecting only what the last q leaves of w also removes the error in that q.
            P.W.turn(ADJOINT, dz, t)
            add(y, 1, dy, m)
            for j in range(n):
                p[j], q[j] = p[j] - t[j], q[j] + t[j]
            in_null = is_looking and P.W.is_interior(p, False)
            in_range = is_looking and not in_null and P.W.is_interior(q, False)
            P.clock.check()
        if in_null or in_range:
            is_looking = False  # If one projection is not accurate enough, neither is the next.
            P.W.turn(APPLY, p, dz)
            if candidate := null_candidate(P, dz) if in_null else range_candidate(P, y):
                return candidate
    for j in range(n):
        p[j], q[j] = (total_w[j] + total_t[j]) / (2 * weight), (total_w[j] - total_t[j]) / (2 * weight)
    P.W.turn(APPLY, p, P.u)
    P.W.turn(INVERSE_ADJOINT, q, P.z)
