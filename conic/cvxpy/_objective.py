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

_INACCURATE = 1e-3  # The widest bracket, relative to the larger of its ends and 1, that still is a solution.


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
    """For one that has a point. It warns if the point is not shown to be best, and raises if it is far off."""
    if optimum.status is Status.OPTIMAL:
        return keys.OPTIMAL
    if optimum.status is Status.UNBOUNDED:
        return keys.UNBOUNDED
    width = optimum.upper - optimum.lower
    if optimum.stop is not Stop.PRECISION:
        status = keys.USER_LIMIT
    elif width <= _INACCURATE * max(1, abs(optimum.value)):
        status = keys.OPTIMAL_INACCURATE
    else:
        raise SolverError(f"FeasibilitySolver found a feasible point, but no optimum.\n{optimum}")
    warnings.warn(f"The point is feasible, and {optimum._summary()}", stacklevel=2)
    return status
