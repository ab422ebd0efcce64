"""What the scaling of barrier blocks needs, from a user's barrier. Each vector is a row of a stack."""

import numpy as np

from conic.algorithms._interface import Clock
from conic.cones._arrays import Array, Mask
from conic.cones._blocks import BarrierGuard

_MOST_STEPS = 12


class UsersBarrier:
    def __init__(self, cone: BarrierGuard) -> None:
        self._cone = cone

    def _expansion(self, x: Array) -> tuple[Array, Array]:
        gradients, hessians = self._cone.barrier_derivatives(x)
        hessians *= 1 + np.finfo(float).eps * np.eye(x.shape[1])  # More would hide the last digits of depth.
        return gradients, hessians

    def central(self, clock: Clock) -> Array:
        """About the x with −∇F(x) = x, which minimises F(x) + ½‖x‖²."""
        x = self._cone.center * np.sqrt(self._cone.degree) / np.linalg.norm(self._cone.center)
        for _ in range(200):
            clock.admit(x.size**3)
            (gradient,), (hessian,) = self._expansion(x[None])
            step = np.linalg.solve(hessian + np.eye(x.size), gradient + x)
            x, decrement = x - step / (1 + (root := np.sqrt(np.abs(step @ (gradient + x))))), root
            if not decrement > 0.05:
                break
        return x

    def roots(self, x: Array) -> Array:
        """Upper triangular matrices R with RᵀR the Hessian."""
        return np.linalg.cholesky(self._expansion(x)[1]).mT.astype(np.float64, copy=False)

    def inside(self, points: Array, guess: Array | None) -> Mask:
        """In the cone's interior, or with a `guess` in the dual's.

        The guesses are points whose gradients are about the negatives of the `points`.
        """
        if guess is None:
            return self._cone._inside(points)
        return self._cone._dual_inside(points) if self._cone.knows_dual else self._has_minimum(points, guess)

    def _has_minimum(self, z: Array, x: Array) -> Mask:
        """zᵀx + F(x) has one just when z is inside the dual, and a Newton decrement below 1 shows that."""
        inside, rows = np.zeros(len(z), dtype=bool), np.arange(len(z))
        for _ in range(_MOST_STEPS):
            products = np.vecdot(x, z[rows])
            if not (is_open := (products > 0) & ~inside[rows]).any():
                break
            rows = rows[is_open]
            x = x[is_open] * (self._cone.degree / products[is_open, None])  # The best on its ray.
            gradients, hessians = self._expansion(x)
            gradients += z[rows]
            step = np.linalg.solve(hessians, gradients[..., None])[..., 0]
            decrement = np.sqrt(np.abs(np.vecdot(step, gradients)))
            inside[rows] = decrement < 0.99
            x = x - step / (1 + decrement)[:, None]
        return inside
