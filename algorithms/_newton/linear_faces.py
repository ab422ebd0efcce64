"""Replace exponential and power blocks by their linear faces, where a run was heading for those.

An iterate nears such a face only like 1/log μ, so it never lands there. A point of a face is a point of the
cone, and likewise for a certificate.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from conic.algorithms._interface import Problem
from conic.cones._arrays import Array
from conic.cones._blocks import MirroredCone
from conic.cones._layout import FREE, ORTHANT, ZERO, Layout

_NEAR = 1e-10


class OnFaces(NamedTuple):
    """The new problem, and what its point or certificate is to be multiplied by."""

    problem: Problem
    signs: Array


def on_linear_faces(problem: Problem, miss: Array, is_point: bool, all_blocks: bool) -> OnFaces | None:
    """None unless this nearest `miss` is next to some linear face.

    With `all_blocks`, second-order and PSD blocks are replaced too, by their heads and diagonals.
    """
    A, b, layouts = problem.A, problem.b, (problem.variables, problem.rows)
    vectors = (miss, b - A @ miss) if is_point else (A.T @ miss, miss)
    (variables, right), (rows, left) = (
        _on_faces(layout, v, is_point, all_blocks) for layout, v in zip(layouts, vectors, strict=True)
    )
    if variables is layouts[0] and rows is layouts[1]:
        return None
    A = A * left[:, None] * right
    A = A if isinstance(A, np.ndarray) else sparse.csr_array(A)
    return OnFaces(Problem(A, b * left, variables, rows), right if is_point else left)


def _on_faces(layout: Layout, v: Array, is_point: bool, all_blocks: bool) -> tuple[Layout, Array]:
    chosen = layout.nonlinear & all_blocks
    face, least = layout.identity * chosen, _NEAR * np.abs(v).max(initial=0)
    for cone, dual, span in (layout if is_point else layout.dual()).barriers:
        if isinstance(cone, MirroredCone):
            block, signs = v[span], cone._linear_face
            block, signs = (cone._mirror(block), cone._mirror(signs)) if dual else (block, signs)
            size = np.abs(block).max()
            if block[cone._center > 0].min() <= _NEAR * size or size <= least:
                chosen[span], face[span] = True, np.sign(signs)
    if chosen.any():
        layout = layout.replaced(chosen, ZERO if is_point else FREE).replaced(face != 0, ORTHANT)
    return layout, np.where(face < 0, -1.0, 1.0)
