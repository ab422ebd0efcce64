"""The elastic program: a system with a column for each way in which its sides may move."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from conic._system import System
from conic.cones import Cone, Free, Orthant, Product, SecondOrder
from conic.cones._arrays import Array, Indices, Mask, Matrix, lp_norm
from conic.cones._layout import ORTHANT, ZERO, leaders

_GOLDEN = (math.sqrt(5) - 1) / 2  # Its multiples are well spread, modulo 1.


@dataclass(frozen=True)
class Moves:
    """The shift is `directions` times the amounts, and its weighted norm is their plain norm.

    Attributes:
        directions: a sparse column for each move. An equation has two, or in ℓ2 one that may be negative.
        row: the row that each moves, or the first of its block.
    """

    system: System
    norm: float
    directions: Matrix
    row: Indices

    @staticmethod
    def of(system: System, weights: Array, norm: float) -> "Moves":
        """Every row that has a finite weight, with each nonlinear block taken along its centre."""
        kind, leader = system._layouts[1].kind, leaders(system.rows, system._layouts[1])
        step = np.where((kind == ZERO) | (kind == ORTHANT), 1 / weights, 0)
        for block, span in system._cones[1]._spans() if (kind > ORTHANT).any() else ():
            if kind[span.start] > ORTHANT:
                center = np.asarray(block.center, dtype=float)
                costs = weights[span][center != 0] * center[center != 0]
                step[span] = center / lp_norm(costs, norm) if np.isfinite(costs).all() else 0
        moved = step.nonzero()[0]
        row, column = np.unique(leader[moved], return_inverse=True)
        up = sparse.csc_array((step[moved], (moved, column)), shape=(step.size, row.size))
        down = (kind[row] == ZERO) & (norm != 2)
        both = sparse.csc_array(sparse.hstack([up, -up[:, down]]))
        return Moves(system, norm, both, np.append(row, row[down]))

    def only(self, kept: Mask) -> "Moves":
        return replace(self, directions=self.directions[:, kept], row=self.row[kept])

    def program(self, tilt: float = 0) -> tuple[System, Array]:
        """With its objective. The variables are x, the amounts, and in ℓ2 and ℓ∞ their norm.

        A small `tilt` makes one corner of the optimal amounts the best, with a low sum. ℓ2 needs none.
        """
        system, k, n = self.system, self.row.size, self.system.shape[1]
        A, identity = sparse.csr_array(system.A), sparse.identity(k, format="csr")
        blocks: list[list[Matrix]] = [[A, -self.directions]]
        cone: Cone = Orthant(k)
        rows: Cone = Orthant(0)
        uneven = np.arange(k) * _GOLDEN % 1
        sides, c = np.zeros(0), 1 + tilt * uneven
        if self.norm == 2:
            blocks[0].append(sparse.csr_array((A.shape[0], 1)))
            blocks += [[None, None, -np.ones((1, 1))], [None, -identity, None]]
            cone, rows, sides, c = Free(k + 1), SecondOrder(k + 1), np.zeros(k + 1), np.eye(1, k + 1, k)[0]
        elif self.norm == math.inf:
            blocks = [[*blocks[0], None], [None, identity, -np.ones((k, 1))]]
            cone, rows, sides = Orthant(k + 1), Orthant(k), np.zeros(k)
            c = np.append(tilt * (4 + uneven) / k, 1)
        elastic = System(
            sparse.bmat(blocks, format="csr"),
            np.append(system.b, sides),
            Product(system.cone, cone),
            Product(system.rows, rows),
            strict_variables=system.strict_variables,
            strict_rows=system.strict_rows,
        )
        return elastic, np.append(np.zeros(n), c)
