"""When double precision runs out, state the system anew around the last iterate.

The iterate's scaling W maps the cone onto itself. It is applied to M in extended precision, the rows are made
orthonormal there, and the result is rounded. What was a sliver of the cone then fills much of it. This is
Chubanov's rescaling, and the iterative refinement of Gleixner, Steffy and Wolter (2016).
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from flint import arb, arb_mat, ctx
from numpy.typing import NDArray
from scipy import linalg

from conic.algorithms._interface.clock import Clock
from conic.algorithms._linalg.matrix import Entries
from conic.algorithms._presolve.reduced import Reduced
from conic.cones import Exponential, Power
from conic.cones._arrays.arguments import Array, Indices
from conic.cones._arrays.packing import packing
from conic.cones._layout.layout import ZERO, Layout

from .algebra import Algebra, ProductScaling
from .form import Form, NullForm

Wide = NDArray[Any]  # Of FLINT's numbers.

_BITS = 320
_DEPENDENT = 1e-14  # Rows that are dependent to round-off were meant to be.
_PASSES = 4  # Of orthonormalising. Each takes up to fifteen digits off the condition number.
_FREE_WEIGHT = 1e6  # So that the rows solve for the free columns first.
_lock = threading.RLock()
_wide: Callable[[Any], Wide] = np.frompyfunc(arb, 1, 1)


@contextmanager
def _precisely() -> Iterator[None]:
    """FLINT has one precision for the whole process."""
    with _lock, ctx.workprec(_BITS):
        yield


def _times(left: Wide, right: Wide) -> Wide:
    product = arb_mat(left.tolist()) * arb_mat(right.tolist())
    return np.array(product.mid().entries(), dtype=object).reshape(len(left), -1)


class _Automorphism:
    """A map of the cone onto itself that is near a scaling. Applied precisely, it is exactly one."""

    def __init__(self, algebra: Algebra, W: ProductScaling, clock: Clock) -> None:
        segments, weights = algebra.segments, W.weights
        self._segments, self._roots, self._clock = segments, weights.roots, clock
        self._diagonal = np.ones(segments.size, dtype=object)
        flat, cones = slice(segments.orthant.stop), segments.second_order
        for span in flat, cones:
            self._diagonal[span] = _wide(np.sqrt(weights.diagonal[span]))
        self._diagonal[segments.free] *= _FREE_WEIGHT
        self._boosts = W.apply(algebra.identity)[cones] / np.sqrt(weights.diagonal[cones])
        self._shears: list[tuple[Indices, Indices, Wide]] = []
        for index, (group, span) in enumerate(segments.barriers):
            places = np.arange(span.start, span.stop).reshape(group.places.shape)
            self._add_barriers(group.cone, group.dual, places, np.linalg.norm(weights.factors[index], axis=2))

    def _add_barriers(self, cone: Any, dual: bool, places: Indices, sizes: Array) -> None:
        """Of a user's cone, only multiples are known to map it onto itself."""
        units = _wide(np.broadcast_to(sizes.max(axis=1, keepdims=True), sizes.shape))
        if isinstance(cone, Exponential):
            x, y = (1, 0) if dual else (0, 1)
            units[:, x] = units[:, y] = _wide(sizes[:, y])
            units[:, 2] = _wide(sizes[:, 2])
            self._shears.append((places[:, x], places[:, y], np.log(units[:, 2] / units[:, y])))
        elif isinstance(cone, Power):
            k, alpha = len(cone.alpha), _wide(cone._weights)
            units[:, :k] = _wide(sizes[:, :k])
            units[:, k:] = np.exp((np.log(units[:, :k]) * alpha).sum(axis=1) / alpha.sum(axis=-1))[:, None]
        self._diagonal[places] = units

    def __call__(self, V: Wide, *, adjoint: bool) -> Wide:
        """W, or its transpose, on each row of V."""
        V = V.copy() if adjoint else V * self._diagonal
        for x, y, logarithm in self._shears:
            V[:, y if adjoint else x] += V[:, x if adjoint else y] * logarithm
        V = V * self._diagonal if adjoint else V
        start = first = self._segments.second_order.start
        for dim in self._segments.second_order_dims.tolist():
            self._clock.tick()
            tail, w = slice(start + 1, start + dim), _wide(self._boosts[start - first + 1 :][: dim - 1])
            head, along = (1 + w @ w).sqrt(), V[:, tail] @ w
            V[:, tail] += np.outer(V[:, start] + along / (1 + head), w)
            V[:, start] = V[:, start] * head + along
            start += dim
        for k, span in self._segments.psd.items():
            starts = range(span.start, span.stop, dim := k * (k + 1) // 2)
            for start, R in zip(starts, self._roots[k], strict=True):
                self._clock.tick()
                V[:, start : start + dim] = _congruent(V[:, start : start + dim], R if adjoint else R.T)
        return V


def _congruent(packed: Wide, R: Array) -> Wide:
    """RᵀXR for each row's X."""
    k, table = len(R), packing(len(R))
    weight = np.sqrt(_wide(2 - 1.0 * (table.row == table.column)))
    X = np.empty((len(packed), k, k), dtype=object)
    X[:, table.row, table.column] = X[:, table.column, table.row] = packed / weight
    half = _times(X.reshape(-1, k), R).reshape(-1, k, k).mT
    return _times(half.reshape(-1, k), R).reshape(-1, k, k)[:, table.row, table.column] * weight


class Restatement:
    """TMW for a form's M, where W is the product of the scalings so far. `sizes` are u's natural ones."""

    def __init__(self, form: Form, sizes: Array, clock: Clock) -> None:
        self._original, self._clock, self._scalings = form, clock, list[_Automorphism]()
        M = form.M.to_dense()
        self._kept = _independent(M * sizes)
        if not self._kept.size:
            raise np.linalg.LinAlgError("there are no rows to restate")
        self._B, self._T = _wide(M[self._kept]), _wide(np.eye(self._kept.size))

    def around(self, algebra: Algebra, W: ProductScaling) -> Form:
        """The form after one more scaling. Its columns are those of the original."""
        with _precisely():
            self._scalings.append(scaling := _Automorphism(algebra, W, self._clock))
            self._B = scaling(self._B, adjoint=True)
            for _ in range(_PASSES):
                if self._orthonormalise():
                    break
        return _Restated(self, self._original, self._B.astype(np.float64))

    def _orthonormalise(self) -> bool:
        """Returns whether doubles were enough to do it well."""
        self._clock.tick()
        B = self._B.astype(np.float64)
        norms = np.abs(B).max(axis=1)
        if not (np.isfinite(B).all() and norms.all()):
            raise np.linalg.LinAlgError("the restated rows are out of range")
        R = np.linalg.qr(np.vstack([B.T / norms, _DEPENDENT * np.eye(len(B))]), mode="r")
        T = linalg.solve_triangular(R, np.diag(1 / norms), trans="T")
        self._B, self._T = _times(T, self._B), _times(T, self._T)
        return bool(np.abs(T * norms).max() < 1e12)

    def null(self, u: Array) -> Array:
        with _precisely():
            V = _wide(u[None])
            for scaling in reversed(self._scalings):
                V = scaling(V, adjoint=False)
        return V[0].astype(np.float64)

    def range(self, y: Array) -> Array:
        whole = np.zeros(self._original.M.shape[0])
        with _precisely():
            whole[self._kept] = _times(y[None], self._T)[0].astype(np.float64)
        return whole


def _independent(M: Array) -> Indices:
    norms = np.linalg.norm(M, axis=1)
    if not np.isfinite(norms).all():
        raise np.linalg.LinAlgError("the rows are out of range")
    R, order = linalg.qr(M.T / np.where(norms > 0, norms, 1), mode="r", pivoting=True)
    return np.sort(order[: np.count_nonzero(np.abs(R.diagonal()) > _DEPENDENT)])


class _Restated(NullForm):
    """Its points are the null side of the original, and its certificates the range side."""

    def __init__(self, restatement: Restatement, original: Form, M: Array) -> None:
        self._restatement, columns = restatement, original.segments.position[:-1]
        variables = original.segments.layout.take(np.arange(M.shape[1]) < columns.size)
        A: Array | Entries = M[:, columns]
        if variables.psd_dims.size or variables.barriers:  # These choose their own storage.
            A = Entries.of(A)
        rows, upper = Layout.flat(np.full(len(M), ZERO, dtype=np.int8)), np.full(columns.size, np.inf)
        super().__init__(Reduced(A, -M[:, original.pivot], variables, rows, upper, np.copy, np.copy))

    def from_null(self, u: Array) -> Array:
        return self._restatement.null(u)

    def from_range(self, y: Array) -> Array:
        return self._restatement.range(y)
