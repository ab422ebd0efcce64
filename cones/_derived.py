"""The members of a cone that follow from its barrier and a centre."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, frozen, lp_norm
from ._checked_barrier import CheckedBarrier

_EPSILON = float(np.finfo(float).eps)
_AGREES = 1e-6  # How nearly the identities of a barrier must hold at the centre.
_NEAR = 0.5  # A Newton decrement that gives a bound. Any below 1 would, but for round-off.
_LAST = 0.02 / _EPSILON  # The weight of the cost at which the path is within round-off of the boundary.
_GROWTHS = np.array([1, 1.2, 1.5, 2, 3, 5, 10, 30, 100, 300, 1000])  # Of that weight, in one step.
_MOST_STEPS = 100


class Least(NamedTuple):
    """For each cost, a proven lower bound on the section, and the best interior point that was found."""

    lows: Array
    points: Array


class Derived(CheckedBarrier):
    """With H the Hessian at the centre u and ν the degree, the norm is √(xᵀHx/ν), and ū is Hu/ν.

    The unit ball of H about u lies in the cone, and √(xᵀHx) ≤ uᵀHx on the cone (Nesterov and Nemirovskii,
    1994). So the width and the linearity are both 1/√ν.
    """

    _has_interior = True

    def __init__(self, cone: Any) -> None:
        super().__init__(cone)
        u, degree = self.center, self.degree
        (gradient,), (hessian,) = self.barrier_derivatives(u[None])
        if (
            not abs((own := -np.diff(self.barrier(np.array([u, 2 * u])))[0] / np.log(2)) / degree - 1)
            < _AGREES
        ):
            finding = f"degree is {degree:.9g}, but the barrier's own is {own:.9g}"
            raise self.error("F(tx) = F(x) − degree·log t", finding, x=u)
        if not abs(gradient @ u / degree + 1) < _AGREES:
            finding = f"∇F(u)ᵀu must be −degree at the center u, and is {gradient @ u:.9g}"
            raise self.error("the gradient is F's", finding, u=u)
        if not np.isfinite(hessian).all():
            raise self.error("the derivatives are finite", "the Hessian is not at the center u", u=u)
        try:
            self._root = np.linalg.cholesky(hessian / degree).T
        except np.linalg.LinAlgError:
            finding = "it is not at the center u, which must be well inside a cone that holds no line"
            raise self.error("the Hessian is positive definite", finding, u=u) from None
        inverse = np.linalg.inv(self._root)
        if not np.linalg.norm((hessian @ u + gradient) @ inverse) < _AGREES * degree:
            finding = "∇²F(u)u must be −∇F(u) at the center u. One is wrong, or u is too near the boundary"
            raise self.error("the Hessian is F's", finding, u=u)
        self.linearization = frozen(gradient / (gradient @ u))
        self.width = self.linearity = degree**-0.5
        # The section is u plus combinations of these orthonormal columns, of norm below √ν.
        axes = inverse @ np.linalg.qr((self._root @ u)[:, None], mode="complete")[0][:, 1:]
        self._axes = axes - np.outer(u, self.linearization @ axes)

    def _shaped(self, values: Any, name: str, shape: tuple[int, ...]) -> Array:
        if getattr(values, "dtype", None) in (np.float16, np.float32):
            finding = f"{name} is in single precision, which is too coarse for the bounds that rest on it"
            raise self.error("the barrier is in double precision", finding)
        return super()._shaped(values, name, shape)

    def norm(self, x: ArrayLike) -> float:
        return lp_norm(self._root @ np.asarray(x), 2)

    def minimize(self, c: ArrayLike) -> Array:
        return self.least(np.asarray(c)[None]).points[0]

    def depth(self, x: ArrayLike) -> float:
        """Inside, a lower bound. Outside, minus the multiple of the centre that brings x in."""
        spare = float(self.spare(np.asarray(x)[None])[0])
        return spare * self.width if spare > 0 else spare

    def spare(self, points: Array) -> Array:
        """The largest multiple of the centre that each point can spare, by bisection from below."""
        high = points @ self.linearization
        low = -2 * np.array([self.norm(x) for x in points]) / self.width
        for _ in range(60):
            middle = (low + high) / 2
            inside = self.inside(points - middle[:, None] * self.center)
            low, high = np.where(inside, middle, low), np.where(inside, high, middle)
        return low

    @np.errstate(all="ignore")
    def least(self, costs: Array, share: float = 0.0) -> Least:
        """Follow each cost's central path, until the gap is round-off or this `share` of the value."""
        sizes = np.ldexp(1.0, np.frexp(np.abs(costs).max(axis=1))[1] - 1)
        costs = costs / sizes[:, None]
        x, highs = np.tile(self.center, (len(costs), 1)), costs @ self.center
        slopes = np.linalg.norm(costs @ self._axes, axis=1)
        lows, best, t = highs - slopes / self.linearity, x.copy(), 1 / slopes
        rows, gaps = np.arange(len(costs)), np.full(len(costs), np.inf)
        for _ in range(_MOST_STEPS):
            is_open = highs[rows] - lows[rows] > share * np.abs(highs[rows]) + _EPSILON * slopes[rows]
            if not (rows := rows[is_open & (t[rows] > 0)]).size:
                break
            c = costs[rows]
            step, tangent, decrement, bound = self._newton(x[rows], c, t[rows])
            most = _LAST / (t[rows] * slopes[rows])
            moved, growth = self._moved(x[rows], t[rows, None] * c, step, tangent, decrement, most)
            # At the last weight, centring goes on for as long as it narrows the gap.
            has_stalled = highs[rows] - bound >= 0.7 * gaps[rows]
            growth[(most < 1.01) & (decrement < _NEAR) & has_stalled] = 0
            gaps[rows] = np.where(most < 1.01, highs[rows] - bound, np.inf)
            x[rows], t[rows], lows[rows] = moved, t[rows] * growth, np.fmax(lows[rows], bound)
            better = rows[np.vecdot(c, moved) < highs[rows]]
            best[better], highs[better] = x[better], np.vecdot(costs[better], x[better])
        if (is_refuted := lows - highs > _AGREES * (slopes + np.abs(highs))).any():
            finding = "the bound that its derivatives give for the cost c fails at x, where it is finite"
            at = is_refuted.argmax()
            raise self.error("F is self-concordant", finding, c=costs[at], x=best[at])
        return Least(np.minimum(lows, highs) * sizes, best)

    def _newton(self, x: Array, c: Array, t: Array) -> tuple[Array, Array, Array, Array]:
        """For t·cᵀx + F(x) on the section: the step h, the path's tangent, the decrement, and a bound.

        If hᵀHh < 1, then z = −(∇F + Hh)/t is in the dual cone. It differs from c by a multiple of ū, and by
        what the linear solve has missed. The bound is that multiple, less the most that the rest can cost.
        """
        gradients, hessians = self.barrier_derivatives(x)
        axes, pull = self._axes, t[:, None] * c
        reduced = axes.T @ hessians @ axes
        reduced += 4 * _EPSILON * np.trace(reduced, axis1=1, axis2=2)[:, None, None] * np.eye(self.dim - 1)
        reduced[~np.isfinite(reduced).all(axis=(1, 2))] = np.nan
        sides = axes.T @ np.stack((pull + gradients, pull), axis=2)
        try:
            step, tangent = np.moveaxis(-axes @ np.linalg.solve(reduced, sides), 2, 0)
        except np.linalg.LinAlgError:
            step = tangent = np.full(x.shape, np.nan)
        bent, terms = np.vecdot(hessians, step[:, None]), np.vecdot(np.abs(hessians), np.abs(step[:, None]))
        decrement = np.sqrt(np.vecdot(step, bent) + 4 * _EPSILON * np.vecdot(np.abs(step), terms))
        rest = c + (gradients + bent) / t[:, None]
        doubt = (_EPSILON * terms / t[:, None]) @ np.abs(axes)
        bound = rest @ self.center - np.linalg.norm(np.abs(rest @ axes) + doubt, axis=1) / self.linearity
        return step, tangent, decrement, np.where(decrement < _NEAR, bound, -np.inf)

    def _moved(
        self, x: Array, pull: Array, step: Array, tangent: Array, decrement: Array, most: Array
    ) -> tuple[Array, Array]:
        """The next points, and the factors by which their weights grow. A factor of 0 ends that path.

        Near the path, go along it while the next trial is inside too. Elsewhere, search along the step.
        """
        is_near, rows = decrement[:, None] < _NEAR, np.arange(len(x))
        growths = np.where(is_near, np.minimum(_GROWTHS, most[:, None]), 1.0)
        lengths = np.where(is_near, 1.0, (1 + decrement[:, None]) ** -np.linspace(1, 0, _GROWTHS.size))
        moves = lengths[..., None] * step[:, None] + (1 - 1 / growths)[..., None] * tangent[:, None]
        moves[is_lost := ~np.isfinite(moves).all(axis=(1, 2))] = 0
        values = self.barrier(x[:, None] + moves) + np.vecdot(moves, pull[:, None])
        inside = np.logical_and.accumulate(np.isfinite(values), axis=1)
        furthest = np.maximum(inside.sum(axis=1) - 2, inside[:, 1])
        chosen = np.where(is_near[:, 0], furthest, np.where(inside, values, np.inf).argmin(axis=1))
        goes_on = inside[:, 0] & ~is_lost
        return x + goes_on[:, None] * moves[rows, chosen], goes_on * growths[rows, chosen]
