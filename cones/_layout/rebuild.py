"""From a layout back to a cone."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from conic.cones._arrays import Embedding, Indices, Mask, order_of, packing
from conic.cones._base import Cone
from conic.cones._hermitian import Hermitian
from conic.cones._orthant import Orthant
from conic.cones._product import Product
from conic.cones._psd import PSD
from conic.cones._second_order import SecondOrder
from conic.cones._subspaces import Free, Zero

from .kinds import BARRIER, FREE, HERMITIAN, ORACLE, ORTHANT, SECOND_ORDER, ZERO
from .layout import Layout, layout_of


@lru_cache(maxsize=1024)
def block_of(kind: int, length: int) -> Cone:
    simple = {FREE: Free, ZERO: Zero, ORTHANT: Orthant, SECOND_ORDER: SecondOrder}.get(kind)
    if kind == HERMITIAN:
        return Hermitian(order_of(length, True))
    return simple(length) if simple else PSD(order_of(length))


def cone_of(layout: Layout) -> Cone:
    """The product of the nonlinear blocks, and of a block for each run of equal linear kinds."""
    kind = layout.kind
    starts = kind[1:] != kind[:-1]
    if not layout.is_linear:
        starts |= layout.nonlinear[1:] & (np.diff(layout.leaders) != 0)
    edges = [0, *(starts.nonzero()[0] + 1).tolist(), kind.size]
    if layout.has_barriers:
        own = (cone for cone, _, _ in layout.barriers)
        runs = zip(kind[edges[:-1]].tolist(), np.diff(edges).tolist(), strict=True)
        return Product(*(next(own) if each == BARRIER else block_of(each, length) for each, length in runs))
    if len(edges) == 2:
        return block_of(int(kind[0]) if kind.size else ZERO, kind.size)
    return Product(*map(block_of, kind[edges[:-1]].tolist(), np.diff(edges).tolist()))


def part_of(cone: Cone, layout: Layout, kept: Mask, freed: Mask) -> Cone:
    """The `kept` coordinates of a cone, with the `freed` ones free. Both cover whole blocks."""
    if not layout.has_oracle:
        return cone_of(layout.replaced(freed, FREE).part(kept))
    parts = []
    for block, span in cone._spans():
        if not layout_of(block).has_oracle:
            parts.append(part_of(block, layout_of(block), kept[span], freed[span]))
        elif kept[span.start]:
            parts.append(Free(block.dim) if freed[span.start] else block)
    return Product(*parts)


def real_form(blocks: Sequence[Cone]) -> tuple[list[Cone], Embedding]:
    """With a PSD block of twice the order for each Hermitian one, and the embedding of a vector in those."""
    orders = [order_of(block.dim, True) if block._kind == HERMITIAN else 0 for block in blocks]
    if not any(orders):
        return list(blocks), Embedding.identity(sum(block.dim for block in blocks))
    real, parts, start, new_start = [], [], 0, 0
    for block, k in zip(blocks, orders, strict=True):
        real.append(PSD(2 * k) if k else block)
        source, sign, place = packing(k, True).embedding if k else Embedding.identity(block.dim)
        parts.append((start + source, sign, new_start + place))
        start, new_start = start + block.dim, new_start + sign.size
    return real, Embedding(*map(np.concatenate, zip(*parts, strict=True)))


def leaders(cone: Cone, layout: Layout) -> Indices:
    """The `leaders` of the cone's layout, with each block that has only an oracle taken whole too."""
    result = layout.leaders.copy()
    for block, span in cone._spans() if layout.has_oracle else ():
        if block._kind == ORACLE:
            result[span] = span.start
    return result
