"""The oracle's points that make up an iterate, kept as a witness for the blocks that have only an oracle."""

from collections.abc import Sequence

import numpy as np

from conic.cones import Combination, Cone
from conic.cones._arrays import Array
from conic.cones._oracle import Atom, combine


class Trail:
    """For a walk that began at the start of `cone`'s section. Its atoms hold their own block only."""

    def __init__(self, cone: Cone, blocks: Sequence[tuple[Cone, slice]]) -> None:
        self._cone, self._blocks = cone, blocks
        self.clear()

    def clear(self) -> None:
        self._atoms: list[list[Atom]] = [[] for _ in self._blocks]
        self._weights = [np.zeros(0) for _ in self._blocks]
        self._center_weight = 1 / float(self._cone.linearization @ self._cone.center)

    def extend(self, atom: Atom, step: float) -> bool:
        """Record a move. Returns whether the trail should now be shortened."""
        self._center_weight *= 1 - step
        for index, (_, span) in enumerate(self._blocks):
            self._weights[index] *= 1 - step
            if atom.point[span].any():
                self._atoms[index].append(Atom(atom.cost[span].copy(), atom.point[span].copy(), atom.image))
                self._weights[index] = np.append(self._weights[index], step)
        return max(map(len, self._atoms)) > 3 * atom.image.size + 200

    def shortened(self, x: Array) -> Array:
        """A point with the same image and at most m + 1 atoms in each block, as Carathéodory allows.

        The algorithms and their guarantees see an iterate only through its image.
        """
        from scipy.optimize import nnls  # Slow to import.

        x = x.copy()
        for index, (block, span) in enumerate(self._blocks):
            if not (atoms := self._atoms[index]):
                continue
            images = np.array([atom.image for atom in atoms]).T
            lifted = np.vstack([images / (np.abs(images).max(initial=0) or 1.0), np.ones(len(atoms))])
            weights = nnls(lifted, lifted @ self._weights[index], maxiter=30 * len(atoms))[0]
            self._atoms[index] = [atoms[i] for i in weights.nonzero()[0]]
            self._weights[index] = weights[weights > 0]
            part = self.witness(0.0)[index]
            x[span] = part.weights @ part.points + part.center_weight * block.center
        return x

    def witness(self, delta: float) -> list[Combination]:
        """The blocks of x + δu. A product's centre is its width times the uᵢ/τᵢ."""
        share = (self._center_weight + delta) * self._cone.width
        return [
            combine(atoms, weights, slice(0, block.dim), share / block.width)
            for atoms, weights, (block, _) in zip(self._atoms, self._weights, self._blocks, strict=True)
        ]
