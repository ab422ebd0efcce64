"""Whether a vector lies in a cone, given how far each of its entries may move.

Every test here keeps its outcome when a matrix X becomes DXD for a positive diagonal D. So a large
entry never excuses an error in a small one.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg

from conic.cones._arrays.arguments import Array, Indices
from conic.cones._arrays.packing import packing
from conic.cones._layout.layout import FREE, ORTHANT, SECOND_ORDER, ZERO, Layout

from .barrier import gauges
from .report import EPSILON


def flat_excess(layout: Layout, v: Array) -> Array:
    """How far each orthant or zero entry is from its cone; 0 for the other entries."""
    return np.where(layout.kind == ZERO, np.abs(v), np.where(layout.kind == ORTHANT, np.maximum(-v, 0), 0.0))


def _heads(layout: Layout) -> tuple[Indices, Indices]:
    """The second-order coordinates, and where among them each block starts."""
    dims = layout.second_order_dims
    return layout.where(SECOND_ORDER), dims.cumsum() - dims


def diagonal(layout: Layout) -> Indices:
    """The heads of the second-order blocks and the diagonals of the matrices."""
    places, heads = _heads(layout)
    matrices = (blocks[:, packing(k).diagonal].ravel() for k, blocks in layout.psd_groups.items())
    return np.concatenate([places[heads], *matrices])


def reach(layout: Layout, v: Array) -> Array:
    """The scale of each entry of a v in the cone: its own size, its head, or √(vᵢᵢvⱼⱼ)."""
    result = np.abs(v)
    places, heads = _heads(layout)
    result[places] = result[places[heads]].repeat(layout.second_order_dims)
    for k, blocks in layout.psd_groups.items():
        table = packing(k)
        roots = np.sqrt(result[blocks[:, table.diagonal]])
        result[blocks] = roots[:, table.row] * roots[:, table.column]
    for gauge, blocks in gauges(layout):
        result[blocks] = gauge.reach(v[blocks])
    return result


def _eigenvalues(stack: Array) -> Array:
    """Large matrices go to SciPy's LAPACK, whose threads are still spinning after a method's last step."""
    if stack.shape[1] < 50 or not np.isfinite(stack).all():
        return np.linalg.eigvalsh(stack).astype(np.float64, copy=False)
    return np.array([linalg.eigvalsh(matrix, driver="ev", check_finite=False) for matrix in stack])


def _spectra(layout: Layout, v: Array) -> Iterator[tuple[Array, Array, Indices]]:
    """For each group of curved blocks: their relative eigenvalues, bounds on the error, and first entries.

    Each block has a row of eigenvalues, of which the first is its depth. Only a matrix has more.
    """
    for gauge, blocks in gauges(layout):
        depths, error = gauge.depths(v[blocks])
        yield depths[:, None], error, blocks[:, 0]
    if not (layout.second_order_dims.size or layout.psd_dims.size):
        return
    scale = reach(layout, v)
    # An entry beside a zero diagonal must be zero itself. If it is, that row is simply absent.
    unit = np.where(scale > 0, np.clip(v / scale, -1e3, 1e3), np.where(v == 0, 0.0, 1e3))
    if layout.second_order_dims.size:
        places, heads = _heads(layout)
        squares = unit[places] ** 2
        squares[heads] = 0
        sign = np.where(v[places[heads]] < 0, -1.0, 1.0)
        error = (4 + np.log2(layout.second_order_dims)) * EPSILON
        yield (sign - np.sqrt(np.add.reduceat(squares, heads)))[:, None], error, places[heads]
    for k, blocks in layout.psd_groups.items():
        table = packing(k)
        packed = unit[blocks]
        packed[:, table.diagonal] = np.where(packed[:, table.diagonal] < 0, -1.0, 1.0)
        values = _eigenvalues(table.unpack(packed))
        yield values, (k + 4 * values[:, -1]) * EPSILON, blocks[:, 0]


def spectrum(layout: Layout, v: Array) -> Array:
    """The relative eigenvalues of all curved blocks."""
    return np.nan_to_num(np.concatenate([values.ravel() for values, _, _ in _spectra(layout, v)]), nan=-1.0)


class Depth(NamedTuple):
    """The least relative depth of a curved block: the share by which its diagonal could shrink.

    Attributes:
        sure: reduced by a bound on its error, so that a positive value shows membership.
        likely: the same, except in a large matrix of low rank, whose error bound would use up all the
            round-off that is allowed. There the doubt, about 3e-14 of its norm, goes in its favour.
        start: the first entry of the block with the least `likely`.
    """

    sure: float
    likely: float
    start: int


def curved_depth(layout: Layout, v: Array) -> Depth:
    sure, least = 1.0, (1.0, 0)
    for values, error, starts in () if layout.is_flat else _spectra(layout, v):
        depths = np.nan_to_num(values[:, 0], nan=-1.0)
        likely = depths - np.minimum(error, 2e-13) + 30 * np.maximum(error - 2e-13, 0)
        sure = min(sure, float((depths - error).min()))
        least = min(least, (float(likely.min()), int(starts[likely.argmin()])))
    return Depth(sure, *least)


def favoured(layout: Layout, v: Array, allowance: Array) -> Array:
    """v, with each curved entry moved by at most its allowance towards the inside of its cone."""
    result = v.copy()
    places = diagonal(layout)
    result[places] += allowance[places]
    # Beside a diagonal that is itself no more than an allowance, clear what may be cleared.
    clear = layout.curved & (np.abs(v) <= allowance) & (np.abs(v) > 1e-6 * reach(layout, result))
    clear[places] = False
    result[clear] = 0
    for gauge, blocks in gauges(layout):
        result[blocks] = gauge.favoured(v[blocks], allowance[blocks])
    return result


def admitted(layout: Layout, v: Array, round_off: float) -> tuple[Array, float] | int:
    """v as a true member of the cone, with its depth; or the index of an entry that keeps it out.

    Flat entries must hold exactly. The diagonal of a curved block may grow by the share `round_off`,
    since a singular matrix can seldom be written down exactly.
    """
    if (excess := flat_excess(layout, v)).any():
        return int(excess.argmax())
    depth = curved_depth(layout, v)
    if not depth.likely >= -round_off:
        return depth.start
    if depth.likely < 0:
        v = v.copy()
        v[diagonal(layout)] *= 1 - depth.likely
        for gauge, blocks in gauges(layout):
            v[blocks] = gauge.grown(v[blocks], -depth.likely)
    return v, depth.sure


def breach(layout: Layout, v: Array, allowance: Array) -> int | None:
    """An entry that keeps v out of the cone though each may move by its allowance, or None."""
    excess = flat_excess(layout, v)
    if (beyond := ~(excess <= allowance) & (layout.kind != FREE)).any():
        return int(np.where(beyond, excess, -1).argmax())
    if layout.is_flat:
        return None
    depth = curved_depth(layout, favoured(layout, v, allowance))
    return None if depth.likely >= 0 else depth.start


def shallow(layout: Layout, v: Array, least: Array) -> int | None:
    """An entry that could leave the interior of the cone if each moved by `least`, or None."""
    if (wrong := (layout.kind == ORTHANT) & ~(v > least)).any():
        return int(wrong.argmax())
    if layout.is_flat:
        return None
    for gauge, blocks in gauges(layout):
        (depths, error), scale = gauge.depths(v[blocks]), gauge.reach(v[blocks])
        if (wrong := ~(depths - error > 2 * (least[blocks] / scale).sum(axis=1))).any():
            return int(blocks[wrong.argmax(), 0])
    # Take from each diagonal entry as much as its row could add to an eigenvalue.
    lowered = v.copy()
    places, heads = _heads(layout)
    if heads.size:
        lowered[places[heads]] -= np.add.reduceat(least[places], heads)
    for k, blocks in layout.psd_groups.items():
        table = packing(k)
        roots = np.sqrt(np.maximum(v[blocks[:, table.diagonal]], 1e-300))
        shares = table.unpack(least[blocks]) * (roots[:, :, None] / roots[:, None, :])
        lowered[blocks[:, table.diagonal]] -= shares.sum(axis=2)
    places = diagonal(layout)
    if (wrong := ~(lowered[places] > 0)).any():
        return int(layout.leaders[places[wrong.argmax()]])
    depth = curved_depth(layout, lowered)
    return None if depth.sure > 0 else depth.start


def distance(layout: Layout, v: Array, scale: Array) -> float:
    """The largest move of an entry, over its scale, that a simple way into the cone makes."""
    move = flat_excess(layout, v)
    places, heads = _heads(layout)
    if heads.size:
        squares = v[places] ** 2
        squares[heads] = 0
        move[places[heads]] = np.sqrt(np.add.reduceat(squares, heads)) - v[places[heads]]
    for k, blocks in layout.psd_groups.items():
        move[blocks[:, 0]] = -_eigenvalues(packing(k).unpack(v[blocks]))[:, 0]
    for gauge, blocks in gauges(layout):
        move[blocks[:, 0]] = gauge.shortfalls(v[blocks])
    return float((move / _widest(layout, scale)).max(initial=0, where=move > 0))


def _widest(layout: Layout, scale: Array) -> Array:
    """`scale`, with each curved block's largest entry on the whole block."""
    result = scale.copy()
    places, heads = _heads(layout)
    if heads.size:
        result[places] = np.maximum.reduceat(scale[places], heads).repeat(layout.second_order_dims)
    for blocks in (*layout.psd_groups.values(), *(group.places for group in layout.barrier_groups)):
        result[blocks] = scale[blocks].max(axis=1, keepdims=True)
    return result
