"""State a system with strict inequalities as one without.

A solution of the homogeneous system b·τ − Ax ∈ rows can be scaled up until its strict parts, and τ, are as
deep as one likes. So each is measured from a fixed interior point e. The certificates of that system are
Motzkin's.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from conic.algorithms._interface.problem import Candidate, Event, NearMiss, Task
from conic.cones import Cone, Orthant, Product
from conic.cones._arrays.arguments import Array, Mask
from conic.cones._layout.layout import ORACLE, Layout, leaders

from .balance import balanced


def without_strictness(task: Task, strict: tuple[Mask, Mask]) -> tuple[Task, Callable[[Event], Event]]:
    """For the task with these variables and these rows strict: the new task, and the way back."""
    A, cone, variables, n = task.A, task.cone, task.variables, task.A.shape[1]
    e, e_rows = _center(cone, variables) * strict[0], _center(task.row_cone, task.rows) * strict[1]
    if task.b.any():
        column = -task.b[:, None]
        A = np.hstack([A, column]) if isinstance(A, np.ndarray) else sparse.hstack([A, column], "csr")
        cone, e = Product(cone, Orthant(1)), np.append(e, 1.0)
        variables = Layout.of(cone)
    units = balanced(A, leaders(cone, variables), leaders(task.row_cone, task.rows))
    e, e_rows = e * units[1], e_rows / units[0]
    b = -(A @ e) - e_rows
    b[np.abs(b) <= 1e-15 * (abs(A) @ np.abs(e))] = 0

    def point(shifted: Array) -> tuple[Array, float]:
        u = shifted + e
        # With b = 0 any scale will do, and a power of two brings the largest entry near 1.
        tau = float(u[n] if u.size > n else np.ldexp(0.5, np.frexp(np.abs(u).max(initial=0))[1]))
        return u[:n] / tau, tau

    def lifted(event: Event) -> Event:
        if isinstance(event, NearMiss):
            return NearMiss([point(x)[0] for x in event.points], event.certificates)
        if not (isinstance(event, Candidate) and event.is_point):
            return event
        x, tau = point(event.vector)
        spare = _center_weights(cone, e) + _center_weights(task.row_cone, e_rows) if event.witness else []
        parts = (
            replace(part, center_weight=part.center_weight + extra)._scaled(1 / tau)
            for part, extra in zip(event.witness or (), spare, strict=True)
        )
        return replace(event, vector=x, witness=tuple(parts) or None)

    return replace(task, A=A, b=b, cone=cone, variables=variables), lifted


def _oracle_blocks(cone: Cone) -> list[tuple[Cone, slice]]:
    return [(block, span) for block, span in cone._spans() if block._kind == ORACLE]


def _center(cone: Cone, layout: Layout) -> Array:
    e = layout.identity
    for block, places in cone._groups if layout.has_oracle or layout.barriers else ():
        if block._kind >= ORACLE:
            e[places] = block.center
    return e


def _center_weights(cone: Cone, e: Array) -> list[float]:
    return [float(block.norm(e[span])) for block, span in _oracle_blocks(cone)]
