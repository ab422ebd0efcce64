"""The search for the deepest answer, under a diagonal scaling. Its projection needs only a sparse MMᵀ.

Let e be the cone's identity, n = ⟨e, e⟩, and Q the projection onto the range of Mᵀ. Then

    the greatest t with Q(u + te) = 0, ⟨e, u⟩ = n and u in the cone

is the least t with g + te in the cone, ⟨e, g⟩ = n and g in the range. If it is positive, u + te is an
interior answer on the null side. If it is negative, g is one on the range side. So a rough solution will do.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import sparse
from scipy.linalg.blas import daxpy, ddot

from conic.algorithms._interface import Candidate, Clock
from conic.algorithms._linalg import Gram, Matrix, matrix_of
from conic.cones._arrays import Array, Indices
from conic.cones._layout import Layout

from .factored import heads_of

_FREE_SCALE = 1e3  # A free column is one with a large weight, whose effect refinement removes.
_SHIFT = 1e-13
_REFINEMENTS = 4
_NOISE = 1e-14  # Relative to the largest entry of an answer.
_SINGULAR = 1e-11  # Likewise, how far outside its cone an answer is still worth the checker's time.
_UNEVEN = 4  # A head that is so many times the average is worth a new factorisation.
_RESCALING = 0.3  # The power of that ratio by which its root moves. At 1/2 it would become the average.
_CALMING = 1.5  # Each rescaling changes the problem, so the pause before the next grows by this factor.


class Form(Protocol):
    """M and its cone, and what an answer on either side stands for. The last coordinate is the pivot."""

    M: Matrix
    layout: Layout
    points_are_null: bool
    free: Indices

    def from_null(self, u: Array) -> Array: ...
    def from_range(self, y: Array) -> Array: ...


class Cone(Protocol):
    def magnitude_of(self, v: Array, smoothing: float) -> Array: ...
    def holds(self, v: Array) -> bool: ...


@dataclass(frozen=True)
class Guess:
    """A rough solution, with the depth that each side would have if its error were 0.

    If u has a low `rank`, `whole` gives u in M's own units on all coordinates, and not only on the places.
    """

    u: Array
    g: Array
    null_depth: float
    range_depth: float
    null_error: float
    range_error: float
    rank: int = 0
    whole: Callable[[], Array] | None = None


class Depth:
    """The problem on some `places` of the cone, which include the heads and all that M touches.

    A *head* is an orthant coordinate, the first of a second-order block, or a diagonal entry. Each has a
    scale, which starts from `sizes`. A place's scale is the geometric mean of those of its two `ends`.

    Attributes:
        cone: makes one. Its work arrays are large, and so are not kept.
        heads: their positions among the places.
        cost: the multiple of Qe with ⟨e, cost⟩ = n. So t = −⟨cost, u⟩/n.
        time: the rough cost of a projection, in the units of `Gram`.
    """

    def __init__(
        self,
        form: Form,
        M: sparse.csr_array,
        sizes: Array,
        places: Indices,
        cone: Callable[[], Cone],
        clock: Clock,
    ) -> None:
        self.form, self.places, self.cone = form, places, cone
        self.ends, self.e = heads_of(form.layout, places), form.layout.identity[places]
        self.heads = self.e.nonzero()[0]
        self.degree = self.heads.size
        columns, position = np.concatenate([places, form.free]), np.empty(M.shape[1], M.indices.dtype)
        position[columns] = np.arange(columns.size)
        M = sparse.csr_array((M.data.copy(), position[M.indices], M.indptr), (M.shape[0], columns.size))
        M.sort_indices()
        self._M, self._squares = matrix_of(M), matrix_of(M**2)
        self._gram = Gram(self._M, clock, is_even=True)
        self.time = self._gram.solve_time + 4 * M.nnz + 10 * columns.size
        self._scale, self._padded = sizes[columns], np.zeros(columns.size)
        self._pause, self._wait = 1.0, 0
        self._factor()

    @property
    def scale(self) -> Array:
        """The units of u, and the inverse units of g."""
        return self._scale[: self.places.size]

    def _factor(self) -> None:
        if self.form.free.size:  # Each is to outweigh the conic terms of some row.
            self._padded[: self.places.size] = self.scale**2
            terms = self._squares.times(self._padded)
            shares = self._squares.transposed_times(np.where(terms > 0, 1 / terms, 0))[self.places.size :]
            np.divide(_FREE_SCALE, np.sqrt(shares), out=self._scale[self.places.size :], where=shares > 0)
        self._solve = self._gram.solver(self._scale**2, _SHIFT)
        self._tilt = self._along(self.e)
        self.cost = self._tilt * self.degree / ddot(self._tilt, self._tilt)

    def _multipliers(self, u: Array) -> Array:
        np.multiply(u, self.scale, out=self._padded[: u.size])
        return self._solve(self._M.times(self._padded))

    def _along(self, u: Array) -> Array:
        """Qu."""
        q = self._M.transposed_times(self._multipliers(u))[: u.size]
        q *= self.scale
        return q

    def residual(self, u: Array) -> tuple[Array, float]:
        """The least Q(u + te), and its t."""
        t = -ddot(self.cost, u) / self.degree
        return daxpy(self._tilt, self._along(u), a=t), t

    def norm(self, v: Array) -> float:
        """Relative to that of e."""
        return float(np.sqrt(ddot(v, v) / self.degree))

    def rescale(self, u: Array, z: Array) -> Array | None:
        """Shrink the heads of u and of z = g + te that are far above their averages.

        Returns the root of what each head's scale was multiplied by, or None if all stay as they are.
        """
        u, z, self._wait = u[self.heads], z[self.heads], self._wait - 1
        ratios = np.maximum(u, 1) / np.maximum(z / max(z.mean(), 1), 1)
        if self._wait > 0 or not max(ratios.max(), 1 / ratios.min()) > _UNEVEN:
            return None
        self._pause *= _CALMING
        roots, self._wait = ratios**_RESCALING, round(self._pause)
        self.scale[:] *= self.spread(roots)
        self._factor()
        return roots

    def spread(self, roots: Array) -> Array:
        return roots[self.ends[0]] * roots[self.ends[1]]

    def null_candidate(self, u: Array, whole: Array | None = None) -> Candidate | None:
        """From the projection of u, if that is in the cone."""
        v = np.append(u * self.scale, np.zeros(self.form.free.size))
        for _ in range(_REFINEMENTS):
            v -= self._scale**2 * self._M.transposed_times(self._solve(self._M.times(v)))
        units = self.scale * np.abs(v[: u.size] / self.scale).max()
        v[: u.size][np.abs(v[: u.size]) < _NOISE * units] = 0
        whole = np.zeros(self.form.M.n) if whole is None else whole
        whole[self.places], whole[self.form.free] = v[: u.size], v[u.size :]
        if not self._is_answer(whole, units[self.heads]):
            return None
        return Candidate(self.form.from_null(whole), self.form.points_are_null)

    def range_candidate(self, g: Array) -> Candidate | None:
        """From the projection of g, if that is in the cone."""
        y = self._multipliers(g)
        for _ in range(_REFINEMENTS if self.form.free.size else 0):
            pull = self._M.transposed_times(y) * self._scale**2
            pull[: g.size] = 0
            y -= self._solve(self._M.times(pull))
        effects = np.abs(y) * np.sqrt(self._squares.times(self._scale**2))
        y[effects < _NOISE * effects.max()] = 0
        z, scale = self.form.M.transposed_times(y), self.scale[self.heads]
        if not self._is_answer(z, (z[self.places[self.heads]] * scale).max() / scale):
            return None
        return Candidate(self.form.from_range(y), not self.form.points_are_null)

    def _is_answer(self, v: Array, units: Array) -> bool:
        places, margins = self.places[self.heads], _SINGULAR * units
        heads = v[places]
        if not (heads[-1] > margins[-1] and (heads + margins > 0).all()):
            return False
        v[places] = heads + margins
        is_inside, v[places] = self.cone().holds(v), heads
        return is_inside
