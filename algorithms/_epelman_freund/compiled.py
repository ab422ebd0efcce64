"""`Walk.advance` on the orthant, compiled. The tests hold it to the plain loop, step for step."""

from typing import Any

import numpy as np
from scipy import sparse

from conic.algorithms._compile import compiled
from conic.cones._arrays.arguments import Array


class Kernel:
    """Holds the images of the section's vertices eⱼ/ūⱼ."""

    def __init__(self, M: Any, linearization: Array) -> None:
        self._linearization = linearization
        if isinstance(M, np.ndarray):
            self._dense, by_rows = np.divide(M.T, linearization[:, None], order="C"), sparse.csr_array((0, 0))
        else:
            self._dense, by_rows = (
                np.zeros((0, 0)),
                sparse.csr_array(M @ sparse.diags_array(1 / linearization)),
            )
        self._sparse = [
            (matrix.indptr.astype(np.uint64), matrix.indices.astype(np.uint32), matrix.data)
            for matrix in (by_rows, by_rows.tocsc())
        ]

    def run(
        self, g: Array, x: Array, v: Array, rule: tuple[float, float, float], count: int
    ) -> tuple[Array, Array, int]:
        """The new x and v, and the number of iterations. The `rule` is the walk's `Threshold`."""
        weights, v = x * self._linearization, v.copy()
        done = _advance(self._dense, *self._sparse, g.copy(), weights, v, tuple(map(float, rule)), count)
        return weights / self._linearization, v, done


@compiled
def _add_row(matrix: Any, row: int, times: float, total: Array) -> None:
    starts, indices, values = matrix
    for entry in range(starts[row], starts[row + 1]):
        total[indices[entry]] += times * values[entry]


@compiled
def _advance(
    dense: Array, by_rows: Any, by_columns: Any, g: Array, x: Array, v: Array, rule: Any, count: int
) -> int:
    """`scores` is Mᵀv. In a sparse M it is updated, from the few rows that the chosen column touches."""
    share, pull, floor = rule
    m, n, is_dense = v.size, x.size, dense.size > 0
    scores, target_scores, w = np.zeros(n), np.zeros(n), np.empty(m)
    for i in range(0 if is_dense else m):
        _add_row(by_rows, i, v[i], scores)
        _add_row(by_rows, i, g[i], target_scores)
    for done in range(count):
        for j in range(n if is_dense else 0):
            total = 0.0
            for i in range(m):
                total += dense[j, i] * v[i]
            scores[j] = total
        best, top = 0, scores[0]
        for j in range(n):
            if scores[j] > top:
                best, top = j, scores[j]
        for i in range(m):
            w[i] = g[i] - dense[best, i] if is_dense else g[i]
        if not is_dense:
            _add_row(by_columns, best, -1.0, w)

        vv = vw = vg = span = 0.0
        for i in range(m):
            vv, vw, vg, span = vv + v[i] * v[i], vw + v[i] * w[i], vg + v[i] * g[i], span + (v[i] - w[i]) ** 2
        if vv <= floor**2 or vw > share * vv - pull * max(vg, 0.0) or span == 0:
            return done
        step = min((vv - vw) / span, 1.0)
        for i in range(m):
            v[i] += step * (w[i] - v[i])
        for j in range(n):
            x[j] -= step * x[j]
        x[best] += step
        if not is_dense:
            for j in range(n):
                scores[j] += step * (target_scores[j] - scores[j])
            starts, rows, values = by_columns
            for entry in range(starts[best], starts[best + 1]):
                _add_row(by_rows, rows[entry], -step * values[entry], scores)
    return count
