"""Turn a projection that is in the cone, or nearly on a face of it, into a candidate, or else None."""

from conic.algorithms._linalg cimport dot
from conic.cones._arrays cimport Flag, Pool

from .indicators cimport LATE, NEAR
from .polish cimport polish_null, polish_range

from conic.algorithms._interface import Candidate

cdef double REPAIRABLE = 1e-7
cdef double _SHALLOWEST = 3e-13  # The checker would take a shallower point for a singular one.


cdef object null_candidate(Projector P, const double* u):
    pool = Pool()
    return _polished(P, pool.copy(u, P.n), pool.flags(P.n), True, False)


cdef object range_candidate(Projector P, const double* y):
    if not (P.W.free_count or P.form.points_are_null):  # There is no equation for it to miss.
        return Candidate(P.form.range_answer(y), True) if _may_offer(P, y) else None
    pool = Pool()
    return _polished(P, pool.copy(y, P.m), pool.flags(P.n), False, False)


cdef object face_candidate(Projector P, const Indicators* found, bint is_credible):
    """On the face that p or q is heading for.

    That `is_credible` if it has settled while the residuals were well above round-off. On a linear face, a
    barrier block can look settled though the system is weakly infeasible.
    """
    cdef bint is_null = found.null_shows_face, is_settled
    if not (is_null or found.range_shows_face):
        return None
    pool = Pool()
    zero, vector = pool.flags(P.n), pool.copy(P.affine.u, P.n) if is_null else pool.copy(P.affine.y, P.m)
    new, old = (P.affine.u, P.u) if is_null else (P.affine.z, P.z)
    is_settled = not P.W.vanishing(new, old, not is_null, 2 * NEAR, zero)
    is_settled = is_settled and is_credible and found.is_settled and found.barriers_have_settled
    return _polished(P, vector, zero, is_null, is_settled)


cdef object _polished(Projector P, double* vector, Flag* zero, bint is_null, bint is_settled):
    cdef bint is_point = is_null == P.form.points_are_null
    error = polish_null(P, vector, zero) if is_null else polish_range(P, vector, zero)
    if not (error < REPAIRABLE and (is_settled or not is_point or _may_offer(P, vector))):
        return None
    answer = P.form.null_answer(vector) if is_null else P.form.range_answer(vector)
    return Candidate(answer, is_point, None, error)


cdef bint _may_offer(Projector P, const double* point) except -1:
    return dot(P.W.point, P.W.point, P.n) > LATE * P.W.degree or is_off_boundary(P, point)


cdef bint is_off_boundary(Projector P, const double* point) except -1:
    """For a u or a y. A point that drifts to a nonlinear boundary, on no settled face, is not offered."""
    if not P.W.has_symmetric:
        return True
    pool, identity = Pool(), P.W.identity
    if P.form.points_are_null:
        v = size = pool.copy(point, P.n)
    else:
        v, size = pool.reals(P.n), pool.reals(P.n)
        P.M.multiply_transposed(point, v, P.m)
        P.M.terms_transposed(point, size)
    for j in range(P.n):
        v[j] = identity[j] if v[j] == 0 else v[j] - _SHALLOWEST * size[j] * identity[j]
    return P.W.is_inside_symmetric(v)
