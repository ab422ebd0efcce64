"""How deep a vector is in an exponential or a power cone, or in the dual. Only a power cone has an `order`.

The dual exponential cone holds (u, v, w) just when the primal holds (−v, −u, e·w).
"""

from libc.float cimport DBL_MIN
from libc.math cimport INFINITY, exp, exp2, expm1, fabs, log, log2, sqrt

from conic._checker.limits cimport EPSILON, add, clipped, larger, largest_of, lesser


cdef double inward(const Block* block, Index j) noexcept:
    """An entry of a point of the interior whose largest entry is 1."""
    if block.order:
        return j < block.order
    if j == 2:
        return 1
    return (-1.0 if j == block.dual else 0.5) * _sign(block)


cdef inline double _sign(const Block* block) noexcept:
    return -1 if block.dual else 1


cdef inline (double, double, double) _as_primal(const Block* block, const double* v) noexcept:
    return _sign(block) * v[block.dual], _sign(block) * v[1 - block.dual], v[2]


cdef inline double _log_ratio(double z, double y) noexcept:
    """A quotient that is out of range has lost digits."""
    return log(z / y) if DBL_MIN <= z / y < INFINITY else log(z) - log(y)


cdef double depth(const Block* block, const double* v, double* error) noexcept:
    """The share that v could give up to `grow`, and a bound on its error.

    A block on a face that is spanned by coordinates has the depth of the rest.
    """
    error[0] = 0
    return _power_depth(block, v, error) if block.order else _exponential_depth(block, v, error)


cdef double _exponential_depth(const Block* block, const double* v, double* error) noexcept:
    cdef double x, y, z
    x, y, z = _as_primal(block, v)
    logarithm = _log_ratio(z, y) + block.dual
    if not (y > 0 and z > 0 and logarithm < INFINITY):
        return 1 if y == 0 and x <= 0 and z >= 0 else -1
    room = logarithm - x / y
    if fabs(room) < 50:
        error[0] = EPSILON * (4 + 2 * fabs(logarithm) + fabs(x / y)) * exp(-larger(room, 0))
    return -expm1(lesser(-room, 1))


cdef (double, double) _mean(const Block* block, const double* v) noexcept:
    """The weighted mean of the heads, and the size of the terms of its logarithm."""
    cdef double total = 0, lost = 0, size = 0
    for j in range(block.order):
        term = block.weights[j] * log(v[j])
        if term == -INFINITY:
            return 0, INFINITY
        add(&total, &lost, term)
        size += fabs(term)
        if block.dual:
            add(&total, &lost, -block.weights[j] * log(block.weights[j]))
    return exp(total + lost), size


cdef double _power_depth(const Block* block, const double* v, double* error) noexcept:
    cdef double mean, terms, squares = 0, lost = 0
    for j in range(block.order):
        if not v[j] >= 0:
            return -1
    largest = largest_of(v + block.order, block.dim - block.order)
    if largest == 0:
        return 1
    for j in range(block.order, block.dim):
        add(&squares, &lost, (v[j] / largest) * (v[j] / largest))
    mean, terms = _mean(block, v)
    ratio = lesser(largest * sqrt(squares + lost) / mean, 2)
    if mean > 0:
        error[0] = EPSILON * ((4 + log2(block.dim)) * (1 + terms / 2) + 2 * DBL_MIN / mean) * ratio
    return 1 - ratio


cdef void grow(const Block* block, double* v, double share) noexcept:
    for j in range(block.order):
        v[j] *= 1 + share
    if not block.order:
        v[2] *= 1 + share


cdef void put_reach(const Block* block, const double* v, double* reach) noexcept:
    """How far each entry must move to change the depth by about 1. It is 0 off a block's face."""
    cdef double x, y, z
    for j in range(block.dim):
        reach[j] = fabs(v[j])
    if block.order:
        mean = _mean(block, v)[0]
        for j in range(block.order, block.dim):
            reach[j] = mean if mean > 0 else 0
        return
    x, y, z = _as_primal(block, v)
    if y > 0 and z > 0:
        of_x = y + larger(y * (_log_ratio(z, y) + block.dual) - x, 0)
        reach[block.dual], reach[1 - block.dual] = of_x, y * lesser(1, of_x / fabs(y - x))


cdef void favour(const Block* block, double* v, const double* allowance) noexcept:
    """Moves each entry inwards by at most its allowance."""
    cdef Index of_x = block.dual, of_y = 1 - block.dual
    if block.order:
        for j in range(block.dim):
            v[j] += allowance[j] if j < block.order else -clipped(v[j], -allowance[j], allowance[j])
        return
    v[of_x] -= _sign(block) * allowance[of_x]
    if fabs(v[of_y]) <= allowance[of_y] and _sign(block) * v[of_x] <= 0:
        v[of_y] = 0
    v[2] += allowance[2]


cdef double shortfall(const Block* block, const double* v, double* work) noexcept:
    """The multiple of `inward` that brings v in, to within a factor of 2."""
    cdef double error, low = -100, high = 28
    if depth(block, v, &error) >= 0:
        return 0
    size = largest_of(v, block.dim)
    while high - low > 1:
        middle = (low + high) / 2
        for j in range(block.dim):
            work[j] = v[j] + size * exp2(middle) * inward(block, j)
        if depth(block, work, &error) >= 0:
            high = middle
        else:
            low = middle
    return size * exp2(high)
