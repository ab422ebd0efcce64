"""When double precision runs out, state the system anew around the last iterate.

The iterate's scaling W maps the cone onto itself. It is applied to M in extended precision, the rows are made
orthonormal there, and the result is rounded. What was a sliver of the cone then fills much of it. This is
Chubanov's rescaling, and the iterative refinement of Gleixner, Steffy and Wolter (2016).
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any

import numpy as np
from flint import arb, arb_mat, ctx
from numpy.typing import NDArray
from scipy import linalg

from conic.algorithms._interface import Clock
from conic.algorithms._linalg import matrix_of
from conic.algorithms._presolve import Reduced, dense
from conic.cones import Exponential, Power
from conic.cones._arrays import Array, Indices, Packing, packing
from conic.cones._layout import FREE, ORTHANT, SECOND_ORDER, ZERO, Layout

from .form import Form
from .scaling import Scaling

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

    def __init__(self, W: Scaling, clock: Clock) -> None:
        layout, weights, self._clock = W.layout, W.weights(), clock
        scaled = np.isin(layout.kind, (FREE, ORTHANT, SECOND_ORDER))
        self._diagonal = _wide(np.where(scaled, np.sqrt(weights), 1))
        self._diagonal[layout.kind == FREE] *= _FREE_WEIGHT
        boosts, numbers = W.apply(layout.identity) / np.sqrt(weights), dict(zip(layout.spans, count()))
        self._boosts = [(at, boosts[layout.spans[at]][1:]) for at in layout.starts(SECOND_ORDER).tolist()]
        self._roots = [
            (span, layout.packing_at(at), W.factor_of(numbers[at]))
            for at, span in layout.spans.items()
            if layout.in_matrix[at]
        ]
        self._shears: list[tuple[int, int, arb]] = []
        for cone, dual, span in layout.barriers:
            self._add_barrier(cone, dual, span, np.linalg.norm(W.factor_of(numbers[span.start]), axis=1))

    def _add_barrier(self, cone: Any, dual: bool, span: slice, sizes: Array) -> None:
        """Of a user's cone, only multiples are known to map it onto itself."""
        units = _wide(np.full(sizes.size, sizes.max()))
        if isinstance(cone, Exponential):
            x, y = (1, 0) if dual else (0, 1)
            units[:] = _wide(sizes[[y, y, 2]])
            self._shears.append((span.start + x, span.start + y, (units[2] / units[y]).log()))
        elif isinstance(cone, Power):
            k, alpha = len(cone.alpha), _wide(cone._weights)
            units[:k] = _wide(sizes[:k])
            units[k:] = ((np.log(units[:k]) * alpha).sum() / alpha.sum()).exp()
        self._diagonal[span] = units

    def __call__(self, V: Wide, *, adjoint: bool) -> Wide:
        """W, or its transpose, on each row of V."""
        V = V.copy() if adjoint else V * self._diagonal
        for x, y, logarithm in self._shears:
            V[:, y if adjoint else x] += V[:, x if adjoint else y] * logarithm
        V = V * self._diagonal if adjoint else V
        for start, boost in self._boosts:
            self._clock.tick()
            tail, w = slice(start + 1, start + 1 + boost.size), _wide(boost)
            head, along = (1 + w @ w).sqrt(), V[:, tail] @ w
            V[:, tail] += np.outer(V[:, start] + along / (1 + head), w)
            V[:, start] = V[:, start] * head + along
        for span, table, R in self._roots:
            self._clock.tick()
            V[:, span] = _congruent(V[:, span], table, R if adjoint else R.conj().T)
        return V


def _congruent(packed: Wide, table: Packing, R: NDArray[Any]) -> Wide:
    """R*XR for each row's X."""
    if table.is_complex:
        (source, sign, place), R = table.embedding, np.block([[R.real, -R.imag], [R.imag, R.real]])
        return _congruent(packed[:, source] * _wide(1.0 * sign), packing(len(R)), R)[:, place]
    k = len(R)
    weight = np.sqrt(_wide(2 - 1.0 * (table.row == table.column)))
    X = np.empty((len(packed), k, k), dtype=object)
    X[:, table.row, table.column] = X[:, table.column, table.row] = packed / weight
    half = _times(X.reshape(-1, k), R).reshape(-1, k, k).mT
    return _times(half.reshape(-1, k), R).reshape(-1, k, k)[:, table.row, table.column] * weight


class Restatement:
    """TMW for a form's M, where W is the product of the scalings so far. `sizes` are u's natural ones."""

    def __init__(self, form: Form, sizes: Array, clock: Clock) -> None:
        self._original, self._clock, self._scalings = form, clock, list[_Automorphism]()
        M = dense(form.M.to_array())
        self._kept = _independent(M * sizes)
        if not self._kept.size:
            raise np.linalg.LinAlgError("there are no rows to restate")
        self._B, self._T = _wide(M[self._kept]), _wide(np.eye(self._kept.size))

    def around(self, W: Scaling) -> Form:
        """The form after one more scaling.

        Its points are the original's null side, and its certificates the range side.
        """
        with _precisely():
            self._scalings.append(scaling := _Automorphism(W, self._clock))
            self._B = scaling(self._B, adjoint=True)
            for _ in range(_PASSES):
                if self._orthonormalise():
                    break
        M, layout = self._B.astype(np.float64), self._original.layout
        variables, rows = layout.part(np.arange(layout.size) < layout.size - 1), Layout(np.full(len(M), ZERO))
        A, upper = matrix_of(np.ascontiguousarray(M[:, :-1])), np.full(variables.size, np.inf)
        return Form(Reduced(A, -M[:, -1], variables, rows, upper, self._null, self._range), None, True)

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

    def _null(self, x: Array) -> Array:
        with _precisely():
            V = _wide(np.append(x, 1.0)[None])
            for scaling in reversed(self._scalings):
                V = scaling(V, adjoint=False)
        return V[0].astype(np.float64)

    def _range(self, y: Array) -> Array:
        whole = np.zeros(self._original.M.m)
        with _precisely():
            whole[self._kept] = _times(y[None], self._T)[0].astype(np.float64)
        return whole


def _independent(M: Array) -> Indices:
    norms = np.linalg.norm(M, axis=1)
    if not np.isfinite(norms).all():
        raise np.linalg.LinAlgError("the rows are out of range")
    R, order = linalg.qr(M.T / np.where(norms > 0, norms, 1), mode="r", pivoting=True)
    return np.sort(order[: np.count_nonzero(np.abs(R.diagonal()) > _DEPENDENT)])
