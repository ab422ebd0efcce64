"""Whether a vector lies in a cone, given how far each of its entries may move.

Every test here keeps its outcome when a matrix X becomes DXD for a positive diagonal D. So a large
entry never excuses an error in a small one.
"""

from libc.math cimport M_SQRT2, fabs, log2, sqrt
from libc.string cimport memcpy

from conic._checker cimport barrier
from conic._checker.limits cimport EPSILON, larger, largest_of, lesser
from conic._checker.spectra cimport BOUND, SIGN, put_eigenvalues, tail_length
from conic.cones._arrays cimport array_of
from conic.cones._layout cimport (
    BARRIER, FREE, HERMITIAN, ORTHANT, SECOND_ORDER, Block, copy_to_imaginary, imaginary, is_matrix, packed,
)

from . import users


cdef inline bint _is_built_in(const Block* block) noexcept:
    return block.kind == BARRIER and not block.is_users


cdef inline Index _diagonals(const Block* block) noexcept:
    """A head counts as one."""
    return block.order if is_matrix(block.kind) else <Index>(block.kind == SECOND_ORDER)


cdef int _ask_users(Layout layout, str method, double* out, const double* v, const double* w=NULL) except -1:
    """Sets the entries of the users' barrier blocks to what that method of their gauges gives."""
    if layout.has_users:
        n, pool = layout.size, Pool()
        vectors = [array_of(v, n), array_of(w, n)] if w else [array_of(v, n)]
        memcpy(out, pool.read(users.gauged(layout, method, array_of(out, n), vectors), n), n * sizeof(double))
    return 0


cdef void _put_symmetric_reach(const Block* block, const double* v, double* result) noexcept:
    if block.kind == SECOND_ORDER:
        for j in range(block.dim):
            result[j] = fabs(v[0])
        return
    for j in range(block.order):
        result[packed(j, j)] = sqrt(fabs(v[packed(j, j)]))
    for j in reversed(range(block.order)):  # So that each root is overwritten after its last use.
        for i in range(j + 1):
            result[packed(i, j)] = result[packed(i, i)] * result[packed(j, j)]
    copy_to_imaginary(block, result, sizeof(double))


cdef double* reach(Pool pool, Layout layout, const double* v) except NULL:
    """The scale of each entry of a v in the cone: its own size, its head, or √(vᵢᵢvⱼⱼ)."""
    result = pool.reals(layout.size)
    for j in range(layout.size):
        result[j] = fabs(v[j])
    for b in range(layout.count):
        block = &layout.blocks[b]
        if block.kind != BARRIER:
            _put_symmetric_reach(block, v + block.start, result + block.start)
        elif not block.is_users:
            barrier.put_reach(block, v + block.start, result + block.start)
    _ask_users(layout, "reach", result, v)
    return result


cdef double* inward(Pool pool, Layout layout) except NULL:
    """A point of the interior, whose largest entry in each block is 1."""
    result = pool.copy(layout.identity_table(), layout.size)
    for b in range(layout.count):
        block = &layout.blocks[b]
        for j in range(block.dim if _is_built_in(block) else 0):
            result[block.start + j] = barrier.inward(block, j)
    _ask_users(layout, "axes", result, result)
    return result


cdef double* spectra(Pool pool, Layout layout, const double* v, double* errors, Need need) except NULL:
    """From each block's start, its relative eigenvalues. `errors` gets a bound for each block.

    The first is the block's depth, and only a matrix has more. One that is not a number counts as −1.
    """
    result = pool.reals(layout.size)
    _ask_users(layout, "depths", result, v)
    for b in range(layout.count):
        block = &layout.blocks[b]
        own, values = v + block.start, result + block.start
        if block.kind == SECOND_ORDER:
            values[0] = (1 if own[0] >= 0 else -1) - tail_length(own, block.dim, True)
            errors[b] = (4 + log2(block.dim)) * EPSILON
        elif is_matrix(block.kind):
            put_eigenvalues(block, own, values, True, need)
            parts = 2 if block.kind == HERMITIAN else 1
            errors[b] = (parts * block.order + 4 * values[block.order - 1]) * EPSILON
        elif block.is_users:
            errors[b] = (4 + block.dim) * EPSILON
        else:
            values[0] = barrier.depth(block, own, &errors[b])
        if values[0] != values[0]:
            values[0], errors[b] = -1, 0
    return result


