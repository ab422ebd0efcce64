"""Take a projection that is nearly an answer to one that holds to round-off, entry by entry.

Each pass projects again with the iteration's own factorisation. An entry that a pass changes by more
than is left of it is noise, and is set to zero for good: the checker's test is relative, so noise
alone in a row would fail it. Both functions work in place, and return the largest relative error, which is
infinite if they fail.
"""

from libc.math cimport INFINITY

from conic.algorithms._linalg cimport assign, largest
from conic.cones._arrays cimport Index, Pool
from conic.cones._layout cimport ORTHANT

from .blocks cimport ADJOINT, APPLY

cdef int _PASSES = 8
cdef double _NOISY = 1e-9
cdef double _STILL = 0.01  # Entries that change by a smaller share leave the rows' terms as they were.


ctypedef struct Progress:
    double goal, error, norm
    int passes


cdef Progress _start(double spread) noexcept nogil:
    """The checker also bounds a point's residual absolutely, so a large point needs every digit."""
    return Progress(min(max(1e-9 / spread, 1e-16), 5e-15), INFINITY, INFINITY, 0)


cdef bint _is_done(
    Progress* progress, const double* residual, const double* size, Index n, double norm, bint changed
) noexcept nogil:
    """From the residual's relative error and its absolute `norm`, and whether the face has changed."""
    cdef bint has_stalled = progress.passes > 1 and not norm < progress.norm / 3 and not changed
    progress.error, progress.norm, progress.passes = 0, norm, progress.passes + 1
    for i in range(n):
        if not abs(residual[i]) <= progress.error * size[i]:
            progress.error = abs(residual[i]) / size[i] if abs(residual[i]) < INFINITY else INFINITY
    return progress.error <= progress.goal or has_stalled or progress.passes > _PASSES


cdef double polish_null(Projector P, double* best, Flag* zero) except -1:
    """A solution of Mu = 0 that vanishes on `zero`."""
    cdef double least = INFINITY, norm, widest, error
    cdef bint changed = False, has_moved = True, is_done
    pool, m, n, pivot, kinds = Pool(), P.m, P.n, P.form.pivot, P.form.layout.kinds
    u, step, scaled, r, size = pool.copy(best, n), pool.reals(n), pool.reals(n), pool.reals(m), pool.reals(m)
    with nogil:
        for i in range(0 if P.M.corner is None else P.M.corner.m, m):
            if P.M.row(i).size == 1:  # Every solution vanishes there.
                zero[P.M.row(i).column[0]] = True
        for j in range(n):
            u[j] = 0 if zero[j] else u[j]
        progress = _start(largest(u, n) / u[pivot] if P.form.points_are_null else 1)
        while u[pivot] > 0:
            for j in range(n):
                u[j] /= u[pivot]
            P.M.multiply(u, r, m)
            # For certificates the last row only defines the pivot, which can absorb its error and stay > 0.
            if not P.form.border and r[m - 1] < 0.5:
                u[pivot], r[m - 1] = u[pivot] - r[m - 1], 0
            if has_moved or changed:
                P.M.terms(u, size)
            norm = widest = 0
            for i in range(m):
                norm, widest = max(norm, abs(r[i]) * P.row_scale[i]), max(widest, size[i] * P.row_scale[i])
            is_done = _is_done(&progress, r, size, m, norm, changed)
            # Rows that hold nothing but noise are wrong by 100%, though a repair will clear them.
            error = min(progress.error, max(norm / widest, _NOISY)) if progress.error < INFINITY else INFINITY
            if error < least:  # Next to a face, a pass can amplify the round-off in its residual.
                least = error
                assign(best, u, n)
            if is_done:
                break
            P.normal.solve(r)
            P.M.multiply_transposed(r, step, m)
            P.W.turn(ADJOINT, step, scaled)
            P.W.turn(APPLY, scaled, step)
            along = step[pivot] / u[pivot]  # Moving along u too keeps the pivot.
            changed, has_moved = False, False
            for j in range(n):
                has_moved |= not zero[j] and abs(along * u[j] - step[j]) > _STILL * abs(u[j])
                u[j] += along * u[j] - step[j]
                if not zero[j] and (2 * abs(u[j]) < abs(step[j]) or (kinds[j] == ORTHANT and u[j] < 0)):
                    zero[j] = changed = True
                u[j] = 0 if zero[j] else u[j]
    return least


cdef double polish_range(Projector P, double* y, Flag* zero) except -1:
    """Multipliers for which Mᵀy, with any cost added, vanishes on `zero` and on the free columns."""
    cdef bint changed = False
    cdef Index first = 0 if P.M.corner is None else P.M.corner.n
    pool, m, n, pivot, kinds = Pool(), P.m, P.n, P.form.pivot, P.form.layout.kinds
    z, wrong, size, step, dead = pool.reals(n), pool.reals(n), pool.reals(n), pool.reals(m), pool.flags(m)
    cost = P.form.cost
    lone = pool.indices(n, -1)  # The row of a column's only entry.
    with nogil:
        for i in range(m):
            row = P.M.row(i)
            for t in range(row.size):
                lone[row.column[t]] = i if lone[row.column[t]] == -1 else -2
        for t in range(P.W.free_count):
            zero[P.W.free[t]] = True
        progress = _start(1 if P.form.points_are_null else largest(y, m) / (1 if cost else y[m - 1]))
        while not zero[pivot]:
            for j in range(first, n):
                if zero[j] and lone[j] >= 0 and not (cost and cost[j]):
                    dead[lone[j]] = True
            for i in range(m):
                y[i] = 0 if dead[i] else y[i]
            P.M.multiply_transposed(y, z, m)
            P.M.terms_transposed(y, size)
            for j in range(n if cost else 0):
                z[j], size[j] = 1 if j == pivot else z[j] + cost[j], size[j] + abs(cost[j])
            is_positive = <int>(z[pivot] > 0)
            for j in range(n):
                zero[j] = zero[j] or (kinds[j] == ORTHANT and z[j] < 0)
                wrong[j] = z[j] if zero[j] else 0
            P.W.turn(ADJOINT, wrong, z)
            # Room is no error, but at an optimum it is worth two passes to remove.
            for j in range(0 if cost and progress.passes < 2 else n):
                wrong[j] = min(wrong[j], 0) if kinds[j] == ORTHANT else wrong[j]
            if _is_done(&progress, wrong, size, n, largest(z, n), changed):
                return progress.error if is_positive else INFINITY
            P.W.turn(APPLY, z, wrong)
            P.M.multiply(wrong, step, m)
            P.normal.solve(step)
            changed = False
            for i in range(m):
                y[i] -= step[i]
                if not dead[i] and 2 * abs(y[i]) < abs(step[i]):
                    dead[i] = changed = True
    return INFINITY
