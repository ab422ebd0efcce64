"""Hermitian blocks, from the real ones of twice the order that cvxpy states for them."""

from dataclasses import replace
from functools import cache, cached_property
from itertools import accumulate, compress
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from conic._chain import Chain
from conic._optimization import Optimum
from conic._result import Result
from conic.cones import PSD, Cone, Free, Hermitian, Product
from conic.cones._arrays import Array, Indices, Mask, frozen, packing, position

Answer = TypeVar("Answer", Result, Optimum)


def _may_embed(A: Any, start: int, order: int) -> bool:
    """A quick test, that the two halves of the diagonal start with the same variables."""
    if order < 4 or order % 2:
        return False
    rows = start, start + position(order // 2, order // 2)
    first, second = (A.indices[A.indptr[row] : A.indptr[row + 1]].tobytes() for row in rows)
    return bool(first == second)


def _are_embeddings(A: Any, b: Array, starts: Indices, k: int) -> Mask:
    """Whether each block that starts there is exactly the embedding of a matrix that is not real."""
    source, sign, place = packing(k, True).embedding
    rows, twins = starts[:, None] + np.arange(sign.size), starts[:, None] + place[source]
    own = A[rows.ravel()]
    gaps = abs(own - A[twins.ravel()] * np.tile(sign, starts.size)[:, None]).sum(axis=1).reshape(rows.shape)
    is_used = (abs(own).sum(axis=1).reshape(rows.shape) > 0) | (b[rows] != 0)
    is_complex = is_used[:, place[packing(k, True).is_imaginary]].any(axis=1)
    return np.asarray(is_complex & ((gaps == 0) & (b[rows] == b[twins] * sign)).all(axis=1))


class Folding:
    """Each PSD block whose rows state [[Re, −Im], [Im, Re]], as a Hermitian block and then free, empty rows.

    So every other row keeps its place.

    Attributes:
        A, b: the new data.
        blocks: a cone in place of each PSD block.
    """

    def __init__(self, A: Any, b: Array, first: int, orders: list[int], may_fold: bool) -> None:
        self.A, self.b, self.blocks = A, b, list[Cone](map(cache(PSD), orders))
        starts = list(accumulate((block.dim for block in self.blocks), initial=first))
        suspects: dict[int, list[int]] = {}
        for at, order in enumerate(orders):
            if may_fold and _may_embed(A, starts[at], order):
                suspects.setdefault(order // 2, []).append(at)
        self._folded: list[tuple[int, int]] = []
        for k, blocks in suspects.items():
            cone = Product(Hermitian(k), Free(k * (k + 1)))
            for at in compress(blocks, _are_embeddings(A, b, np.array([starts[at] for at in blocks]), k)):
                self.blocks[at] = cone
                self._folded.append((starts[at], k))
        if self._folded:
            origin, kept = np.arange(b.size), np.ones(b.size, dtype=bool)
            for start, k in self._folded:
                origin[start : start + k * k] = start + packing(k, True).embedding.place
                kept[start + k * k : start + k * (2 * k + 1)] = False
            self.A, self.b = sparse.diags_array(1.0 * kept) @ A[origin], np.where(kept, b[origin], 0)

    @cached_property
    def _shares(self) -> tuple[Indices, Array]:
        """For each of cvxpy's rows, the row that it went into, and its share of that row's multiplier."""
        source, share = np.arange(self.b.size), np.ones(self.b.size)
        for start, k in self._folded:
            own, sign, _ = packing(k, True).embedding
            source[start : start + own.size], share[start : start + own.size] = start + own, sign / 2
        return source, share

    def unfolded(self, answer: Answer) -> Answer:
        """In cvxpy's rows. The two copies of a row share its multiplier."""
        if not self._folded:
            return answer
        source, share = self._shares
        fields: dict[str, Any] = {}
        if isinstance(chain := getattr(answer, "witness", None), Chain):
            steps = tuple(
                {
                    row: step[source[row]] * int(2 * share[row]) / 2
                    for row in np.flatnonzero(np.isin(source, list(step)) & (share != 0)).tolist()
                }
                for step in chain.steps
            )
            fields["witness"] = Chain(steps=steps, s=frozen(chain.s[source] * share))
        s = None if answer.s is None else frozen(answer.s[source] * share + 0.0)
        denoised = np.flatnonzero(np.isin(source, answer.denoised) & (share != 0))
        return replace(answer, s=s, denoised=frozen(denoised), **fields)
