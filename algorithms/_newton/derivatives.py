"""What the scaling of barrier blocks needs, from our cones' formulas or from a user's barrier."""

from typing import Protocol

import numpy as np

from conic.cones._arrays.arguments import Array, Indices, Mask
from conic.cones._mirrored import MirroredCone
from conic.cones._oracle.guard import BarrierGuard

_MOST_STEPS = 12


class Derivatives(Protocol):
    """Each vector is a row of a stack. A `guess` is an interior point whose gradient is roughly along −z."""

    def take(self, rows: Indices) -> "Derivatives": ...

    def inside(self, x: Array) -> Mask: ...

    def dual_inside(self, z: Array, guess: Array) -> Mask:
        """It may be False very near the boundary."""

    def roots(self, x: Array) -> Array:
        """Square matrices R with RᵀR the Hessian."""

    def face(self, zero: Mask, dual: bool) -> Mask:
        """The entries that are known to vanish, in the cone or its dual, wherever these do."""


def derivatives_of(cone: MirroredCone | BarrierGuard) -> Derivatives:
    return _BuiltIn(cone) if isinstance(cone, MirroredCone) else _Users(cone)


class _BuiltIn:
    def __init__(self, cone: MirroredCone) -> None:
        self._cone = cone

    def take(self, rows: Indices) -> Derivatives:
        return _BuiltIn(self._cone._take(rows))

    def inside(self, x: Array) -> Mask:
        return self._cone._inside(x)

    def dual_inside(self, z: Array, guess: Array) -> Mask:
        return self._cone._inside(self._cone._mirror(z))

    def roots(self, x: Array) -> Array:
        return self._cone._roots(x)

    def face(self, zero: Mask, dual: bool) -> Mask:
        def mirrored(mask: Mask) -> Mask:
            return self._cone._mirror(mask.astype(np.float64)) != 0 if dual else mask

        return mirrored(self._cone._face(mirrored(zero)))


class _Users:
    """zᵀx + F(x) has a minimum just when z is inside the dual, and a Newton decrement below 1 shows that."""

    def __init__(self, cone: BarrierGuard) -> None:
        self._cone = cone

    def take(self, rows: Indices) -> Derivatives:
        return self

    def inside(self, x: Array) -> Mask:
        return self._cone._inside(x)

    def face(self, zero: Mask, dual: bool) -> Mask:
        return zero

    def _expansion(self, x: Array) -> tuple[Array, Array]:
        gradients, hessians = self._cone.barrier_derivatives(x)
        hessians *= 1 + 1e-15 * np.eye(x.shape[1])
        return gradients, hessians

    def roots(self, x: Array) -> Array:
        return np.linalg.cholesky(self._expansion(x)[1]).mT.astype(np.float64, copy=False)

    def dual_inside(self, z: Array, guess: Array) -> Mask:
        if self._cone.knows_dual:
            return self._cone._dual_inside(z)
        shape, dim = z.shape[:-1], z.shape[-1]
        x, z = np.broadcast_to(guess, z.shape).reshape(-1, dim), z.reshape(-1, dim)
        inside, rows = np.zeros(len(z), dtype=bool), np.arange(len(z))
        for _ in range(_MOST_STEPS):
            products = np.vecdot(x, z[rows])
            open_ = (products > 0) & ~inside[rows]
            if not open_.any():
                break
            rows, x = (
                rows[open_],
                x[open_] * (self._cone.degree / products[open_, None]),
            )  # The best on its ray.
            gradients, hessians = self._expansion(x)
            gradients += z[rows]
            step = np.linalg.solve(hessians, gradients[..., None])[..., 0]
            decrement = np.sqrt(np.abs(np.vecdot(step, gradients)))
            inside[rows] = decrement < 0.99
            x = x - step / (1 + decrement)[:, None]
        return inside.reshape(shape)
