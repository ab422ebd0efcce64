"""The scaling of blocks that have a barrier F but no Jordan algebra.

Of u and z, one is in the cone and is called x here. The other, s, is in its dual. The scaling is F's Hessian
at x, updated by the BFGS formula to map s to x. This and the corrector follow Dahl and Andersen (2022).
Their second update needs the conjugate barrier. Centring a block that has strayed takes its place.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from conic.algorithms._interface.clock import Clock
from conic.algorithms._linalg.weights import Weights
from conic.cones._arrays.arguments import Array, Indices, Mask
from conic.cones._layout.barriers import Group
from conic.cones._mirrored import MirroredCone

from .derivatives import Derivatives, derivatives_of

# The eigenvalues are only placed among the thresholds that the lookout uses.
_LEVELS = np.array([-1, -0.09, -0.009, 1e-9, 0.011, 0.11, 0.991])
_LADDER = np.array([1.03, 1.06, 1.1, 1.2, 1.3, 1.45, 1.6, 1.8, 2.1, 2.5, 3.2, 4.5, 7, 10])
_NUDGE = 1e-3
_LARGE = 500  # From this dimension on, one operation takes long enough to be watched.

Test = Callable[[Derivatives, Array, Array], Mask]


def _times(matrices: Array, v: Array) -> Array:
    return np.einsum("bij,bj->bi", matrices, v)


def _outer(a: Array, b: Array) -> Array:
    return np.einsum("bi,bj->bij", a, b)


def _dot(a: Array, b: Array) -> Array:
    return np.einsum("bi,bi->b", a, b)[:, None]


class BarrierBlocks:
    """The blocks of one group, end to end. `start` has −∇F(x) = x."""

    def __init__(self, group: Group, number: int, clock: Clock) -> None:
        self.clock, self.is_large = clock, group.cone.dim > _LARGE
        self.derivatives, self.is_dual, self.number = derivatives_of(group.cone), group.dual, number
        self.shape, self.each = group.places.shape, group.cone.degree
        self.dims, self.degree = np.full(self.shape[0], self.shape[1]), self.each * self.shape[0]
        self.start = clock.watch(lambda: self._central(group), long=self.is_large).ravel()
        self.guess = self.start.reshape(self.shape)  # The latest x.

    def _central(self, group: Group) -> Array:
        """It minimises F(x) + ½‖x‖²."""
        cone, own = group.cone, self.derivatives
        x = np.array([cone._center if isinstance(cone, MirroredCone) else cone.center])
        x = np.broadcast_to(x * np.sqrt(self.each) / np.linalg.norm(x), (own.inside(x).size, x.size))
        for _ in range(200):
            self.clock.tick()
            R = own.roots(x)
            gradients = x - _times(R.mT, _times(R, x))
            step = np.linalg.solve(R.mT @ R + np.eye(x.shape[1]), gradients[..., None])[..., 0]
            x = x - step / (1 + (decrement := np.sqrt(np.abs(_dot(step, gradients)))))
            if not decrement.max() > 0.05:
                break
        return np.broadcast_to(x, self.shape)

    def scaling(self, u: Array, z: Array) -> "BarrierScaling":
        scaling = partial(BarrierScaling, self, u.reshape(self.shape), z.reshape(self.shape))
        return self.clock.watch(scaling, long=self.is_large)

    def test(self, of_z: bool) -> Test:
        """For the interior of u's cone or of z's."""
        if of_z == self.is_dual:
            return lambda own, v, _: own.inside(v)
        return lambda own, v, guess: own.dual_inside(v, guess)

    def flattens(self, zero: Mask, of_z: bool) -> bool:
        """Whether setting these entries to zero puts a block on a face other than the tip."""
        zero, start = zero.reshape(self.shape), self.start.reshape(self.shape)
        inside = self.test(of_z)(self.derivatives, np.where(zero, 0, start), start)
        return bool((~inside & ~zero.all(axis=1)).any())

    def vanishing(self, projected: Array, iterate: Array, of_z: bool, share: float) -> Mask:
        """Whole blocks that shrink to this share or less, and such entries of blocks that near a face."""
        new, old = projected.reshape(self.shape), iterate.reshape(self.shape)
        shallow = ~self.test(of_z)(self.derivatives, new - share / 2 * old, self.guess)
        new, old = np.abs(new), share * np.abs(old)
        gone = shallow[:, None] & ((new < old) | (new.max(axis=1) < old.max(axis=1))[:, None])
        return self.derivatives.face(gone, of_z != self.is_dual).ravel()


class BarrierScaling:
    """With R the Hessian's root, x = R⁻¹Vλ and λ = VᵀR⁻ᵀs. V is near a multiple of the identity."""

    def __init__(self, blocks: BarrierBlocks, u: Array, z: Array) -> None:
        self._blocks, self._iterates, own, degree = blocks, (u, z), blocks.derivatives, blocks.each
        x, s = (z, u) if blocks.is_dual else (u, z)
        self._x = blocks.guess = x
        R = own.roots(x)
        if not np.isfinite(R).all():
            raise np.linalg.LinAlgError("a barrier block has left the interior")
        self._R_inverse = R_inverse = np.linalg.inv(R).astype(np.float64, copy=False)
        self._local = local = _times(R, x)
        mu = _dot(x, s) / degree
        root, identity = np.sqrt(mu), np.eye(x.shape[1])
        offset = _times(R_inverse.mT, s) / mu - local
        # The Hessian at x does not see how near s is to its own boundary.
        # That was found to matter only above the degree of the exponential cone.
        self.is_astray = degree > 3 and bool(_dot(offset, offset).max() > 1)
        turn = _outer(local, offset) / degree
        V, V_inverse = (identity - turn) / root[..., None], (identity + turn) * root[..., None]
        self.point = (root * local).ravel()
        self._V, self._V_inverse = V, V_inverse
        P, P_inverse = R_inverse @ V, V_inverse @ R
        self._W, self._W_inverse = (P_inverse.mT, P.mT) if blocks.is_dual else (P, P_inverse)

    def _product(self, matrices: Array, v: Array) -> Array:
        return _times(matrices, v.reshape(self._blocks.shape))

    def apply(self, v: Array) -> Array:
        return self._product(self._W, v).ravel()

    def adjoint(self, v: Array) -> Array:
        return self._product(self._W.mT, v).ravel()

    def inverse(self, v: Array) -> Array:
        return self._product(self._W_inverse, v).ravel()

    def inverse_adjoint(self, v: Array) -> Array:
        return self._product(self._W_inverse.mT, v).ravel()

    def _unscaled(self, v: Array, of_z: bool) -> Array:
        return self._product(self._W_inverse.mT if of_z else self._W, v)

    def _is_inside(self, points: Array, of_z: bool) -> Mask:
        return self._blocks.test(of_z)(self._blocks.derivatives, points, self._blocks.guess)

    def spectrum(self, v: Array) -> Array:
        """For each block, about the most of u that v can spare; then the least of z that covers v."""

        def spare(v: Array, of_z: bool) -> Array:
            trials = self._unscaled(v, of_z) - _LEVELS[1:, None, None] * self._iterates[of_z]
            return _LEVELS[self._is_inside(trials, of_z).sum(axis=0)]

        return np.concatenate((spare(v, False), 1 - spare(self.point - v, True)))

    def fall(self, v: Array, least: float, of_z: bool) -> float:
        blocks, move, base = self._blocks, self._unscaled(v, of_z), self._iterates[of_z]
        rows: Indices = (~self._is_inside(move + least * base, of_z)).nonzero()[0]
        if not rows.size:
            return least
        test = partial(blocks.test(of_z), blocks.derivatives.take(rows))
        while least < 1e12:
            trials = move[rows] + least * _LADDER[:, None, None] * base[rows]
            passed = test(trials, blocks.guess[rows]).all(axis=1)
            if passed.any():
                return least * float(_LADDER[passed.argmax()])
            least *= _LADDER[-1]
        raise np.linalg.LinAlgError("a barrier block has reached the boundary")

    def is_interior(self, v: Array, of_z: bool = False) -> bool:
        return bool(self._is_inside(self._unscaled(v, of_z), of_z).all())

    def correction(self, target: float, p: Array, q: Array) -> Array:
        """The product of p and q is the barrier's third derivative, here from a difference of Hessians."""
        p, q = (q, p) if self._blocks.is_dual else (p, q)
        of_x, of_s = self._product(self._V, q), self._product(self._V_inverse.mT, p)
        length = _NUDGE / np.sqrt(_dot(of_x, of_x) + 1e-30)
        G = self._blocks.derivatives.roots(self._x + _times(self._R_inverse, length * of_x)) @ self._R_inverse
        third = (_times(G.mT, _times(G, of_s)) - of_s) / (2 * length)
        return _times(self._V.mT, target * self._local + np.nan_to_num(third)).ravel()

    def describe(self, weights: Weights, span: slice) -> None:
        weights.diagonal[span] = 1
        weights.factors[self._blocks.number] = self._W
