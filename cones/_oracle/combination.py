"""Evidence that a point lies in a cone that has only an oracle."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from conic.cones._arrays import Array, frozen

from .hull import Atom


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Combination:
    """The point Σ wᵢpᵢ + δu of a cone with centre u and width τ. The ball of radius δτ about it is inside.

    In a certificate it is the sum Σ wᵢpᵢ of a `SeparationCone`'s cuts, and `costs` are what they cut off.

    Attributes:
        costs: a row for each pᵢ: the cost for which the oracle returns it.
        points: the pᵢ, as rows.
        weights: the wᵢ ≥ 0.
        center_weight: δ ≥ 0.
    """

    costs: Array
    points: Array
    weights: Array
    center_weight: float

    def _scaled(self, factor: float) -> "Combination":
        return replace(
            self, weights=frozen(self.weights * factor), center_weight=float(self.center_weight * factor)
        )

    def __repr__(self) -> str:
        return f"<Combination of {len(self.weights)} oracle points and {self.center_weight:.3g}·center>"


def combine(atoms: Sequence[Atom], weights: Array, span: slice, center_weight: float) -> Combination:
    """The part of a mixture that lies in the block at `span`."""
    used = [i for i, atom in enumerate(atoms) if weights[i] > 0 and atom.point[span].any()]
    shape = len(used), span.stop - span.start
    return Combination(
        costs=frozen(np.reshape([atoms[i].cost[span] for i in used], shape)),
        points=frozen(np.reshape([atoms[i].point[span] for i in used], shape)),
        weights=frozen(weights[used]),
        center_weight=float(center_weight),
    )
