"""The fully corrective method, which needs far fewer calls of the oracle than GVNA does."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from conic.cones import Combination
from conic.cones._arrays import Array, require
from conic.cones._blocks import Kind
from conic.cones._oracle import Atom, Hull, Ray, combine

from ._interface import Clock, Event, NearMiss, Step, Task
from ._presolve import StandardForm, dense, svd

_NOISE = 1e-14
_DENSE_ENTRIES = 1e7
_SHARE = 0.25
_HEARINGS = 10  # Answers of a heuristic that must leave 0 outside, before its certificate is offered.


@dataclass(frozen=True, kw_only=True)
class Oracle:
    """Settings of the fully corrective method, of which there are none yet.

    It keeps the oracle's points, and moves to the best point of their hull after each call (Wolfe, 1976).
    With m rows, a call costs about m² operations more, and a run takes a few times m calls.
    """

    _name: ClassVar[str] = "oracle"
    _limit: ClassVar[float] = math.inf

    def _events(self, task: Task, clock: Clock) -> Iterator[Event]:
        form = StandardForm.of(task, clock)
        if not form.is_in_range:
            yield NearMiss([], [])
        rows = Orthonormal(form.balanced(columns=True))
        yield from _inside(rows)
        # An ill-posed system has its answers on faces. A cone that is made a little wider pushes a
        # certificate off the nonlinear blocks, so that only the linear ones have to be met exactly.
        is_nonlinear = any(block._kind != Kind.ORTHANT for block in rows.form.cone._blocks)
        for widening in (0.0, 1e-2, 1e-5) if is_nonlinear else (0.0,):
            yield from _on_faces(rows, widening)
        yield NearMiss([], [])


class Orthonormal:
    """A standard form's M = TB with orthonormal rows, so that Mᵀ is its pseudo-inverse."""

    def __init__(self, form: StandardForm) -> None:
        self.form = form
        self.M: Any
        if isinstance(form.B, np.ndarray) or math.prod(form.B.shape) <= _DENSE_ENTRIES:
            self.M, self.T = _by_cholesky(form.explicit, form.clock) or _by_svd(form.explicit, form.clock)
            self.T = self.T @ form.basis[0].T if form.free.size else self.T
        else:
            from scipy.sparse.linalg import aslinearoperator  # Slow to import.

            require(5.0 * form.rows.size**2, f"a dense basis for {form.rows.size:,} rows")
            Q = form.basis[0] if form.free.size else sparse.identity(form.rows.size, format="csr")
            form.clock.admit(10.0 * form.rows.size**3)
            squares, U = np.linalg.eigh(dense(Q.T @ (form.B @ form.B.T @ Q)))
            kept = squares > 10 * _NOISE * squares.max(initial=0)
            self.T = (Q @ U[:, kept] / np.sqrt(squares[kept])).T
            self.M = aslinearoperator(self.T) @ aslinearoperator(form.B)

    def ray(self, share: float) -> Ray:
        """Towards −δMu, as in HCE. But each cut sets δ afresh, to a share of the most that it allows."""
        cone = self.form.cone
        direction = -(self.M @ cone.center)
        return Ray(Hull(cone, self.M, direction), 0 * direction, direction, 1 / share, share, smoothed=True)

    def sharpen(self, hull: Hull, w: Array) -> None:
        """Correct the weights behind a w that solves Mw = 0 to round-off.

        M mixes the rows, so its round-off may exceed what the checker allows in a row with small terms.
        """
        if hull.distance < _NOISE and self.form.oracle_spans:
            hull.correct(self.T @ (self.form.B @ w))

    def solution(self, ray: Ray) -> tuple[Array, float]:
        """The projection of x + δu, and its distance from there."""
        shifted = ray.hull.point + ray.length * self.form.cone.center
        self.sharpen(ray.hull, shifted)
        w = shifted - self.M.T @ (self.M @ shifted)
        w -= self.M.T @ (self.T @ (self.form.B @ w))
        return w, self.form.cone.norm(w - shifted)

    def witness(self, hull: Hull, delta: float) -> list[Combination]:
        share, weights = delta * self.form.cone.width, hull.weights * (hull.weights > _NOISE)
        return [
            combine(hull.atoms, weights, span, share / block.width) for block, span in self.form.oracle_spans
        ]


def _by_cholesky(B: Array, clock: Clock) -> tuple[Array, Array] | None:
    """M and T at a tenth of an SVD's cost, unless B is too ill-conditioned for that to be accurate."""
    if not 0 < len(B) <= B.shape[1]:
        return None
    clock.admit(4.0 * B.size * len(B))
    L, failed = lapack.dpotrf(blas.dsyrk(1.0, B.T, trans=1, lower=1), lower=1)
    T = lapack.dtrtri(L, lower=1)[0]
    M = blas.dtrmm(1.0, T, B.T, side=1, lower=1, trans_a=1).T
    error = np.abs(blas.dsyrk(1.0, M.T, trans=1) - np.eye(len(M))).max()
    return (M, T) if not failed and error <= _NOISE else None


