"""From an iterate that nears a face to a vector on it, by the Gauss–Newton method."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, lsqr

from conic.algorithms._interface import Clock, Problem
from conic.algorithms._presolve import balanced
from conic.cones._arrays import Array, Indices
from conic.cones._layout import ORTHANT, SECOND_ORDER, ZERO, Layout, joined

_MOST_CUTS = 6
_LEAST_GAP = 4.0
_DENSE_WORK = 3e9
_STEPS = 25


class Spectrum:
    """The eigenvalues of a vector u, each with its block's first coordinate as its `owner`.

    *Ranks* are an array that holds, at the first coordinate of each block, how many eigenvalues stay.
    """

    def __init__(self, layout: Layout, u: Array) -> None:
        self._layout, self._u = layout, u
        self._linear, self._heads = layout.where(ORTHANT), layout.starts(SECOND_ORDER)
        self._cones = cones = layout.where(SECOND_ORDER)
        self._block = np.searchsorted(self._heads, layout.leaders[cones])
        tails = np.where(layout.leaders[cones] == cones, 0, u[cones])
        lengths = np.sqrt(np.bincount(self._block, tails**2, self._heads.size))
        self._directions = tails / np.where(lengths > 0, lengths, 1)[self._block]
        self._groups = [
            (table, blocks, *np.linalg.eigh(table.unpack(u[blocks])))
            for table, blocks in layout.matrix_groups.items()
        ]
        pairs = [(self._linear, u[self._linear])] + [
            (self._heads, u[self._heads] + side * lengths) for side in (-1, 1)
        ]
        pairs += [
            (blocks[:, 0].repeat(values.shape[1]), values.ravel()) for _, blocks, values, _ in self._groups
        ]
        self.owner, self.values = map(np.concatenate, zip(*pairs, strict=True))

    def ranks(self, above: float = -np.inf) -> Indices:
        return np.bincount(self.owner[self.values > above], minlength=self._u.size)

    def least_kept(self, ranks: Indices) -> float:
        order = np.lexsort((-self.values, self.owner))
        owner = self.owner[order]
        return float(
            self.values[order][np.arange(owner.size) - np.searchsorted(owner, owner) < ranks[owner]].min(
                initial=np.inf
            )
        )

    def vanishing(self, ranks: Indices, U: Array) -> Array:
        """Of each row of U, the part in the span of the eigenvectors that do not stay."""
        kind, result = self._layout.kind, np.zeros_like(U)
        whole = (kind == ZERO) | ((kind >= ORTHANT) & (ranks[self._layout.leaders] == 0))
        result[:, whole] = U[:, whole]
        if (ray := (ranks[self._heads] == 1)[self._block]).any():
            cones = self._cones[ray]
            heads = self._layout.leaders[cones] == cones
            normal = np.where(heads, 1, -self._directions[ray])
            along = np.add.reduceat(U[:, cones] * normal, heads.nonzero()[0], axis=1) / 2
            result[:, cones] = along[:, heads.cumsum() - 1] * normal
        for table, blocks, _, vectors in self._groups:
            k, rank = vectors.shape[1], ranks[blocks[:, 0]]
            if (partial := (rank > 0) & (rank < k)).any():
                Q = vectors[partial] * (np.arange(k) < k - rank[partial, None])[:, None, :]
                P = Q @ Q.conj().mT
                result[:, blocks[partial]] = table.pack(P @ table.unpack(U[:, blocks[partial]]) @ P)
        return result

    def ranges(self, ranks: Indices) -> Iterator[tuple[int, Array]]:
        """For each nonlinear block that is not of full rank, orthonormal columns that span what stays."""
        for block in (ranks[self._heads] < 2).nonzero()[0]:
            span = self._layout.spans[start := int(self._heads[block])]
            ray = self._directions[np.searchsorted(self._cones, start) :][: span.stop - start].copy()
            ray[0] = 1
            yield start, ray[:, None][:, : ranks[start]] / np.sqrt(2)
        for _, blocks, _, vectors in self._groups:
            k = vectors.shape[1]
            for start, Q in zip(blocks[:, 0].tolist(), vectors, strict=True):
                if ranks[start] < k:
                    yield start, Q[:, k - ranks[start] :]

    def truncated(self, ranks: Indices) -> Array:
        """u without the eigenvalues that do not stay. A matrix is built from its factor, entry by entry."""
        u = self._u - self.vanishing(ranks, self._u[None])[0]
        for table, blocks, values, vectors in self._groups:
            k = values.shape[1]
            kept = np.arange(k) >= k - ranks[blocks[:, :1]]
            R = vectors * np.sqrt(np.maximum(values, 0) * kept)[:, None, :]
            R *= np.abs(R).max(axis=2, keepdims=True) > 1e-13 * np.abs(R).max(axis=(1, 2), keepdims=True)
            u[blocks] = table.pack(R @ R.conj().mT)
        return u


class Sharp(NamedTuple):
    """A vector v of unit norm in balanced units, and by how much it misses the face of these `ranks`."""

    v: Array
    ranks: Indices
    spectrum: Spectrum
    error: float

    @property
    def margin(self) -> float:
        return self.spectrum.least_kept(self.ranks)


class Side:
    """A system with b = 0, as the subspace of the u = (v, −Av) in balanced units."""

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._clock, self.layout = clock, joined(problem.variables, problem.rows)
        left, self._units = balanced(problem.A, problem.variables.leaders, problem.rows.leaders)
        self.units, self.size = np.concatenate((self._units, 1 / left)), self._units.size
        self.G = sparse.vstack([sparse.identity(self.size), problem.A * -left[:, None] * self._units], "csr")

    def nearest(self, vectors: list[Array]) -> Array | None:
        """Of these vectors in the system's units, the one that is nearest to the cone, balanced."""
        best, least = None, np.inf
        for v in (v / self._units for v in vectors if np.isfinite(v).all() and v.any()):
            v /= np.abs(v).max()
            u = self.G @ (v := v / np.linalg.norm(v))
            values = Spectrum(self.layout, u).values
            missed = max(-values.min(initial=0), np.abs(u[self.layout.kind == ZERO]).max(initial=0), 1e-15)
            if values.max(initial=0) > 0 and missed / values.max() <= least:
                best, least = v, missed / values.max()
        return best

    def cuts(self, v: Array) -> list[Indices]:
        """Guesses at the ranks of v's limit: those at the widest gaps in its spectrum."""
        spectrum = Spectrum(self.layout, self.G @ v)
        noise = max(-spectrum.values.min(), 1e-16 * spectrum.values.max())
        values = np.append(np.sort(np.maximum(spectrum.values, noise))[::-1], noise)
        gaps = values[:-1] / values[1:]
        widest = np.argsort(-gaps, kind="stable")[:_MOST_CUTS]
        return [spectrum.ranks(above=values[at + 1]) for at in widest if gaps[at] > _LEAST_GAP]

    def sharpened(self, v: Array, ranks: Indices) -> Sharp:
        best, setbacks = None, 0
        for _ in range(_STEPS):
            self._clock.tick()
            spectrum = Spectrum(self.layout, u := self.G @ v)
            residual = spectrum.vanishing(ranks, u[None])[0]
            now = Sharp(v, ranks, spectrum, float(np.linalg.norm(residual)))
            setbacks += best is not None and not now.error < best.error / 2
            best = now if best is None or now.error < best.error else best
            if setbacks > 1 or now.error < 3e-16:
                break
            v = v - self._step(now, residual)
            v /= np.linalg.norm(v)
        assert best is not None
        return best

    def _step(self, at: Sharp, residual: Array) -> Array:
        """Orthogonal to v, which would otherwise shrink to zero."""
        v, G, (N, p) = at.v, self.G, self.G.shape

        def vanishing(U: Array) -> Array:
            self._clock.tick()
            return at.spectrum.vanishing(at.ranks, U)

        if N * p * (p + 100) <= _DENSE_WORK:
            B = vanishing(G.T.toarray()) - np.outer(v, residual)
            used = B.any(axis=0)
            return linalg.lstsq(B[:, used].T, residual[used], cond=1e-12, lapack_driver="gelsy")[0]
        operator = LinearOperator(
            (N, p),
            lambda d: vanishing((G @ d)[None])[0] - residual * (v @ d),
            lambda r: G.T @ vanishing(r[None])[0] - v * (residual @ r),
            dtype=np.float64,
        )
        return lsqr(operator, residual, atol=1e-5, btol=1e-5, iter_lim=200)[0]

    def vector(self, sharp: Sharp) -> Array:
        """In the system's units, and exactly on its face."""
        v = sharp.spectrum.truncated(sharp.ranks)[: self.size]
        linear = ~self.layout.nonlinear[: self.size]
        return np.where(linear & (np.abs(v) < 1e-15), 0, v) * self._units
