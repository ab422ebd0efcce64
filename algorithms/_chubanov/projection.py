"""The projection that a basic procedure works on, and how it follows a rescaling."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from conic.algorithms._interface import Clock
from conic.algorithms._linalg import Gram, Matrix, inverse_norms, is_in_range, matrix_of, stable_solver
from conic.algorithms._presolve import dense
from conic.cones._arrays import Array, Mask, checked_matrix, checked_vector

from . import bases
from .projector import Projector

_NOISE = 1e-13
_WIDEST_DRIFT = 1e6
_DENSE_ENTRIES = 2e6  # Up to here a sparse matrix gets a dense basis.
MOST_ENTRIES = 1e8
_BLAS_SPEED = 6  # A factorisation's multiplications are about so much quicker than a product's.


class Projection:
    """P, the orthogonal projection onto the null space of A·diag(`scale`). Apply it as ``P @ y``.

    It goes through an orthonormal basis of the row space or of the null space, whichever is smaller. A
    large sparse A is factored as it is. The rows may be dependent, and the scales may span twelve orders of
    magnitude.

    Attributes:
        size: n, the number of columns.
    """

    def __init__(self, A: Any, scale: ArrayLike | None = None) -> None:
        A = checked_matrix(A, "A")
        n = A.shape[1]
        scale = checked_vector(1.0 if scale is None else scale, "scale", n, f"A has {n} columns")
        if not (n and (scale > 0).all()):
            raise ValueError("scale must be positive" if n else "A has no columns")
        if not (is_in_range(A) and 1e-50 <= scale.min() <= scale.max() <= 1e50):
            raise ValueError("A's largest entry must be within 1e±100, and the scales within 1e±50")
        self._subspace, self.size = subspace(A, scale, Clock()), n

    @staticmethod
    def _of(inner: "Subspace") -> "Projection":
        projection = object.__new__(Projection)
        projection._subspace, projection.size = inner, inner.scale.size
        return projection

    def __matmul__(self, y: ArrayLike) -> Array:
        vector = np.ascontiguousarray(y, dtype=np.float64)
        if vector.shape != (self.size,):
            raise ValueError(
                f"the projection takes vectors of {self.size} entries, not of shape {vector.shape}"
            )
        return self._subspace @ vector

    def __repr__(self) -> str:
        return f"<Projection of size {self.size}>"


def subspace(A: Any, scale: Array, clock: Clock, *, null: bool = True) -> "Subspace":
    """The x/`scale` for x in A's null space, or else in its row space."""
    if (
        null
        and sparse.issparse(A)
        and math.prod(A.shape) > _DENSE_ENTRIES
        and A.nnz < 0.05 * math.prod(A.shape)
    ):
        return Sparse.of(A, scale, clock)
    return Dense.of(dense(A), scale, clock, null)


