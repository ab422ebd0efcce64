"""The two sides of a file that states a pair of dual programs.

The "lmi" side minimises cᵀx with Σ xᵢFᵢ − F₀ in the dual cone.
The "equality" side maximises ⟨F₀, Y⟩ with ⟨Fᵢ, Y⟩ = cᵢ and Y in the cone.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from conic._system import System
from conic.cones import Cone, Free, Zero
from conic.cones._arrays.arguments import Indices

from ._source import Source
from ._table import Table, assembled, joined, off_diagonal


class Pair(NamedTuple):
    """The entries of the Fᵢ from F₀ on, at their `places` in the blocks, with no √2. Repeats add up."""

    blocks: list[Cone]
    matrices: Indices
    places: Indices
    values: NDArray[Any]
    cost: Sequence[float]


def one_side(pair: Pair, side: str, cutoff: float | None, source: Source) -> System:
    blocks, matrices, places, values, cost = pair
    m, cone, constant = len(cost), joined(blocks), matrices == 0
    costs = np.array(cost, dtype=values.dtype)
    if side == "equality":
        rows: Cone = Zero(m)
        factor = np.where(constant, -1.0, 1.0) * (1 + off_diagonal(cone)[places])
        of_matrices = Table(np.where(constant, m, matrices - 1), places, values, factor)
        of_costs = Table(np.arange(m), np.full(m, cone.dim), costs, np.ones(m))
    else:
        cone, rows = Free(m), cone
        of_matrices = Table(places, np.where(constant, m, matrices - 1), values, -np.ones(values.size))
        of_costs = Table(np.full(m, rows.dim), np.arange(m), costs, np.ones(m))
    return assembled(Table.join(of_matrices, of_costs), cone, rows, cutoff, side == "equality", source)
