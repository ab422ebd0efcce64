"""A step that would remove a point's residual, found with no factorisation. The caller checks it."""

from libc.math cimport fabs, sqrt
from scipy.linalg.cython_blas cimport daxpy, ddot

from conic._checker.limits cimport AMPLE, larger, lesser
from conic._checker.products cimport Row
from conic.cones._arrays cimport Index

cdef double _MARGIN = 0.9  # Of each row's allowance, which depends a little on the step.
cdef double _LONGEST = 1e-3  # Of the room.
cdef enum:
    _FEW = 20  # Iterations. Dense rows get more, up to about the cost of a factorisation.
    _ROWS_PER_ITERATION = 8


cdef const double* descent_step(Fit fit, const double* room) except? NULL:
    """By conjugate gradients on the tight rows, until each is within its allowance; or else NULL.

    Round-off is far below the room of most entries. Those weigh the same, so the rows keep their own
    condition, however uneven x is.
    """
    cdef Index m = 0, n = fit.A.n, entries = 0
    cdef double widest = 0, square = 0, before, curvature, length
    rows, norms, tight = fit.A.rows, fit.A.norms(), fit.indices(fit.A.m)
    for i in range(fit.A.m):
        if fit.is_tight(i) and norms[i] > 0:
            tight[m], widest = i, larger(widest, fabs(fit.slack[i]) / norms[i])
            m, entries = m + 1, entries + rows[i].length
    weights, gradient, direction = fit.reals(n), fit.reals(n), fit.reals(n)
    step, turn, left, effect = fit.reals(n), fit.reals(n), fit.reals(m), fit.reals(m)
    for j in range(n):
        weights[j] = lesser(room[j] / (AMPLE * widest), 1) ** 2
    for k in range(m):
        i = tight[k]
        left[k] = fit.slack[i]
        _add(gradient, left[k] / norms[i] / norms[i], rows[i])
    for _ in range(_FEW + <Index>sqrt(entries * (m / (n + 1.0))) // _ROWS_PER_ITERATION):
        before, square, curvature = square, 0, 0
        for j in range(n):
            square += weights[j] * gradient[j] * gradient[j]
        for j in range(n):
            direction[j] = weights[j] * gradient[j] + (square / before * direction[j] if before else 0)
            turn[j] = 0
        for k in range(m):  # Both products use the row while it is in the cache.
            i = tight[k]
            effect[k] = _dot(rows[i], direction)
            curvature += (effect[k] / norms[i]) ** 2
            _add(turn, effect[k] / norms[i] / norms[i], rows[i])
        if not curvature > 0:
            break
        length, is_met = square / curvature, <bint>True
        for j in range(n):
            step[j] += length * direction[j]
            gradient[j] -= length * turn[j]
        for k in range(m):
            left[k] -= length * effect[k]
            is_met &= fabs(left[k]) <= _MARGIN * fit.allowance[tight[k]]
        if is_met:
            return step if _is_short(step, room, n) else NULL
    return NULL


cdef bint _is_short(const double* step, const double* room, Index n) noexcept:
    for j in range(n):
        if not fabs(step[j]) <= _LONGEST * room[j]:
            return False
    return True


cdef inline double _dot(Row row, const double* x) noexcept:
    cdef int one = 1, length = <int>row.length
    cdef double total = 0
    if not row.columns:
        return ddot(&length, row.values, &one, <double*>x, &one)
    for k in range(row.length):
        total += row.values[k] * x[row.columns[k]]
    return total


cdef inline void _add(double* total, double factor, Row row) noexcept:
    cdef int one = 1, length = <int>row.length
    if not row.columns:
        daxpy(&length, &factor, row.values, &one, total, &one)
        return
    for k in range(row.length):
        total[row.columns[k]] += factor * row.values[k]
