"""The extremes by Wolfe's method, on any cone."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

from conic.algorithms._oracle import Orthonormal, until_stalled
from conic.cones._arrays import Array
from conic.cones._oracle import Hull, Ray

from .base import Deep, Extremes, Short


class ByOracle(Extremes):
    """`hull` is that of the last run of `deepen`."""

    hull: Hull

    @cached_property
    def _rows(self) -> Orthonormal:
        return Orthonormal(self.form.balanced(columns=False))

    def _normal(self, ray: Ray) -> Array:
        normal = ray.hull.residual if ray.normal is None else ray.normal
        return normal @ self._rows.T * self._rows.form.row_scale

    def deepen(self) -> Iterator[Deep | None]:
        rows, gain = self._rows, 0.0
        ray = rows.ray(share=0.6)
        self.hull = ray.hull
        for _ in until_stalled(ray):
            size, radius = ray.hull.distance, self.cone.width * ray.length
            if radius > 0 and gain * size <= radius / 4:
                w, step = rows.solution(ray)
                gain = max(step, radius / 2) / max(size, 1e-300)
                yield Deep(w, radius - step, self._normal(ray), rows.witness(ray.hull, ray.length))
            else:
                yield None
        yield Deep(self.cone.center, -np.inf, self._normal(ray))

    def towards(self, g: Array) -> Iterator[Array]:
        rows = self._rows
        direction = rows.T @ (g * rows.form.row_scale)
        ray = Ray(Hull(self.cone, rows.M, direction), 0 * direction, direction, np.inf, 0.9)
        ray.reach = float(direction @ ray.hull.atoms[0].image / (direction @ direction))
        for _ in until_stalled(ray):
            self.form.clock.tick()
            if ray.hull.distance < 1e-2 * ray.length * np.linalg.norm(direction):
                break
        if ray.normal is not None:
            yield self._normal(ray)

    def shorten(self) -> Iterator[Short | None]:
        from scipy.sparse.linalg import aslinearoperator  # Slow to import.

        M, basis = self.form.operator()
        shrink = np.concatenate([np.full(block.dim, block.linearity) for block in self.cone._blocks])
        M = aslinearoperator(M) @ aslinearoperator(sparse.diags_array(shrink))
        zero, shown = np.zeros(M.shape[0]), np.inf
        ray = Ray(Hull(self.cone, M, zero + 1), zero, zero, 0.0, 0.0)

        def guess() -> Short:
            s = -ray.hull.residual
            return Short(shrink * ray.hull.point, s if basis is None else basis @ s)

        for _ in until_stalled(ray):
            gap = 1 + ray.excess / (ray.hull.distance or 1.0)
            shown, is_news = (gap, True) if gap < min(0.8 * shown, 1) else (shown, False)
            yield guess() if is_news else None
        yield guess()
