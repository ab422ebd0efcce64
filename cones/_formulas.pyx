"""The barriers of the power cone with k `weights`, and of the exponential cone, which has k = 0."""

from libc.math cimport exp, hypot, log, sqrt
from libc.string cimport memset
from scipy.linalg.cython_lapack cimport dgeqrf

from conic.cones._arrays cimport Pool, array_of, mask_of

cdef enum:
    _PANEL = 32  # LAPACK's work array, for each column.


cdef inline double _length(const double* z, Index n) noexcept nogil:
    cdef double length = abs(z[0])
    for i in range(1, n):
        length = hypot(length, z[i])
    return length


cdef inline double _mean(const double* weights, Index k, const double* x, bint dual) noexcept nogil:
    cdef double total = 0
    for i in range(k):
        total += weights[i] * log(x[i] / weights[i] if dual else x[i])
    return exp(total)


cdef bint is_inside(const double* weights, Index k, Index dim, const double* x, bint dual) noexcept nogil:
    """Whether x is in the interior of the cone, or of its dual."""
    if k:
        return _mean(weights, k, x, dual) > _length(x + k, dim - k)
    if dual:
        return x[0] < 0 and -x[0] * (log(x[2] / -x[0]) + 1) + x[1] > 0
    return x[1] > 0 and x[1] * log(x[2] / x[1]) - x[0] > 0


cdef void central_point(const double* weights, Index k, Index dim, double* x) noexcept nogil:
    """The x with −∇F(x) = x."""
    for i in range(dim):
        x[i] = sqrt(1 + weights[i]) if i < k else 0
    if not k:
        x[0], x[1], x[2] = -0.8278383990656786, 0.8051020015847954, 1.290927709856958


cdef Index root_room(Index k, Index dim) noexcept nogil:
    return (3 + k + dim + _PANEL) * dim


cdef void hessian_root(
    const double* weights, Index k, Index dim, const double* x, double* R, double* room
) noexcept nogil:
    """An upper triangular R, by rows, with RᵀR the Hessian. It keeps its accuracy near the boundary."""
    memset(R, 0, dim * dim * sizeof(double))
    if k:
        _power_root(weights, k, dim, x, R, room)
        return
    y, z = x[1], x[2]
    logarithm = log(z / y)
    gap = y * logarithm - x[0]
    bend = y / gap
    length = sqrt(1 + bend)
    R[0], R[1], R[2] = 1 / gap, (1 - logarithm) / gap, -bend / z
    R[4], R[5], R[8] = length / y, -bend / (length * z), sqrt(1 + 2 * bend) / (length * z)


cdef void _power_root(
    const double* alpha, Index k, Index dim, const double* x, double* R, double* B
) noexcept nogil:
    """From the Hessian of Chares's barrier as a sum of squares, BᵀB."""
    cdef int height = 2 + k + dim, width = dim, spare = _PANEL * dim, failed
    mean, length = _mean(alpha, k, x, False), _length(x + k, dim - k)
    low, high, unit = mean - length, mean + length, 1 / length if length > 0 else 1
    memset(B, 0, height * dim * sizeof(double))
    for j in range(dim):
        column = B + j * height
        if j < k:
            column[0], column[1] = alpha[j] * mean / low / x[j], alpha[j] * mean / high / x[j]
            for i in range(k):
                root = sqrt(2 * alpha[i] * (mean / low) * (mean / high))
                column[2 + i] = root * ((i == j) - alpha[j]) / x[j]
            column[2 + k + j] = sqrt(1 - alpha[j]) / x[j]
        else:
            column[0], column[1] = -x[j] * unit / low, x[j] * unit / high
            for i in range(k, dim):
                column[2 + k + i] = ((i == j) - (x[i] * unit) * (x[j] * unit)) * sqrt(2 / low) / sqrt(high)
    dgeqrf(&height, &width, B, &height, B + height * dim, B + (height + 1) * dim, &spare, &failed)
    for i in range(dim):
        for j in range(i, dim):
            R[i * dim + j] = B[j * height + i]


def inside(cone, points):
    """For each vector of a stack, whether it is in the interior of the cone's primal form."""
    cdef Index k = len(cone._weights), dim = cone.dim, count = points.size // dim
    pool = Pool()
    weights, x, found = pool.read(cone._weights, k), pool.read(points, count * dim), pool.flags(count)
    for i in range(count):
        found[i] = is_inside(weights, k, dim, x + i * dim, False)
    return mask_of(found, count).reshape(points.shape[: points.ndim - 1])


def roots(cone, points):
    """The `hessian_root` at each vector of a stack."""
    cdef Index k = len(cone._weights), dim = cone.dim, count = points.size // dim
    pool = Pool()
    weights, x = pool.read(cone._weights, k), pool.read(points, count * dim)
    R, room = pool.reals(count * dim * dim), pool.reals(root_room(k, dim))
    for i in range(count):
        hessian_root(weights, k, dim, x + i * dim, R + i * dim * dim, room)
    return array_of(R, count * dim * dim).reshape(*points.shape, dim)