def _by_svd(B: Array, clock: Clock) -> tuple[Array, Array]:
    U, values, V = svd(B, clock)
    kept = values > 10 * _NOISE * values.max(initial=0)
    return V[kept], (U[:, kept] / values[kept]).T


def until_stalled(ray: Ray) -> Iterator[Atom]:
    """The ray's steps, for as long as its length or its residual keeps halving."""
    marks, idle = (np.inf, np.inf), 0
    for done, atom in enumerate(ray.steps()):
        now = ray.length, ray.hull.distance
        yield atom
        marks, idle = (now, 0) if now[0] < marks[0] / 2 or now[1] < marks[1] / 2 else (marks, idle + 1)
        if idle > max(20 * (atom.image.size + 20), done / 3) or max(now) < _NOISE:
            return


def _inside(rows: Orthonormal) -> Iterator[Event]:
    """Seek a point inside the cone, or a certificate inside its dual."""
    form, ray = rows.form, rows.ray(_SHARE)
    gain, margin = 0.0, _NOISE  # The gain is the size of a projection's step, over the residual's.
    heard = 0
    for _ in until_stalled(ray):
        size, radius = ray.hull.distance, form.cone.width * ray.length / 2
        yield Step(min(size, 1.0), rescaled=False)
        if ray.reach > 0:
            heard, margin = 0, _NOISE
        if ray.excess < -margin:
            if (heard := heard + 1) >= _HEARINGS or all(block.exact for block, _ in form.oracle_spans):
                yield from form.certificates(-ray.question @ rows.T)
                margin = -2 * ray.excess
        elif radius > 0 and gain * size <= radius:
            w, step = rows.solution(ray)
            if step <= radius:
                yield from form.points(w, rows.witness(ray.hull, ray.length))
            gain = max(step, 10 * radius * (step <= radius)) / max(size, _NOISE)


def _on_faces(rows: Orthonormal, widening: float) -> Iterator[Event]:
    """Seek a multiple of b in the hull of 0 and A's image of the section. On a polytope this is finite."""
    from scipy.sparse.linalg import aslinearoperator  # Slow to import.

    form, cone = rows.form, rows.form.cone
    side = -(rows.M @ np.eye(1, cone.dim)[0])
    if np.linalg.norm(side) < _NOISE:
        empty = [combine([], np.zeros(0), span, 0.0) for _, span in form.oracle_spans]
        yield from form.points(np.eye(1, cone.dim)[0], empty)
        return
    true = aslinearoperator(rows.M) @ aslinearoperator(sparse.diags_array(1.0 * (np.arange(cone.dim) > 0)))
    M = true @ _widened(form, widening) if widening else true
    ray = Ray(Hull(cone, M, side), 0 * side, side, 2 / np.linalg.norm(side), 0.5)
    previous, tries = np.inf, 0
    for atom in until_stalled(ray):
        hull, size = ray.hull, ray.hull.distance
        yield Step(min(size, 1.0), rescaled=False)
        if size < _NOISE:
            # On a weakly infeasible system the residual creeps towards zero, and does not drop to it.
            if not widening and ray.length > _NOISE and previous > 1e-8:
                w = (hull.weights * (hull.weights > _NOISE)) @ np.array([atom.point for atom in hull.atoms])
                w[0] = ray.length
                rows.sharpen(hull, w)
                yield from form.points(w, rows.witness(hull, 0.0))
            return
        cost = true.T @ hull.residual / -size if widening else atom.cost
        point, previous = cone.minimize(cost) if widening else atom.point, size
        if hull.residual @ side / size > -1e9 * min(cost @ point + _NOISE / 10, 0):
            yield from form.certificates(-hull.residual @ rows.T)
            if (tries := tries + 1) == 3:
                return


def _widened(form: StandardForm, widening: float) -> Any:
    """The map that moves each nonlinear block's section away from its centre."""
    from scipy.sparse.linalg import aslinearoperator

    blocks = form.cone._blocks
    centers = [b.center[:, None] * (b._kind != Kind.ORTHANT) / (b.linearization @ b.center) for b in blocks]
    masses = [block.linearization[None] for block in blocks]
    outwards = aslinearoperator(sparse.block_diag(centers)) @ aslinearoperator(sparse.block_diag(masses))
    return aslinearoperator(sparse.identity(form.cone.dim)) - widening * outwards
