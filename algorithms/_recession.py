"""Remove the variables that only add a semidefinite matrix G to one matrix inequality.

They can grow without end, so every certificate vanishes on G's range and none is interior. By Finsler's
lemma, the inequality can be made strict just when it can on G's null space. There it is smaller, and its
certificates have room.
"""

from collections import deque
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, sparse
from scipy.linalg import lapack

from conic.cones._arguments import Array, Mask
from conic.cones._layout import FREE, ORTHANT, PSD
from conic.cones._packing import order_of, packing
from conic.cones._triangle import position

from ._clock import Clock
from ._linalg.matrix import Entries, distinct, sums
from ._linalg.stacks import times
from ._presolve import Reduced

_LEAST_DIM = 55  # On a smaller matrix the search costs more than it can save.
_MOST_STEPS = 4
_NOISE = 1e-13
_MOST_GROWTH = 8


def receded(reduced: Reduced, clock: Clock) -> Reduced | None:
    """The problem on those null spaces, if there are any. Only its strict points lead back to points."""
    result = None
    for _ in range(_MOST_STEPS):
        clock.tick()
        if not (smaller := _step(result or reduced)):
            break
        result = smaller
    return result


def _step(problem: Reduced) -> Reduced | None:
    A, rows = problem.A, problem.rows
    if not isinstance(A, Entries) or rows.psd_dims.max(initial=0) < _LEAST_DIM:
        return None
    kind, n = problem.variables.kind, problem.upper.size
    # A semidefinite matrix is no longer than its trace.
    traces = -sums(A.column, A.value * rows.identity[A.row], n)
    able = (traces**2 > (1 - _NOISE) * sums(A.column, A.value**2, n)) & (problem.upper == np.inf)
    able &= (kind == FREE) | ((kind == ORTHANT) & (traces > 0))
    if not able.any():
        return None
    row, column, _ = A.take(able[A.column])
    block = np.full(n, -1)
    block[column] = rows.leaders[row]
    able[column[block[column] != rows.leaders[row]]] = False
    for start, dim in zip(rows.starts(PSD).tolist(), rows.psd_dims.tolist(), strict=True):
        if dim >= _LEAST_DIM and (chosen := able & (block == start)).any():
            direction = np.where(chosen, 1 / traces, 0)
            if (ray := _Ray.along(problem, direction, slice(start, start + dim))) and (
                found := ray.restated()
            ):
                return found
    return None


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

    @staticmethod
    def along(problem: Reduced, direction: Array, span: slice) -> "_Ray | None":
        """None unless G is semidefinite, with a null space that still makes a matrix."""
        k = order_of(span.stop - span.start)
        G = -packing(k).unpack(_image(problem, direction)[span])
        L, order, rank, _ = lapack.dpstrf(G, tol=_NOISE * G.diagonal().max(), lower=1)
        if not 0 < rank < k - 1:
            return None
        U, V = _bases(np.tril(L)[order.argsort(), :rank])
        if np.abs(G @ sparse.csc_array(V)).max() > 10 * _NOISE * G.diagonal().max():
            return None
        return _Ray(problem, direction, span, G, U, V)

    @property
    def _stays(self) -> Mask:
        return self.direction == 0

    def restated(self) -> Reduced | None:
        """With VᵀSV for the block's S, unless that fills the matrices in."""
        problem, (start, stop), V = self.problem, (self.span.start, self.span.stop), self.V
        assert isinstance(problem.A, Entries)
        A, old, new = problem.A.take(self._stays[problem.A.column]), packing(len(V)), packing(V.shape[1])
        inside, dim = (A.row >= start) & (A.row < stop), new.row.size
        place, column, value = A.take(inside)
        i, j, counts = old.row[place - start], old.column[place - start], np.count_nonzero(V, axis=1)
        if (counts[i] * counts[j]).sum() > _MOST_GROWTH * (value.size + dim):
            return None
        # Each matrix is B + Bᵀ, where B holds one triangle with half the diagonal.
        basis, value = sparse.csr_array(V), value * old.weight[place - start] / 2
        first, i, left = Entries.of(basis[i])
        second, j, right = Entries.of(basis[j[first]])
        source, place = first[second], position(i[second], j)
        keys, target = distinct(column[source] * dim + place)
        value = sums(target, value[source] * left[second] * right * 2 / new.weight[place], keys.size)
        block = Entries(start + keys % dim, keys // dim, value).take(value != 0)
        row, column, value = A.take(~inside)
        row, column, value = Entries.join(
            Entries(row - (row >= stop) * (stop - start - dim), column, value), block
        )

        b = np.concatenate(
            (problem.b[:start], new.pack(_between(basis, old.unpack(problem.b[self.span]))), problem.b[stop:])
        )
        dims = np.where(problem.rows.starts(PSD) == start, dim, problem.rows.psd_dims)
        rows = replace(
            problem.rows, kind=np.delete(problem.rows.kind, slice(start + dim, stop)), psd_dims=dims
        )
        variables, upper = problem.variables.take(self._stays), problem.upper[self._stays]
        entries = Entries(row, (self._stays.cumsum() - 1)[column], value)
        return Reduced(entries, b, variables, rows, upper, self._point, self._certificate)

    def _point(self, rest: Array) -> Array:
        """Twice as far along the ray as the Schur complement asks. If it has none, x fails the check."""
        x, U, basis = np.zeros(self.direction.size), self.U, sparse.csr_array(self.V)
        x[self._stays] = rest
        S = packing(len(self.V)).unpack((self.problem.b - _image(self.problem, x))[self.span])
        with suppress(np.linalg.LinAlgError, ValueError):
            image = times(U.T, S)
            cross, inner = image @ basis, linalg.cho_factor(_between(basis, S))
            lack = times(cross, linalg.cho_solve(inner, cross.T)) - times(image, U)
            x += 2 * np.abs(linalg.eigvalsh(lack, times(times(U.T, self.G), U))).max() * self.direction
        return self.problem.point(x)

    def _certificate(self, s: Array) -> Array:
        start, old, new = self.span.start, packing(len(self.V)), packing(self.V.shape[1])
        stop = start + new.row.size
        block = old.pack(_between(sparse.csr_array(self.V.T), new.unpack(s[start:stop])))
        return self.problem.certificate(np.concatenate((s[:start], block, s[stop:])))


def _bases(L: Array) -> tuple[Array, Array]:
    """Orthonormal bases of L's range and of its complement. Merging few rows at a time keeps that sparse."""
    (k, rank), used = L.shape, np.count_nonzero(L, axis=1) > 0
    identity = np.eye(k)
    null, groups = [identity[~used]], deque((identity[[i]], L[[i]]) for i in used.nonzero()[0])
    while len(groups) > 1:
        vectors, image = map(np.vstack, zip(groups.popleft(), groups.popleft(), strict=True))
        if len(vectors) > rank:
            Q, R = np.linalg.qr(image, mode="complete")
            turned = times(Q.T, vectors)
            null.append(turned[rank:])
            vectors, image = turned[:rank], R[:rank]
        groups.append((vectors, image))
    return groups[0][0].T, np.vstack(null).T


def _image(problem: Reduced, x: Array) -> Array:
    row, column, value = problem.A
    return sums(row, value * x[column], problem.b.size)


def _between(basis: sparse.csr_array, S: Array) -> Array:
    """VᵀSV for a symmetric S."""
    return basis.T @ (basis.T @ S).T
