"""The least change to cvxpy constraints that lets them hold together."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from cvxpy.constraints.constraint import Constraint
from cvxpy.constraints.zero import Equality

from conic import _optimization
from conic._optimization import Status
from conic._result import Stop
from conic.cones._arrays import Array, Indices, flag, lp_norm
from conic.cones._layout import FREE, ORTHANT, SECOND_ORDER, leaders

from ._model import CONES, ENTRYWISE, Model, described, entries, stated

_MOST_SHOWN = 20
_MEASURES = {1: "in total", 2: "in the ℓ2 norm", math.inf: "at its largest"}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Relaxation:
    """What must give for constraints to hold together.

    Attributes:
        status, stop, lower, upper: as from `conic.relax`. In a geometric program the ends measure the
            logarithms of the factors.
        changes: for each of the caller's constraints that moves, in their order, its change d. `f <= g`
            becomes f ≤ g + d, `f >= g` becomes f + d ≥ g, and `f == g` becomes f = g + d, entry by entry.
            `X >> 0` becomes X + dI ⪰ 0, `cp.SOC(t, x)` has t + d, and another cone gains d times its centre.
            In a geometric program, "+ d" means d percent more.
    """

    status: Status
    stop: Stop
    lower: float
    upper: float
    changes: dict[Constraint, Any]
    _norm: float
    _is_geometric: bool

    def __repr__(self) -> str:
        lines = [line for item in self.changes.items() for line in self._lines(*item)]
        rest = [f"and {len(lines) - _MOST_SHOWN} more"] * (len(lines) > _MOST_SHOWN)
        return "\n  ".join([f"{self.status}: {self._summary()}", *lines[:_MOST_SHOWN], *rest])

    def _summary(self) -> str:
        if self.status is Status.INFEASIBLE:
            return "no change is enough, since the fixed constraints, attributes and domains conflict"
        if self.upper == math.inf:
            return f'no change was found before the run stopped on "{self.stop}"'
        if not self.changes:
            return "the constraints can hold as they are"
        if self.status is not Status.OPTIMAL:
            return f'this change is enough, but the run stopped on "{self.stop}" and it may not be the least'
        size = "" if self._is_geometric else f" is {self.upper:.6g} {_MEASURES[self._norm]}"
        return f"the least change that lets them hold{size}"

    def _lines(self, constraint: Constraint, change: Any) -> Iterable[str]:
        verb = "move the right side" if isinstance(constraint, Equality) else "loosen"
        for index in np.argwhere(np.asarray(change) != 0).tolist():
            amount = f"{np.asarray(change)[tuple(index)]:.6g}{'%' * self._is_geometric}"
            yield f"{verb} by {amount}{f' at {index}' * bool(index)}: {described(constraint)}"


def relax(
    constraints: Iterable[Constraint],
    weights: Mapping[Constraint, Any] | None = None,
    norm: float = 1,
    *,
    gp: bool = False,
    gap: float = 1e-8,
    tolerance: float = 1e-8,
    denoise: bool = True,
    max_iterations: int | None = None,
    time_limit: float | None = None,
) -> Relaxation:
    """Find the least change to cvxpy constraints that lets them hold, and set `value` to a point for it.

    The attributes of variables and the domains of atoms hold throughout.

    Args:
        constraints: what should hold.
        weights: from some constraints to the cost of a unit of their change, which by default is 1. Infinity
            holds one fixed. A comparison may have a weight for each entry.
        norm: of the weighted changes: 1, which tends to move few; 2; or `math.inf`.
        gp: read the constraints as a geometric program, whose changes are percentages.
        gap, tolerance, denoise, max_iterations, time_limit: as for `conic.relax`.
    """
    listed, flags = stated(constraints, False)
    if not (weights is None or isinstance(weights, Mapping)):
        raise TypeError(f"weights must map constraints to numbers, and not be a {type(weights).__name__}")
    if strangers := set(weights or ()).difference(listed):
        raise ValueError(f"weights has a key that is not one of the constraints: {strangers.pop()}")
    if isinstance(norm, bool) or norm not in (1, 2, math.inf):
        raise ValueError(f"norm must be 1, 2 or math.inf, not {norm!r}")
    model = Model(listed, flags, gp=flag(gp, "gp"))
    system, costs = model.system, np.full(model.owner.size, math.inf)
    pairs = zip(listed, model.rows(), strict=True)
    movable = {each: rows for each, rows in pairs if isinstance(each, ENTRYWISE + CONES) and rows.size}
    for each, rows in movable.items():
        costs[rows] = np.resize(_weight(each, (weights or {}).get(each, 1)), rows.size)
    unit, leader = np.ones(costs.size), leaders(system.rows, layout := system._layouts[1])
    for block, span in system._cones[1]._spans():
        if layout.kind[span.start : span.start + 1].max(initial=FREE) > ORTHANT:
            center, at = np.asarray(block.center, dtype=float), span.start
            unit[span] = (
                center / center[0] if layout.in_matrix[at] or layout.kind[at] == SECOND_ORDER else center
            )
            costs[span] /= lp_norm(unit[span], norm)  # So the block's move counts once, whatever its size.
    costs[model.is_infinite] = math.inf
    limits: dict[str, Any] = {"max_iterations": max_iterations, "time_limit": time_limit}
    found = _optimization.relax(system, costs, norm, gap=gap, tolerance=tolerance, denoise=denoise, **limits)
    model.set_point(found.x)
    changes = {}
    if found.shift is not None:
        moves = np.bincount(leader, found.shift * unit) / np.maximum(np.bincount(leader, unit**2), 1e-300)
        moves = 100 * np.expm1(moves) if gp else moves
        for each, rows in movable.items():
            if found.shift[rows].any():
                changes[each] = _change(each, moves, rows, leader[rows[layout.kind[rows] != FREE]])
    ends = {"lower": found.lower, "upper": found.upper}
    return Relaxation(
        status=found.status, stop=found.stop, changes=changes, _norm=norm, _is_geometric=gp, **ends
    )


def _weight(constraint: Any, given: Any) -> Array:
    """In the order of cvxpy's rows."""
    weight, shape = np.asarray(given), constraint.shape if isinstance(constraint, ENTRYWISE) else ()
    if weight.dtype.kind not in "iuf":
        raise TypeError(f"a weight must be a number, not {given!r}: {described(constraint)}")
    if weight.shape not in ((), shape):
        wanted = f" or have the shape {shape}" * bool(shape)
        raise ValueError(f"the weight must be one number{wanted}: {described(constraint)}")
    if not (weight > 0).all():
        raise ValueError(f"a weight must be positive, not {given}: {described(constraint)}")
    return weight.ravel(order="F").astype(float)


def _change(constraint: Any, moves: Array, rows: Indices, blocks: Indices) -> Any:
    """A comparison has one for each entry, and a cone one for each block."""
    if not isinstance(constraint, ENTRYWISE):
        change = moves[np.unique(blocks)]
        return change.item() if change.size == 1 else change
    real, imaginary = entries(constraint, moves[rows])
    change = real if imaginary is None else real + 1j * imaginary
    return change if change.ndim else change.item()