@dataclass(eq=False)
class Dense:
    """By an orthonormal basis of the subspace or of its normals.

    Attributes:
        drift: the factors that have been applied to the basis since it was computed from A.
        condition: that of A's rows, if they are near to dependent.
    """

    A: Array
    scale: Array
    null: bool
    clock: Clock
    projector: Projector
    drift: Array
    condition: float

    @staticmethod
    def of(A: Array, scale: Array, clock: Clock, null: bool, condition: float = 0.0) -> "Dense":
        """A `condition` says that A's rows are known to be independent."""
        m, n = A.shape
        weights, other_side, basis = scale if null else 1 / scale, m > 0.6 * n, None
        if m < n and not condition and weights.max() < 1e3 * weights.min():
            basis = (bases.quick_null_basis if other_side else bases.orthonormalised)(A * weights)
        if basis is None:
            A, condition = (A, condition) if condition else bases.independent(A, clock)
            clock.tick()
            basis = bases.stable_basis(A, weights, null=(other_side := len(A) > 0.6 * n))
        return Dense(
            A, scale, null, clock, Projector(basis, other_side == null), np.ones(n), condition or 1.0
        )

    def __getstate__(self) -> dict[str, Any]:
        """A pickled `Projection` is only ever applied, which needs no clock."""
        return vars(self) | {"clock": None}

    @property
    def basis(self) -> Array:
        return self.projector.basis

    @property
    def blur(self) -> float:
        """How far rounding tilts the subspace. An entry that must vanish can seem this large."""
        return 2e-15 * self.condition

    @property
    def noise(self) -> float:
        """A bound on the summed error in the projection of a point of the simplex."""
        return _NOISE + 1e-16 * float(self.drift.max() / self.drift.min()) + self.blur * self.scale.size

    @property
    def work(self) -> float:
        """That of a product, with the vector operations of half a step."""
        return self.basis.size + 30 * self.scale.size

    @property
    def products_per_rescaling(self) -> float:
        return (2 * len(self.basis) * self.basis.size / _BLAS_SPEED + 1e6) / self.work

    def __matmul__(self, v: Array) -> Array:
        return self.projector @ v

    def rescaled(self, factors: Array) -> "Dense":
        """The subspace with x divided by the `factors`, which are at most 1."""
        scale, drift = self.scale * factors, self.drift * factors
        change, basis = 1 / factors if self.projector.spans else factors, None
        if drift.max() <= _WIDEST_DRIFT * drift.min():
            is_few = 0 < np.count_nonzero(factors != 1) < len(self.basis) / 6 and factors.min() > 0.03
            basis = (
                bases.updated(self.basis, change) if is_few else bases.orthonormalised(self.basis * change)
            )
        if basis is None:
            return Dense.of(self.A, scale, self.clock, self.null, self.condition)
        return replace(self, scale=scale, projector=Projector(basis, self.projector.spans), drift=drift)

    def without(self, gone: Mask, factors: Array) -> "Dense":
        """The points that are zero where `gone`, without those entries, and rescaled."""
        A = self.A[:, ~gone] if self.null else bases.vanishing_on(self.A, gone)
        return Dense.of(A, (self.scale * factors)[~gone], self.clock, self.null)


@dataclass(eq=False)
class Sparse:
    """By the default method's factorisations. Whatever their error, y − Py is in the row space."""

    A: Any
    scale: Array
    clock: Clock
    M: Matrix
    gram: Gram
    solve: Callable[[Array], Array]
    refinements: int = 0
    noise: float = 100 * _NOISE
    blur: float = 0.0

    @staticmethod
    def of(A: Any, scale: Array, clock: Clock, old: "Sparse | None" = None) -> "Subspace":
        M = old.M if old else matrix_of(sparse.csr_array(A * inverse_norms(A, axis=1)[:, None]))
        gram = old.gram if old else Gram(M, clock)
        result = Sparse(A, scale, clock, M, gram, gram.solver(scale**2, 2e-15))
        if not result._is_accurate():
            if min(A.shape) * math.prod(A.shape) < 3e10:
                return Dense.of(dense(A), scale, clock, True)
            if solve := stable_solver(M, scale, clock):
                result.solve = solve
                result._is_accurate()
        return result

    def _is_accurate(self) -> bool:
        """Choose the fewest refinements after which a projected vector stays where it is."""
        probe = np.random.default_rng(0).random(self.scale.size)
        for self.refinements in range(3):
            z = self @ probe
            if np.abs(self @ z - z).max() < 1e-10:
                return True
        return False

    @property
    def work(self) -> float:
        return (1 + self.refinements) * (1e5 + 30 * self.A.nnz)

    @property
    def products_per_rescaling(self) -> float:
        return 15 + 3 * self.gram.factor_time / self.gram.solve_time

    def __matmul__(self, v: Array) -> Array:
        for _ in range(1 + self.refinements):
            v = v - self.scale * self.M.transposed_times(self.solve(self.M.times(self.scale * v)))
        return v

    def rescaled(self, factors: Array) -> "Subspace":
        return Sparse.of(self.A, self.scale * factors, self.clock, self)

    def without(self, gone: Mask, factors: Array) -> "Subspace":
        return subspace(self.A[:, ~gone], (self.scale * factors)[~gone], self.clock)


Subspace = Dense | Sparse
