"""The scaling of all PSD blocks of one order at once."""

from functools import cached_property

import numpy as np
from scipy import sparse

from conic.algorithms._interface.clock import Clock
from conic.algorithms._linalg import stacks
from conic.algorithms._linalg.matrix import least
from conic.algorithms._linalg.stacks import times
from conic.algorithms._linalg.weights import Weights
from conic.cones._arrays.arguments import Array, Indices
from conic.cones._arrays.packing import packing

_LARGE = 140
_SPARSE = 0.03


class PSDBlocks:
    """Packed k×k blocks end to end. `diagonal` holds the places of their diagonal entries."""

    def __init__(self, k: int, size: int, clock: Clock) -> None:
        self.tick = clock.tick
        self.k, self.table = k, packing(k)
        self._starts = np.arange(0, size, self.table.row.size)[:, None]
        self.dims = np.full(len(self._starts), self.table.row.size)
        self.diagonal = (self._starts + self.table.diagonal).ravel()

    def owners(self) -> tuple[Indices, Indices]:
        places = self._starts + self.table.diagonal
        return places[:, self.table.row].ravel(), places[:, self.table.column].ravel()

    def scaling(self, u: Array, z: Array) -> "PSDScaling":
        own = self.diagonal
        if np.count_nonzero(u) == np.count_nonzero(z) == own.size and min(least(u[own]), least(z[own])) > 0:
            return _Diagonal(self, u[own].reshape(-1, self.k), z[own].reshape(-1, self.k))
        L = stacks.cholesky(self.unpack(u))
        squares, V = stacks.eigen(stacks.congruence(L, self.unpack(z)))
        if not squares.min() > 0:
            raise np.linalg.LinAlgError("a PSD block has left the interior")
        values = np.sqrt(squares)
        return PSDScaling(self, times(L, V) / np.sqrt(values)[:, None, :], values)

    def unpack(self, v: Array) -> Array:
        self.tick()  # Every operation on the blocks starts here, and each is cubic in k.
        return self.table.unpack(v.reshape(len(self._starts), -1))

    def pack(self, matrices: Array) -> Array:
        return self.table.pack(matrices).ravel()


class PSDScaling:
    """W maps V to RVRᵀ, where U = RΛRᵀ and RᵀZR = Λ is diagonal, with these `values`."""

    def __init__(self, blocks: PSDBlocks, R: Array, values: Array) -> None:
        self._blocks, self._R, self._values = blocks, R, values
        self.point = np.zeros(len(R) * blocks.table.row.size)
        self.point[blocks.diagonal] = values.ravel()

    def apply(self, v: Array) -> Array:
        return self._congruence(self._R, v)

    def adjoint(self, v: Array) -> Array:
        return self._congruence(self._R.mT, v)

    def _congruence(self, R: Array, v: Array) -> Array:
        """RVRᵀ. Sums of constraint matrices are often sparse, or lie in a few rows."""
        blocks, table = self._blocks, self._blocks.table
        if len(R) > 1 or blocks.k < _LARGE or np.count_nonzero(v) > _SPARSE * v.size:
            return blocks.pack(times(times(R, blocks.unpack(v)), R.mT))
        blocks.tick()
        at = v.nonzero()[0]
        # V is B + Bᵀ, where B holds one triangle with half the diagonal.
        values, i, j = v[at] * table.weight[at] / 2, table.row[at], table.column[at]
        rows, places = np.unique(np.append(i, j), return_inverse=True)
        V = sparse.csr_array((np.tile(values, 2), (places, np.roll(places, at.size))), (rows.size, rows.size))
        used = R[0].T[rows]
        return blocks.pack(times(used.T, V @ used))

    @cached_property
    def _R_inverse(self) -> Array:
        return stacks.inverse(self._R)

    def inverse(self, v: Array) -> Array:
        return self._congruence(self._R_inverse, v)

    def inverse_adjoint(self, v: Array) -> Array:
        return self._congruence(self._R_inverse.mT, v)

    def spectrum(self, v: Array) -> Array:
        relative, inverse_root = self._blocks.unpack(v), self._values**-0.5
        relative *= inverse_root[:, None, :]
        relative *= inverse_root[:, :, None]
        return stacks.eigen(relative, vectors=False)[0].ravel()

    def is_interior(self, v: Array) -> bool:
        if not least(v[self._blocks.diagonal]) > 0:
            return False
        try:
            stacks.cholesky(self._blocks.unpack(v))
        except np.linalg.LinAlgError:
            return False
        return True

    def correction(self, target: float, p: Array, q: Array) -> Array:
        product = times(self._blocks.unpack(p), self._blocks.unpack(q))
        t = self._blocks.pack((product + product.mT) / -(self._values[:, None, :] + self._values[:, :, None]))
        t[self._blocks.diagonal] += target / self._values.ravel()
        return t

    def magnitude(self, v: Array, smoothing: float) -> Array:
        """The result is well conditioned, so single precision will do."""
        unit = self._blocks.unpack(v / smoothing**0.5)
        values, V = stacks.eigen(unit.astype(np.float32) if stacks.is_large(unit) else unit)
        V *= np.sqrt(np.hypot(values, 1, dtype=V.dtype))[:, None, :]
        return self._blocks.pack(times(V, V.mT)) * smoothing**0.5

    def describe(self, weights: Weights, span: slice) -> None:
        weights.roots[self._blocks.k] = self._R


class _Diagonal(PSDScaling):
    """U and Z are diagonal, as at the start, so W scales each entry."""

    def __init__(self, blocks: PSDBlocks, u: Array, z: Array) -> None:
        root = (u / z) ** 0.25
        super().__init__(blocks, root[:, :, None] * np.eye(blocks.k), np.sqrt(u * z))
        self._scale = (root[:, blocks.table.row] * root[:, blocks.table.column]).ravel()

    def apply(self, v: Array) -> Array:
        return self._scale * v

    def inverse(self, v: Array) -> Array:
        return v / self._scale

    adjoint, inverse_adjoint = apply, inverse
