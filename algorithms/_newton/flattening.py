"""Replace exponential and power blocks by their flat faces, where a run was heading for those.

An iterate nears such a face only like 1/log μ, so it never lands there. A point of a face is a point of the
cone, and likewise for a certificate.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from conic.algorithms._interface.problem import Problem
from conic.cones._arrays.arguments import Array
from conic.cones._layout.layout import FREE, ORTHANT, ZERO, Layout
from conic.cones._mirrored import MirroredCone

_FLAT = 1e-10


class Flattened(NamedTuple):
    """The new problem, and what its point or certificate is to be multiplied by."""

    problem: Problem
    signs: Array


def flattened(problem: Problem, miss: Array, is_point: bool) -> Flattened | None:
    """None unless this nearest `miss` is next to some flat face."""
    A, b, layouts = problem.A, problem.b, (problem.variables, problem.rows)
    vectors = (miss, b - A @ miss) if is_point else (A.T @ miss, miss)
    (variables, right), (rows, left) = (
        _flattened(layout, v, is_point) for layout, v in zip(layouts, vectors, strict=True)
    )
    if variables is layouts[0] and rows is layouts[1]:
        return None
    A = A * left[:, None] * right
    A = A if isinstance(A, np.ndarray) else sparse.csr_array(A)
    return Flattened(Problem(A, b * left, variables, rows), right if is_point else left)


def _flattened(layout: Layout, v: Array, is_point: bool) -> tuple[Layout, Array]:
    chosen, face = np.zeros(v.size, dtype=bool), np.zeros(v.size)
    for cone, dual, places in (layout if is_point else layout.dual()).barrier_groups:
        if isinstance(cone, MirroredCone):
            blocks, signs = v[places], np.broadcast_to(cone._flat, places.shape)
            blocks, signs = (cone._mirror(blocks), cone._mirror(signs)) if dual else (blocks, signs)
            sizes = np.abs(blocks).max(axis=1)
            near = (blocks[:, cone._center > 0].min(axis=1) <= _FLAT * sizes) | (
                sizes <= _FLAT * np.abs(v).max()
            )
            chosen[places[near]], face[places[near]] = True, np.sign(signs[near])
    if chosen.any():
        layout = layout.replaced(chosen, ZERO if is_point else FREE)
        layout = layout.with_kind(np.where(face != 0, np.int8(ORTHANT), layout.kind))
    return layout, np.where(face < 0, -1.0, 1.0)