cdef Depth depth_of(Layout layout, const double* v, Need need) except *:
    """The least share by which a block's diagonal could shrink. A `SIGN` may be more, and a `BOUND` less.

    `sure` is reduced by a bound on its error. So is `likely`, but for a large block, whose bound would use up
    all round-off: about 3e-14 of its norm goes in its favour. The least `likely` is that of the `start`.
    """
    cdef Depth depth = Depth(1, 1, 0)
    if not layout.count:
        return depth
    pool = Pool()
    errors = pool.reals(layout.count)
    values = spectra(pool, layout, v, errors, need)
    for b in range(layout.count):
        start, error = layout.blocks[b].start, errors[b]
        forgiven = 0 if _is_built_in(&layout.blocks[b]) else 31 * larger(error - 2e-13, 0)
        likely = values[start] - error + forgiven
        depth.sure = lesser(depth.sure, values[start] - error)
        if likely < depth.likely:
            depth.likely, depth.start = likely, start
    return depth


cdef double* _favoured(Pool pool, Layout layout, const double* v, const double* allowance) except NULL:
    """v, with each nonlinear entry moved by at most its allowance towards the inside of its cone."""
    result, scale, identity = pool.copy(v, layout.size), pool.reals(layout.size), layout.identity_table()
    for b in range(layout.count):
        block = &layout.blocks[b]
        start = block.start
        if _is_built_in(block):
            barrier.favour(block, result + start, allowance + start)
        if block.kind == BARRIER:
            continue
        for j in range(_diagonals(block)):
            result[start + packed(j, j)] += allowance[start + packed(j, j)]
        # Beside a diagonal that is itself no more than an allowance, clear what may be cleared.
        _put_symmetric_reach(block, result + start, scale + start)
        for j in range(start, start + block.dim):
            if not identity[j] and 1e-6 * scale[j] < fabs(v[j]) <= allowance[j]:
                result[j] = 0
    _ask_users(layout, "favoured", result, v, allowance)
    return result


cdef Index _linear_breach(Layout layout, const double* v, const double* allowance) noexcept:
    """The entry furthest out among those beyond their allowance, which is 0 if it is NULL."""
    cdef Index worst = NOWHERE
    cdef double most = -1
    for j in range(layout.size):
        out = excess(layout.kinds[j], v[j])
        if layout.kinds[j] != FREE and not out <= (allowance[j] if allowance else 0) and not out <= most:
            worst, most = j, out
    return worst


cdef Index admit(Layout layout, double* v, double round_off, double* depth) except -2:
    """Makes v a true member of the cone and gives its depth; or returns an entry that keeps it out.

    Linear entries must hold exactly. The diagonal of a nonlinear block may grow by the share `round_off`,
    since a singular matrix can seldom be written down exactly. If `depth` is NULL, it is not needed.
    """
    fault = _linear_breach(layout, v, NULL)
    if fault != NOWHERE:
        return fault
    found = depth_of(layout, v, BOUND if depth else SIGN)
    if not found.likely >= -round_off:
        return found.start
    if depth:
        depth[0] = found.sure
    if found.likely < 0:
        _grow(layout, v, -found.likely)
    return NOWHERE


cdef int _grow(Layout layout, double* v, double share) except -1:
    for b in range(layout.count):
        block = &layout.blocks[b]
        for j in range(_diagonals(block)):
            v[block.start + packed(j, j)] *= 1 + share
        if _is_built_in(block):
            barrier.grow(block, v + block.start, share)
    if layout.has_users:
        pool = Pool()
        _ask_users(layout, "grown", v, v, pool.filled(layout.size, share))
    return 0


