"""The order of a cone's coordinates, and block-diagonal weights H over them."""

from dataclasses import dataclass, field

import numpy as np

from conic.cones._arrays.arguments import Array, Indices
from conic.cones._layout.layout import FREE, ORTHANT, SECOND_ORDER, Layout


class Segments:
    """A cone's coordinates sorted by kind: free, orthant, barrier by group, second-order, then PSD by order.

    Attributes:
        position: where each coordinate of the layout goes.
        barriers: each group of barrier blocks, with its span.
        psd: for each order k, the span of all k×k blocks.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        groups = [layout.where(FREE), layout.where(ORTHANT)]
        groups += [*(group.places.ravel() for group in layout.barrier_groups), layout.where(SECOND_ORDER)]
        groups += [blocks.ravel() for blocks in layout.psd_groups.values()]
        spans, self.size = [], 0
        for group in groups:
            spans.append(slice(self.size, self.size + group.size))
            self.size += group.size
        self.free, self.orthant, *rest = spans
        self.barriers = list(zip(layout.barrier_groups, rest, strict=False))
        self.second_order, *rest = rest[len(self.barriers) :]
        self.psd = dict(zip(layout.psd_groups, rest, strict=True))
        self.second_order_dims = layout.second_order_dims
        self.position: Indices = np.empty(self.size, dtype=np.intp)
        self.position[np.concatenate(groups)] = np.arange(self.size)


@dataclass
class Weights:
    """A positive definite block-diagonal H.

    Before the PSD segments, H is diag(`diagonal`), plus ggᵀ − hhᵀ on each second-order block, where
    `stretch` and `shrink` hold all the g and h. A PSD block maps X to WXW, where W = RRᵀ and
    `roots` stacks the R of each order. A barrier block
    has WWᵀ, and `factors` stacks the W of each group. The `ridge` is added to the diagonal of M H Mᵀ.
    """

    diagonal: Array
    stretch: Array | None = None
    shrink: Array | None = None
    roots: dict[int, Array] = field(default_factory=dict)
    factors: dict[int, Array] = field(default_factory=dict)
    ridge: float = 0.0
