"""A primal-dual interior-point method for the small family of programs that measure conditioning."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from conic.algorithms._interface.clock import Clock
from conic.algorithms._linalg.gram import Gram
from conic.algorithms._linalg.matrix import Matrix, inner
from conic.algorithms._linalg.weights import Segments
from conic.algorithms._newton.algebra import Algebra
from conic.cones._arrays.arguments import Array

_SHIFT = 1e-14
_ACCURACY = 1e-12
_REACH = 0.95  # The share of the way to the boundary.
_MOST_ITERATIONS = 80
_PATIENCE = 6  # Iterations in a row with next to no step.
_FREE_WEIGHT = 1e4
_CONJUGATE_STEPS = 25


@dataclass(frozen=True)
class Program:
    """Minimise cᵀx + ½Σ Dⱼxⱼ² + ½γ‖y‖² subject to Mx + γy = g, with x in the cone.

    At the optimum z = c + Dx − Mᵀy is in the dual cone. D is constant on each curved block.
    """

    c: Array
    g: Array
    D: Array | None = None
    gamma: float = 0.0


class Point(NamedTuple):
    """A point of the homogeneous embedding, or a move. It stands for (x, y, z)/τ, and κ is its gap."""

    x: Array
    y: Array
    z: Array
    tau: float = 0.0
    kappa: float = 0.0

    def plus(self, change: "Point", times: float = 1.0) -> "Point":
        return Point._make(own + times * added for own, added in zip(self, change, strict=True))  # type: ignore[operator]

    def over(self, tau: float) -> "Point":
        return Point(self.x / tau, self.y / tau, self.z / tau)


class InteriorPoint:
    """Mehrotra's method on the homogeneous embedding, for one M whose columns follow `segments`.

    The solutions are as large as the condition number, which is not known. An embedding needs no guess.
    """

    def __init__(self, M: Matrix, segments: Segments, clock: Clock) -> None:
        self.M, self.free, self.clock = M, segments.free, clock
        self.algebra, self.gram = Algebra(segments, clock), Gram(M, segments, clock, single=True)

    def run(self, program: Program) -> Iterator[tuple[Point, Point]]:
        """Each iterate, which is interior, and a point that meets the equations but may not be."""
        e, idle = self.algebra.identity, 0
        point = Point(e, np.zeros(self.M.shape[0]), e, 1.0, 1.0)
        try:
            for _ in range(_MOST_ITERATIONS):
                change, length, end = _Newton(self, program, point).step()
                point, idle = point.plus(change, length), idle + 1 if length < 0.02 else 0
                if idle == _PATIENCE or not all(np.isfinite(part).all() for part in end):
                    return
                yield point.over(point.tau), end.over(end.tau)
        except np.linalg.LinAlgError:
            return  # Round-off has pushed the iterate out of the cone.


class _Newton:
    """The equations of one iteration: (W⁻ᵀW⁻¹ + D)Δx − MᵀΔy = r and MΔx + γΔy = the primal residual.

    They are solved by conjugate gradients. The preconditioner has the scaling V of x and z + Dx, which is
    exact on the orthant and keeps the form of a curved block. It gives free coordinates a large weight.
    """

    def __init__(self, method: InteriorPoint, program: Program, point: Point) -> None:
        self._method, self._program, self._point = method, program, point
        (x, y, z, tau, kappa), (c, g, D, gamma) = point, (program.c, program.g, program.D, program.gamma)
        algebra, free, M = method.algebra, method.free, method.M
        self._mu = float(inner(x, z) + tau * kappa) / (algebra.degree + 1)
        typical = inner(x, algebra.identity) / algebra.degree
        proximal = self._mu / (_FREE_WEIGHT * (x[free] ** 2 + typical**2))
        self.W = self._V = algebra.scaling(x, z, proximal**-0.5)
        if D is not None:
            self._V = algebra.scaling(x, z + D * x, np.where(D[free] > 0, D[free], proximal) ** -0.5)
        self._is_exact = not free.stop and (D is None or not algebra.curved)
        self._V.weights.ridge = gamma
        self._solve = method.gram.factor(self._V.weights, 0.0, _SHIFT)
        self._primal = tau * g - M.dot(x) - gamma * y
        self._dual = tau * c + (0 if D is None else D * x) - M.transposed_dot(y) - z

    def step(self) -> tuple[Point, float, Point]:
        """The corrected direction, how far to follow it, and its end with the residuals removed."""
        W, point, mu = self.W, self._point, self._mu
        # With τ fixed, `mend` removes the residuals and `shrink` the complementarity.
        mend, shrink = self._direction(0 * W.point, 1.0), self._direction(-W.point, 0.0)
        correction = mend.plus(shrink, 2.0)
        per_tau = point.plus(correction).over(point.tau)._replace(tau=1.0)
        moved = self._scaled(per_tau)[0]
        slope = (
            point.kappa / point.tau
            + inner(moved, moved)
            + self._square(correction, correction) / point.tau**2
        )
        gap = point.kappa + self._square(point, point) / point.tau - self._linear(point)

        def completed(fixed: Point, share: float, target: float) -> Point:
            gain = self._linear(fixed) - 2 * self._square(point, fixed) / point.tau
            change = fixed.plus(per_tau, (share * gap - gain + target / point.tau) / slope)
            return change._replace(kappa=(target - point.kappa * change.tau) / point.tau)

        affine = completed(mend.plus(shrink), 1.0, -point.tau * point.kappa)
        p, q = self._scaled(affine)
        length = self._length(affine, 1.0)
        sigma, trust = max((1 - length) ** 3, 1e-3), length if length < 0.1 else 1.0
        target = sigma * mu - point.tau * point.kappa - trust * affine.tau * affine.kappa
        fixed = self._direction(W.correction(sigma * mu, trust * p, q) - W.point, 1 - sigma)
        change = completed(fixed, 1 - sigma, target)
        end = point.plus(change if change.tau > -0.999 * point.tau else fixed).plus(mend, sigma)
        return change, self._length(change, _REACH), end

    def _linear(self, v: Point) -> float:
        return float(inner(self._program.g, v.y) - inner(self._program.c, v.x))

    def _square(self, a: Point, b: Point) -> float:
        D = self._program.D
        return float(self._program.gamma * inner(a.y, b.y) + (0 if D is None else inner(a.x, D * b.x)))

    def _scaled(self, change: Point) -> tuple[Array, Array]:
        p = self.W.inverse(change.x)
        p[self._method.free] = 0
        return p, self.W.adjoint(change.z)

    def _length(self, change: Point, reach: float) -> float:
        falls = [self.W.spectrum(move).min() for move in self._scaled(change)]
        return reach / max(
            reach, -min(*falls, change.tau / self._point.tau, change.kappa / self._point.kappa)
        )

    def _direction(self, target: Array, share: float) -> Point:
        """The move that removes a `share` of the residuals, with scaled parts that add up to `target`."""
        M, D = self._method.M, self._program.D
        right = self.W.inverse_adjoint(target) - share * self._dual
        dx, dy = self._preconditioned(right, share * self._primal)
        if not self._is_exact:
            dx, dy = self._conjugate_gradients(right, dx, dy)
        dz = share * self._dual + (0 if D is None else D * dx) - M.transposed_dot(dy)
        dz[self._method.free] = 0
        return Point(dx, dy, dz)

    def _preconditioned(self, r: Array, primal: Array | float) -> tuple[Array, Array]:
        M, V, gamma = self._method.M, self._V, self._program.gamma
        dx, dy = V.apply(V.adjoint(r)), np.zeros(M.shape[0])
        missed = primal - M.dot(dx)
        first = np.abs(missed).max(initial=0)
        for turn in range(4):
            step = self._solve(missed)
            dx, dy = dx + V.apply(V.adjoint(M.transposed_dot(step))), dy + step
            missed = primal - M.dot(dx) - gamma * dy
            if (size := np.abs(missed).max(initial=0)) <= _ACCURACY * first:
                break
            if turn == 1 and size > 1e-5 * first and self._method.gram.raise_precision():
                self._solve = self._method.gram.factor(V.weights, 0.0, _SHIFT)
        return dx, dy

    def _left_side(self, dx: Array, dy: Array) -> Array:
        result = self.W.inverse_adjoint(self.W.inverse(dx))
        result[self._method.free] = 0
        D = self._program.D
        return result + (0 if D is None else D * dx) - self._method.M.transposed_dot(dy)

    def _conjugate_gradients(self, right: Array, dx: Array, dy: Array) -> tuple[Array, Array]:
        """Every step keeps the primal equation."""
        residual, px, py, last = right - self._left_side(dx, dy), 0 * dx, 0 * dy, np.inf
        enough = self._mu * (1e-4 if self._program.D is not None else 1e-16)
        for _ in range(_CONJUGATE_STEPS):
            self._method.clock.tick()
            sx, sy = self._preconditioned(residual, 0.0)
            if not (energy := inner(residual, sx)) > enough:
                break
            px, py, last = sx + energy / last * px, sy + energy / last * py, energy
            image = self._left_side(px, py)
            if not (curvature := inner(px, image)) > 1e-12 * energy:
                break
            step = energy / curvature
            dx, dy, residual = dx + step * px, dy + step * py, residual - step * image
        return dx, dy
