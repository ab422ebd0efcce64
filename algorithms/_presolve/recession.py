"""Remove the variables that only add a semidefinite matrix G to one matrix inequality.

They can grow without end, so every certificate vanishes on G's range and none is interior. By Finsler's
lemma, the inequality can be made strict just when it can on G's null space. There it is smaller, and its
certificates have room.
"""

from collections import deque
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.linalg import blas, lapack

from conic.algorithms._interface import Clock
from conic.algorithms._linalg import Entries, matrix_of, offsets, order_by, sums
from conic.cones._arrays import Array, Packing, packing
from conic.cones._layout import FREE, HERMITIAN, ORTHANT, PSD, block_of, joined, layout_of

from .reduced import Reduced

_LEAST_DIM = 55  # That of a real order 10. On a smaller matrix the search costs more than it can save.
_MOST_STEPS = 8
_NOISE = 1e-13
_MOST_FILL = 8


def receded(reduced: Reduced, clock: Clock) -> Reduced | None:
    """The problem on those null spaces, if there are any. Only its strict points lead back to points."""
    if reduced.rows.size < _LEAST_DIM or reduced.rows.is_linear:
        return None
    result = None
    for _ in range(_MOST_STEPS):
        problem = result or reduced
        rays = (_Ray.along(problem, direction, span, clock) for direction, span in _suspects(problem))
        if not (smaller := next((ray.restated() for ray in rays if ray), None)):
            break
        result = smaller
    return result


def _suspects(problem: Reduced) -> list[tuple[Array, slice]]:
    """For each block, the sum of the variables that are in it alone and may be semidefinite there.

    There are none if too many blocks have them, since one that is left would keep the interior empty.
    """
    rows = problem.rows
    large = [at for kind in (PSD, HERMITIAN) for at in rows.starts(kind)[rows.dims(kind) >= _LEAST_DIM]]
    if not large:
        return []
    kind, n = problem.variables.kind, problem.upper.size
    traces, A = -problem.A.transposed_times(rows.identity), problem.A.to_array()
    # A semidefinite matrix is no longer than its trace, whose sign says which way its variable must go.
    squares = np.einsum("ij,ij->j", A, A) if isinstance(A, np.ndarray) else sums(A.indices, A.data**2, n)
    suspect = traces**2 > (1 - _NOISE) * squares
    suspect &= (kind == FREE) | ((kind == ORTHANT) & (traces > 0) & (problem.upper == np.inf))
    if not suspect.any():
        return []
    entries = Entries.of(A)
    row, column, _ = entries.take(suspect[entries.column])
    block = np.full(n, -1)
    block[column] = rows.leaders[row]
    block[column[block[column] != rows.leaders[row]]] = -1
    starts = np.intersect1d(large, block).tolist()
    if len(starts) > _MOST_STEPS:
        return []
    return [(np.divide(1, traces, out=np.zeros(n), where=block == at), rows.spans[at]) for at in starts]