cdef Index breach(Layout layout, const double* v, const double* allowance) except -2:
    """An entry that keeps v out of the cone though each may move by its allowance."""
    fault = _linear_breach(layout, v, allowance)
    if fault != NOWHERE or not layout.count:
        return fault
    pool = Pool()
    depth = depth_of(layout, _favoured(pool, layout, v, allowance), SIGN)
    return NOWHERE if depth.likely >= 0 else depth.start


cdef Index _shallow_barrier(Layout layout, const double* v, const double* least) except -2:
    cdef double share
    pool = Pool()
    scale, errors = reach(pool, layout, v), pool.reals(layout.count)
    depths = spectra(pool, layout, v, errors, SIGN)
    for b in range(layout.count):
        block, share = &layout.blocks[b], 0
        for j in range(block.start, block.start + block.dim):
            share += least[j] / scale[j]
        if block.kind == BARRIER and not depths[block.start] - errors[b] > 2 * share:
            return block.start
    return NOWHERE


cdef void _lower(const Block* block, const double* v, const double* least, double* lowered) noexcept:
    """Takes from each diagonal entry as much as its row could add to an eigenvalue."""
    for j in range(block.dim if block.kind == SECOND_ORDER else 0):
        lowered[0] -= least[j]
    for j in range(block.order if is_matrix(block.kind) else 0):
        lowered[packed(j, j)] -= least[packed(j, j)]
        for i in range(j):
            ratio = sqrt(larger(v[packed(i, i)], 1e-300)) / sqrt(larger(v[packed(j, j)], 1e-300))
            move = least[packed(i, j)]
            if block.kind == HERMITIAN:
                move += least[imaginary(block.order, i, j)]
            lowered[packed(i, i)] -= move / M_SQRT2 * ratio
            lowered[packed(j, j)] -= move / M_SQRT2 / ratio


cdef Index shallow(Layout layout, const double* v, const double* least) except -2:
    """An entry that could leave the interior of the cone if each moved by `least`."""
    cdef Index j
    for j in range(layout.size):
        if layout.kinds[j] == ORTHANT and not v[j] > least[j]:
            return j
    if layout.has_barriers and (j := _shallow_barrier(layout, v, least)) != NOWHERE:
        return j
    pool = Pool()
    lowered = pool.copy(v, layout.size)
    for b in range(layout.count):
        block = &layout.blocks[b]
        _lower(block, v + block.start, least + block.start, lowered + block.start)
        for j in range(_diagonals(block)):
            if not lowered[block.start + packed(j, j)] > 0:
                return block.start
    depth = depth_of(layout, lowered, SIGN)
    return NOWHERE if depth.sure > 0 else depth.start


cdef double distance(Layout layout, const double* v, const double* scale) except? -1:
    """The largest move of an entry, over its block's largest scale, that a simple way into the cone makes."""
    cdef double move, most = 0
    for j in range(layout.size):
        move = excess(layout.kinds[j], v[j])
        if move > 0:
            most = larger(most, move / scale[j])
    if not layout.count:
        return most
    pool = Pool()
    work = pool.reals(layout.size)
    _ask_users(layout, "shortfalls", work, v)
    for b in range(layout.count):
        block = &layout.blocks[b]
        start = block.start
        if block.kind == SECOND_ORDER:
            move = tail_length(v + start, block.dim, False) - v[start]
        elif is_matrix(block.kind):
            put_eigenvalues(block, v + start, work + start, False, SIGN)
            move = -work[start]
        else:
            move = work[start] if block.is_users else barrier.shortfall(block, v + start, work + start)
        if move > 0:
            most = larger(most, move / largest_of(scale + start, block.dim))
    return most


def nonlinear_depth(Layout layout not None, v):
    """It is positive only if every nonlinear block surely holds."""
    pool = Pool()
    return depth_of(layout, pool.read(v, layout.size), BOUND).sure


def reach_of(Layout layout not None, v):
    pool = Pool()
    return array_of(reach(pool, layout, pool.read(v, layout.size)), layout.size)


def is_within(Layout layout not None, v, allowance):
    """Whether v has no `breach`."""
    pool = Pool()
    return breach(layout, pool.read(v, layout.size), pool.read(allowance, layout.size)) == NOWHERE
