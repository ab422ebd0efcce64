"""The scaling of all second-order blocks at once, whatever their lengths."""

import numpy as np

from conic.algorithms._linalg.matrix import least, offsets
from conic.algorithms._linalg.weights import Weights
from conic.cones._arrays.arguments import Array, Indices


class SecondOrderBlocks:
    """Blocks (t, y) end to end. `diagonal` holds the places of their heads t."""

    def __init__(self, dims: Indices) -> None:
        self.dims = dims
        self.diagonal = offsets(dims)[:-1]

    def owners(self) -> tuple[Indices, Indices]:
        heads = self.diagonal.repeat(self.dims)
        return heads, heads

    def scaling(self, u: Array, z: Array) -> "SecondOrderScaling":
        return SecondOrderScaling(self, u, z)

    def spread(self, values: Array) -> Array:
        """Each block's value on all its coordinates."""
        return values.repeat(self.dims)

    def tail_dot(self, a: Array, b: Array) -> Array:
        products = a * b
        products[self.diagonal] = 0
        return np.add.reduceat(products, self.diagonal)

    def normalized(self, v: Array) -> tuple[Array, Array]:
        """v/r, and r = √(t² − ‖y‖²)."""
        head, tail = v[self.diagonal], np.sqrt(self.tail_dot(v, v))
        if not (head > tail).all():
            raise np.linalg.LinAlgError("a second-order block has left the interior")
        radius = np.sqrt((head - tail) * (head + tail))
        return v / self.spread(radius), radius

    def reflected(self, v: Array) -> Array:
        """(t, −y), the inverse of a normalised v."""
        result = -v
        result[self.diagonal] = v[self.diagonal]
        return result

    def boost(self, w: Array, v: Array) -> Array:
        """The hyperbolic rotation that takes e to the normalised w, applied to v."""
        w0, v0, along = w[self.diagonal], v[self.diagonal], self.tail_dot(w, v)
        result = v + self.spread(v0 + along / (1 + w0)) * w
        result[self.diagonal] = w0 * v0 + along
        return result


class SecondOrderScaling:
    """W = η·boost(w), which is symmetric."""

    def __init__(self, blocks: SecondOrderBlocks, u: Array, z: Array) -> None:
        self._blocks, heads = blocks, blocks.diagonal
        (u, u_radius), (z, z_radius) = blocks.normalized(u), blocks.normalized(z)
        gamma = np.sqrt((1 + np.add.reduceat(u * z, heads)) / 2)
        self._w = (u + blocks.reflected(z)) / blocks.spread(2 * gamma)
        self._eta = blocks.spread(np.sqrt(u_radius / z_radius))
        # This form of boost(w, z) does not cancel when u and z lie near opposite rays of the boundary.
        unit = blocks.spread(gamma + z[heads]) * u + blocks.spread(gamma + u[heads]) * z
        unit /= blocks.spread(u[heads] + z[heads] + 2 * gamma)
        unit[heads] = gamma
        self._inverse = blocks.reflected(unit)
        self._radius = np.sqrt(u_radius * z_radius)
        self.point = unit * blocks.spread(self._radius)

    def apply(self, v: Array) -> Array:
        return self._eta * self._blocks.boost(self._w, v)

    def inverse(self, v: Array) -> Array:
        return self._blocks.boost(self._blocks.reflected(self._w), v) / self._eta

    adjoint, inverse_adjoint = apply, inverse

    def spectrum(self, v: Array) -> Array:
        relative = self._blocks.boost(self._inverse, v)
        head, tail = relative[self._blocks.diagonal], np.sqrt(self._blocks.tail_dot(relative, relative))
        return np.concatenate(((head - tail) / self._radius, (head + tail) / self._radius))

    def is_interior(self, v: Array) -> bool:
        return least(v[self._blocks.diagonal] - np.sqrt(self._blocks.tail_dot(v, v))) > 0

    def correction(self, target: float, p: Array, q: Array) -> Array:
        blocks, heads, point = self._blocks, self._blocks.diagonal, self.point
        right = -(blocks.spread(p[heads]) * q + blocks.spread(q[heads]) * p)
        right_head = target - np.add.reduceat(p * q, heads)
        head = (point[heads] * right_head - blocks.tail_dot(point, right)) / self._radius**2
        t = (right - blocks.spread(head) * point) / blocks.spread(point[heads])
        t[heads] = head
        return t

    def magnitude(self, v: Array, smoothing: float) -> Array:
        blocks = self._blocks
        head, tail = v[blocks.diagonal], np.sqrt(blocks.tail_dot(v, v))
        mean = (np.sqrt((head + tail) ** 2 + smoothing) + np.sqrt((head - tail) ** 2 + smoothing)) / 2
        result = v * blocks.spread(head / mean)
        result[blocks.diagonal] = mean
        return result

    def describe(self, weights: Weights, span: slice) -> None:
        """W² has the eigenvalues η²ω^±2 along (1, ±y/‖y‖), where ω = t + ‖y‖ for w, and η² elsewhere."""
        blocks, heads = self._blocks, self._blocks.diagonal
        tail = np.sqrt(blocks.tail_dot(self._w, self._w))
        omega = self._w[heads] + tail
        ray = self._w / blocks.spread(np.where(tail > 0, tail, 1.0))
        ray[heads] = 1
        weights.diagonal[span] = self._eta**2
        weights.stretch = self._eta * blocks.spread(np.sqrt(tail * omega)) * ray
        weights.shrink = self._eta * blocks.spread(np.sqrt(tail / omega)) * blocks.reflected(ray)