@dataclass(frozen=True)
class _Ray:
    """Moving x in the `direction` adds G to the block at `span`.

    The orthonormal columns of U span G's range, and those of V its null space.
    """

    problem: Reduced
    direction: Array
    span: slice
    G: Array
    U: Array
    V: Array
    clock: Clock

    @staticmethod
    def along(problem: Reduced, direction: Array, span: slice, clock: Clock) -> "_Ray | None":
        """None unless G is semidefinite, with a null space that still makes a matrix."""
        clock.tick()
        table = problem.rows.packing_at(span.start)
        G = -table.unpack(problem.A.times(direction)[span])
        noise = _NOISE * G.diagonal().real.max()
        L, order, rank, _ = (lapack.zpstrf if table.is_complex else lapack.dpstrf)(G, tol=noise, lower=1)
        L = np.tril(L)[order.argsort(), :rank]
        if not 0 < rank < table.k - 1 or np.abs(G - _times(L, _adjoint(L))).max() > 10 * noise:
            return None
        return _Ray(problem, direction, span, G, *_bases(L, clock), clock)

    def _packing(self, k: int) -> Packing:
        return packing(k, self.G.dtype.kind == "c")

    def restated(self) -> Reduced | None:
        """With V*SV for the block's S, unless that fills sparse matrices in."""
        problem, start, stop, stays = self.problem, self.span.start, self.span.stop, self.direction == 0
        A = Entries.of(problem.A.to_array())
        A = A.take(stays[A.column])
        inside = (A.row >= start) & (A.row < stop)
        if (parts := self._restricted(A.take(inside))) is None:
            return None
        side = self._packing(self.V.shape[1]).pack(self._between(self.V, problem.b[self.span]))
        gone = slice(start + side.size, stop)
        row, column, value = A.take(~inside)
        row = np.where(row < stop, row, row - (gone.stop - gone.start))
        row, column, value = Entries.join(Entries(row, column, value), *parts)
        b, places = np.concatenate((problem.b[:start], side, problem.b[stop:])), np.arange(problem.b.size)
        smaller = Entries(row, (stays.cumsum() - 1)[column], value).to_csr((b.size, int(stays.sum())))
        smaller.sort_indices()
        block = layout_of(block_of(int(problem.rows.kind[start]), side.size))
        return Reduced(
            matrix_of(smaller if problem.A.is_sparse else smaller.toarray()),
            b,
            problem.variables.part(stays),
            joined(problem.rows.part(places < start), block, problem.rows.part(places >= stop)),
            problem.upper[stays],
            self._point,
            self._certificate,
        )

    def _restricted(self, block: Entries) -> list[Entries] | None:
        """V*FV for each variable's matrix F, from only the rows of V that F touches."""
        table, new = map(self._packing, self.V.shape)
        n, parts = self.direction.size, []
        room, starts = _MOST_FILL * (block.row.size + table.row.size), offsets(np.bincount(block.column))
        place, _, value = block.take(order_by(block.column, n))
        place = place - self.span.start
        ends, value = np.stack((table.row[place], table.column[place])), value / table.weight[place]
        value = value * np.where(table.is_imaginary[place], 1j, 1) if table.is_complex else value
        for column in np.diff(starts).nonzero()[0].tolist():
            self.clock.tick()
            own = slice(starts[column], starts[column + 1])
            touched = np.unique(ends[:, own])
            (i, j), F = (
                touched.searchsorted(ends[:, own]),
                np.zeros((touched.size, touched.size), value.dtype),
            )
            np.add.at(F, (i, j), value[own])
            F[j, i] = F[i, j].conj()
            used = self.V[touched].any(axis=0).nonzero()[0]
            V, small = self.V[touched][:, used], self._packing(used.size)
            packed = small.pack(_times(_adjoint(V), _times(F, V)))
            at = packed.nonzero()[0]
            if (room := room - at.size) < 0:
                return None
            rows = new.places(used[small.row[at]], used[small.column[at]], small.is_imaginary[at])
            parts.append(Entries(self.span.start + rows, np.full(at.size, column), packed[at]))
        return parts

    def _between(self, basis: Array, packed: Array) -> Array:
        """B*SB, for a basis B and a packed S."""
        self.clock.tick()
        return _times(_adjoint(basis), _times(self._packing(len(basis)).unpack(packed), basis))

    def _point(self, rest: Array) -> Array:
        """Twice as far along the ray as the Schur complement asks. If it has none, x fails the check."""
        x, U, rank = np.zeros(self.direction.size), self.U, self.U.shape[1]
        x[self.direction == 0] = rest
        S = self._between(np.hstack((U, self.V)), (self.problem.b - self.problem.A.times(x))[self.span])
        with suppress(np.linalg.LinAlgError, ValueError):
            cross, inner = S[rank:, :rank], linalg.cho_factor(S[rank:, rank:])
            lack = _times(_adjoint(cross), linalg.cho_solve(inner, cross)) - S[:rank, :rank]
            x += (
                2
                * np.abs(linalg.eigvalsh(lack, _times(_times(_adjoint(U), self.G), U))).max()
                * self.direction
            )
        return self.problem.point(x)

    def _certificate(self, s: Array) -> Array:
        start = self.span.start
        stop = start + self._packing(self.V.shape[1]).row.size
        block = self._packing(len(self.V)).pack(self._between(_adjoint(self.V), s[start:stop]))
        return self.problem.certificate(np.concatenate((s[:start], block, s[stop:])))


def _bases(L: Array, clock: Clock) -> tuple[Array, Array]:
    """Orthonormal bases of L's range and of its complement. Merging few rows at a time keeps that sparse."""
    (k, rank), used = L.shape, np.count_nonzero(L, axis=1) > 0
    identity = np.eye(k, dtype=L.dtype)
    null, groups = [identity[~used]], deque((identity[[i]], L[[i]]) for i in used.nonzero()[0])
    while len(groups) > 1:
        clock.tick()
        vectors, image = map(np.vstack, zip(groups.popleft(), groups.popleft(), strict=True))
        if len(vectors) > rank:
            Q, R = np.linalg.qr(image, mode="complete")
            turned = _times(_adjoint(Q), vectors)
            null.append(turned[rank:])
            vectors, image = turned[:rank], R[:rank]
        groups.append((vectors, image))
    return _adjoint(groups[0][0]), _adjoint(np.vstack(null))


def _adjoint(M: Array) -> Array:
    return M.conj().T


def _times(left: Array, right: Array) -> Array:
    """By SciPy's BLAS, since the threads of NumPy's would spin against it."""
    product: Array = (blas.zgemm if left.dtype.kind == "c" else blas.dgemm)(1.0, right.T, left.T).T
    return product
