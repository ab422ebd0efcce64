"""The loop with a linear objective."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from conic.algorithms._interface import Clock, Problem, Step
from conic.algorithms._presolve import untightened, with_objective
from conic.cones._arrays import Array, Mask
from conic.cones._layout import FREE, ZERO

from .form import Form
from .iteration import Iteration
from .objective import Objective


class Estimate(NamedTuple):
    """An iterate, for the least cᵀx and the greatest −bᵀs.

    Attributes:
        x, slack, s, image: interior points. Errors in slack = b − Ax and image = Aᵀs + c fall with the gap.
        projected_x, projected_s: they meet their equations, but may lie a little outside their cones.
    """

    x: Array
    slack: Array
    s: Array
    image: Array
    projected_x: Array
    projected_s: Array


def minimize(problem: Problem, cost: Array, clock: Clock) -> Iterator[Estimate]:
    """One estimate for each iteration, until precision is spent. Free rows and zero variables get zeros."""
    variables, rows = problem.variables.kind != ZERO, problem.rows.kind != FREE
    for event in Iteration(Form(untightened(problem), cost[variables]), clock).run():
        clock.tick()
        if not isinstance(event, Step):
            masks = variables, rows, rows, variables, variables, rows
            x, s = event.rough(True, False), event.rough(False, False)
            parts = (
                x,
                event.slack(True),
                s,
                event.slack(False),
                event.rough(True, True),
                event.rough(False, True),
            )
            yield Estimate(*map(_spread, parts, masks))


class Descent:
    """The run for the least cᵀx, after presolve. The values of its iterates lack the `constant`."""

    def __init__(self, problem: Problem, c: Array, clock: Clock) -> None:
        self._reduced, cost, self.constant = with_objective(problem, c, clock)
        self._iteration = Iteration(Form(self._reduced, cost), clock)

    def iterates(self) -> Iterator[Step | Objective]:
        return self._iteration.run()

    def back(self, vector: Array, is_point: bool) -> Array:
        """The problem's own point, or multipliers, from an iterate's."""
        return (self._reduced.point if is_point else self._reduced.certificate)(vector)


def _spread(values: Array, mask: Mask) -> Array:
    whole = np.zeros(mask.size)
    whole[mask] = values
    return whole
