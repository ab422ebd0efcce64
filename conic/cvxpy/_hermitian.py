"""Hermitian blocks, from the real ones of twice the order that cvxpy states for them."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from conic._chain import Chain
from conic._result import Result
from conic.cones import PSD, Cone, Free, Hermitian, Product
from conic.cones._arrays import Array, Indices, frozen, packing


class Folding:
    """Each PSD block whose rows state [[Re, −Im], [Im, Re]], as a Hermitian block and then free, empty rows.

    So every other row keeps its place. A PSD block that only repeats the real part of a Hermitian one is
    set free too, if their rows have the same `owner`: cvxpy adds one for a complex variable with `PSD=True`.

    Attributes:
        A, b: the new data.
        blocks: a cone in place of each PSD block.
    """

    def __init__(self, A: Any, b: Array, first: int, orders: list[int], owner: Indices | None) -> None:
        cones = {k: PSD(k) for k in set(orders)}
        self.A, self.b, self.blocks = A, b, list[Cone](map(cones.__getitem__, orders))
        self._folded: list[tuple[int, int]] = []
        if not any(k >= 4 and k % 2 == 0 for k in cones):
            return
        self._orders, dims = np.array(orders), np.array([block.dim for block in self.blocks])
        self._starts = first + dims.cumsum() - dims
        # Rows that are equal have equal keys, which rules most real blocks out at once.
        self._keys = A @ np.sqrt(np.arange(2.0, A.shape[1] + 2)) + b
        hermitian = [at for k in cones if k >= 4 and k % 2 == 0 for at in self._embeddings(k // 2).tolist()]
        if not hermitian:
            return
        origin, kept = np.arange(b.size), np.ones(b.size, dtype=bool)
        for at in self._real_parts(hermitian, np.zeros(b.size, np.intp) if owner is None else owner):
            self.blocks[at], kept[self._starts[at] :][: dims[at]] = Free(int(dims[at])), False
        for at in hermitian:
            start, k, dim = int(self._starts[at]), orders[at] // 2, int(dims[at])
            self._folded.append((start, k))
            self.blocks[at] = Product(Hermitian(k), Free(dim - k * k))
            origin[start : start + k * k] = start + packing(k, True).embedding.place
            kept[start + k * k : start + dim] = False
        self.A, self.b = sparse.diags_array(1.0 * kept) @ A[origin], np.where(kept, b[origin], 0)

    def _are_equal(self, rows: Indices, others: Indices, sign: Indices) -> Any:
        """For each line of `rows`, whether they are those `others` times the signs."""
        equal = (self._keys[rows] == self._keys[others] * sign).all(axis=1)
        if equal.any():
            rows, others, signs = rows[equal], others[equal], np.tile(sign, equal.sum())
            gaps = abs(self.A[rows.ravel()] - self.A[others.ravel()] * signs[:, None]).sum(axis=1)
            gaps = gaps.reshape(rows.shape) + np.abs(self.b[rows] - self.b[others] * sign)
            equal[equal] = ~gaps.any(axis=1)
        return equal

    def _embeddings(self, k: int) -> Indices:
        """The blocks that embed a matrix of this order, which is not real."""
        blocks, second = np.flatnonzero(self._orders == 2 * k), k * (k + 3) // 2
        blocks = blocks[self._keys[self._starts[blocks]] == self._keys[self._starts[blocks] + second]]
        if not blocks.size:
            return blocks
        (source, sign, place), starts = packing(k, True).embedding, self._starts[blocks, None]
        is_complex = self._keys[starts + place[k * (k + 1) // 2 :]].any(axis=1)
        is_embedded = self._are_equal(starts + np.arange(sign.size), starts + place[source], sign)
        return blocks[is_complex & is_embedded]

    def _real_parts(self, hermitian: list[int], owner: Indices) -> list[int]:
        """An embedding starts with its real part."""

        def key(at: int, k: int) -> tuple[int, bytes]:
            return int(owner[self._starts[at]]), self._keys[self._starts[at] :][: k * (k + 1) // 2].tobytes()

        starts, found = {key(at, self._orders[at] // 2): self._starts[at] for at in hermitian}, []
        for at in np.setdiff1d(np.arange(self._orders.size), hermitian).tolist():
            if (start := starts.get(key(at, self._orders[at]))) is not None:
                own = np.arange(self.blocks[at].dim)[None]
                if self._are_equal(self._starts[at] + own, start + own, np.ones_like(own[0]))[0]:
                    found.append(at)
        return found

    def unfolded(self, result: Result) -> Result:
        """In cvxpy's rows. The two copies of a row share its multiplier."""
        if not self._folded:
            return result
        source, share = np.arange(self.b.size), np.ones(self.b.size)
        for start, k in self._folded:
            own, sign, _ = packing(k, True).embedding
            source[start : start + own.size], share[start : start + own.size] = start + own, sign / 2
        if isinstance(witness := result.witness, Chain):
            steps = tuple(
                {
                    row: step[source[row]] * int(2 * share[row]) / 2
                    for row in np.flatnonzero(np.isin(source, list(step)) & (share != 0)).tolist()
                }
                for step in witness.steps
            )
            witness = Chain(steps=steps, s=frozen(witness.s[source] * share))
        s = None if result.s is None else frozen(result.s[source] * share + 0.0)
        denoised = np.flatnonzero(np.isin(source, result.denoised) & (share != 0))
        return replace(result, s=s, witness=witness, denoised=frozen(denoised))
