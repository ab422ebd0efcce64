"""Newton's step: −q and −p are a primal-dual method's affine directions, and Mehrotra's corrector follows."""

from conic.algorithms._linalg cimport add, assign
from conic.cones._arrays cimport Index, Pool

from .answers cimport null_candidate, range_candidate
from .projection cimport Split

cdef double _CAUTIOUS_REACH = 0.6
cdef double _SHORT = 0.3


# A corrector w with its split, and the longest steps that u and z can take with it.
ctypedef struct Direction:
    double* w
    Split split
    double* u_move
    double* z_move
    double u_step, z_step


cdef Direction _direction(Pool pool, Index m, Index n) except *:
    at = <double*>pool.take(6 * n + m, sizeof(double))
    return Direction(at, Split(at + 3 * n, at + 4 * n, at + 5 * n, at + 6 * n), at + n, at + 2 * n, 0, 0)


cdef object newton_step(Projector P, Objective objective, double fall, bint centre, bint is_looking):
    """Move the iterate. If it `is_looking`, the first answer that a corrector gives is returned instead.

    `fall` is that of the indicators.
    """
    cdef double sigma, keep
    cdef int spare_solves = 0
    cdef Direction best, trial
    pool, m, n, affine = Pool(), P.m, P.n, P.affine
    best = trial = _direction(pool, m, n)
    with nogil:
        sigma = _mehrotra(P, fall, centre or P.W.is_astray, &best)
        P.split(best.w, best.split)
        if objective is not None:
            objective.tilt(best.split)
    if is_looking and (candidate := _candidate(P, &best)):
        return candidate
    _aim(P, sigma, &best)
    if not P.form.layout.count:  # Further correctors may save a factorisation.
        ratio = P.solves_per_factor
        spare_solves = (ratio > 0.5) + (ratio > 3) + (ratio > 8) + (ratio > 16)
    for attempt in range(spare_solves):
        if min(best.u_step, best.z_step) > 0.9:
            break
        if not attempt:
            trial = _direction(pool, m, n)
        with nogil:
            _gondzio(P, sigma * P.mu, &best, &trial, objective)
        if is_looking and (candidate := _candidate(P, &trial)):
            return candidate
        _aim(P, sigma, &trial)
        if not trial.u_step + trial.z_step >= 1.01 * (best.u_step + best.z_step):
            break
        best, trial = trial, best
    keep = 1 - sigma
    for j in range(n):
        P.u[j] += best.u_step * (best.split.u[j] + keep * (affine.u[j] - P.u[j]))
        P.z[j] += best.z_step * (best.split.z[j] + keep * (affine.z[j] - P.z[j]))
    for i in range(m):
        P.y[i] += best.z_step * (best.split.y[i] + keep * (affine.y[i] - P.y[i]))
    P.W.clear_free(P.z)


cdef double _mehrotra(Projector P, double fall, bint centre, Direction* own) except -1 nogil:
    """Set the corrector, and return σ."""
    cdef double step, sigma = 1
    p, minus_p, minus_q = P.affine.p, own.u_move, own.z_move
    for j in range(P.n):
        minus_p[j], minus_q[j] = 0 if centre else -p[j], p[j] - P.W.point[j]
    if not centre:
        step = 1 / P.W.fall(minus_p, P.W.fall(minus_q, fall, False, True), True, True)
        sigma = (1 - step) ** 3
        # After a short affine step, the whole product would drive a barrier block to its boundary.
        if P.form.layout.has_barriers and step < _SHORT:
            for j in range(P.n):
                minus_p[j] *= step
    P.W.correction(sigma * P.mu, minus_p, minus_q, own.w)
    add(own.w, -sigma, P.W.point, P.n)
    return sigma


cdef int _gondzio(
    Projector P, double target, const Direction* best, Direction* trial, Objective objective
) except -1 nogil:
    """Pull the products that a longer step would give back into a band around their target."""
    point, u_step, z_step = P.W.point, min(1, 1.5 * best.u_step + 0.1), min(1, 1.5 * best.z_step + 0.1)
    for j in range(P.n):
        product = (point[j] + u_step * best.u_move[j]) * (point[j] + z_step * best.z_move[j])
        trial.w[j] = max(min(max(product, target / 10), target * 10) - product, -10 * target) / point[j]
    P.W.clear_free(trial.w)
    P.split(trial.w, trial.split)
    if objective is not None:
        objective.tilt(trial.split)
    add(trial.w, 1, best.w, P.n)
    add(trial.split.p, 1, best.split.p, P.span)
    return 0


cdef int _aim(Projector P, double sigma, Direction* own) except -1:
    cdef double reach = 0.95 if P.form.layout.count else 0.99 if P.form.cost else 0.97  # Of the way out.
    if P.W.is_astray:
        reach = _CAUTIOUS_REACH
    with nogil:
        for j in range(P.n):
            own.u_move[j] = own.split.p[j] - (1 - sigma) * (P.W.point[j] - P.affine.p[j])
            own.z_move[j] = own.w[j] - own.split.p[j] - (1 - sigma) * P.affine.p[j]
        own.u_step = reach / P.W.fall(own.u_move, reach, False, False)
        own.z_step = reach / P.W.fall(own.z_move, reach, True, False)
    if P.form.cost:  # τ is on both sides.
        own.u_step = own.z_step = min(own.u_step, own.z_step)
    return 0


cdef object _candidate(Projector P, Direction* own):
    """Try p + Pw and q + Qw. The moves serve as room."""
    p, q = own.u_move, own.z_move
    for j in range(P.n):
        p[j] = P.affine.p[j] + own.split.p[j]
        q[j] = P.W.point[j] + own.w[j] - p[j]
    if P.W.is_interior(p, False):
        assign(p, P.affine.u, P.n)
        add(p, 1, own.split.u, P.n)
        return null_candidate(P, p)
    if not P.W.is_interior(q, True):
        return None
    pool = Pool()
    y = pool.copy(P.affine.y, P.m)
    add(y, 1, own.split.y, P.m)
    return range_candidate(P, y)
