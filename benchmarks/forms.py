"""Restate a system in the forms that other solvers take. None of this is timed."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

import conic
from conic.cones._arrays import Array
from conic.cones._layout import FREE, ORTHANT, SECOND_ORDER, ZERO, joined, layout_of
from conic.cones._layout.kinds import BARRIER


@dataclass(frozen=True)
class Inequalities:
    """h − Gx lies in the product of a zero cone, an orthant, PSD blocks and `others`, for free x."""

    G: Any
    h: Array
    zero: int
    orthant: int
    psd: list[int]
    others: list[conic.Cone]

    @property
    def second_order(self) -> list[int] | None:
        """The dimensions of the others, if they are all second-order cones."""
        is_all = all(isinstance(block, conic.SecondOrder) for block in self.others)
        return [block.dim for block in self.others] if is_all else None


def inequalities(system: conic.System) -> Inequalities:
    n = system.shape[1]
    layout = joined(layout_of(system.rows), layout_of(system.cone))
    G = sparse.vstack([sparse.csr_array(system.A), -sparse.eye_array(n)], format="csr")
    zero, orthant = layout.where(ZERO), layout.where(ORTHANT)
    order = np.concatenate([zero, orthant, *(blocks.ravel() for blocks in layout.psd_groups.values())])
    psd = [k for k, blocks in layout.psd_groups.items() for _ in blocks]
    places, scales, others = [order], [np.ones(order.size)], []
    for block, span in conic.Product(system.rows, system.cone)._spans():
        if layout.kind[span.start] in (SECOND_ORDER, BARRIER):
            # A dual cone is the primal one with its entries reordered and scaled.
            D = block._mirror(np.eye(block.dim)) if getattr(block, "dual", False) else None
            places.append(span.start + (np.arange(block.dim) if D is None else D.nonzero()[1]))
            scales.append(np.ones(block.dim) if D is None else D.sum(axis=1))
            others.append(block)
    order, scale = np.concatenate(places), np.concatenate(scales)
    G, h = sparse.csc_matrix(G[order] * scale[:, None]), np.append(system.b, np.zeros(n))[order] * scale
    return Inequalities(G, h, zero.size, orthant.size, psd, others)


def with_bounds(system: conic.System) -> tuple[Any, Array, Array, Array, Array]:
    """A linear system as (A, row lower, row upper, lower, upper), with one-entry rows made bounds."""
    A, b = sparse.csr_array(system.A), system.b
    kind, row_kind = layout_of(system.cone).kind, layout_of(system.rows).kind
    lower, upper = np.where(kind == FREE, -np.inf, 0.0), np.where(kind == ZERO, 0.0, np.inf)
    single = (np.diff(A.indptr) == 1) & (row_kind == ORTHANT)
    column, value = A[single].indices, A[single].data
    np.minimum.at(upper, column[value > 0], (b[single] / value)[value > 0])
    np.maximum.at(lower, column[value < 0], (b[single] / value)[value < 0])
    rest = ~single & (row_kind != FREE)
    return A[rest], np.where(row_kind == ZERO, b, -np.inf)[rest], b[rest], lower, upper


def relaid(form: Inequalities, layout: str) -> Any:
    """The map from our rows to rows whose matrices are the packed "lower" triangle, or "full"."""
    maps = [sparse.eye_array(form.zero + form.orthant)]
    for k in form.psd:
        i, j = np.triu_indices(k) if layout == "lower" else np.indices((k, k)).reshape(2, -1)
        source = np.maximum(i, j) * (np.maximum(i, j) + 1) // 2 + np.minimum(i, j)
        weight = np.where((i == j) | (layout == "lower"), 1.0, np.sqrt(0.5))
        maps.append(sparse.coo_array((weight, (np.arange(i.size), source))))
    maps.append(sparse.eye_array(sum(block.dim for block in form.others)))
    return sparse.block_diag(maps, format="csr")
