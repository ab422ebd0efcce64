"""A model's objective as its author wrote it, and an `Optimum` in cvxpy's statuses."""

import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from cvxpy import settings as keys
from cvxpy.error import SolverError
from cvxpy.reductions.dgp2dcp.dgp2dcp import Dgp2Dcp
from cvxpy.reductions.flip_objective import FlipObjective

from conic._objective import Objective
from conic._optimization import Optimum, Status
from conic._result import Stop
from conic.cones._arrays import frozen

_INACCURATE = 1e-3  # The widest bracket, relative to the larger of the value and 1, that still is a solution.


def objective_of(data: dict[str, Any], reductions: list[Any]) -> Objective:
    """With the model's own sense. cvxpy has turned a maximum into a minimum."""
    c, constant = np.asarray(data[keys.C], dtype=float), float(data[keys.OFFSET])
    if not (np.isfinite(c).all() and math.isfinite(constant)):
        raise ValueError("the objective has a NaN or an infinite number; check its constants and parameters")
    sign = -1 if any(isinstance(each, FlipObjective) for each in reductions) else 1
    return Objective(c=frozen(sign * c), constant=sign * constant, maximize=sign < 0)


def in_own_units(optimum: Optimum, reductions: list[Any]) -> Optimum:
    """A geometric program is solved for the logarithm of its objective. The ends are rounded outwards."""
    if not any(isinstance(each, Dgp2Dcp) for each in reductions):
        return optimum
    with np.errstate(over="ignore"):
        lower, upper, value = np.exp([optimum.lower, optimum.upper, optimum.value]).tolist()
    if math.isfinite(optimum.lower):
        lower = math.nextafter(lower, 0)
    if math.isfinite(optimum.upper):
        upper = math.nextafter(upper, math.inf)
    return replace(optimum, lower=lower, upper=upper, value=value)


def status_of(optimum: Optimum) -> str:
    """For one that has a point. It warns if that is not shown to be best, and raises if it may be far off.

    An `Optimum` may measure its gap by the terms of the objective. cvxpy's callers go by the value alone.
    """
    if optimum.status is Status.UNBOUNDED:
        return keys.UNBOUNDED
    lower, upper, is_optimal = optimum.lower, optimum.upper, optimum.status is Status.OPTIMAL
    is_narrow = upper - lower <= _INACCURATE * max(1, abs(optimum.value))
    if is_optimal and is_narrow:
        return keys.OPTIMAL
    ends = f'stopped on "{optimum.stop}" with the ends {lower:.10g} and {upper:.10g}'
    if optimum.stop not in (Stop.DECIDED, Stop.PRECISION):
        status = keys.USER_LIMIT
    elif is_narrow or (is_optimal and lower <= 0 <= upper):
        status = keys.OPTIMAL_INACCURATE
    else:
        raise SolverError(
            f"FeasibilitySolver found a feasible point, but no optimum: it {ends}. "
            "The objective may be unbounded, or its optimum not attained"
        )
    warnings.warn(f"The point is feasible, but the search for the optimum {ends}", stacklevel=2)
    return status
