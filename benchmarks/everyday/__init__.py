"""Small systems with the units, bounds and round-off that real models have. Each has a known answer.

A family maps a random generator and the wanted answer to a model: linprog's arguments, or cvxpy constraints.
"""

from collections import Counter
from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np
from scipy.optimize import linprog

import conic
from conic.cvxpy import FeasibilitySolver

from . import fields, kinds

Family = Callable[[np.random.Generator, bool], Any]
FAMILIES: list[Family] = [*kinds.FAMILIES, *fields.FAMILIES]


def verdict(model: Any, peer: str | None = None) -> str:
    """Ours, or that of a cvxpy solver. On a linear model the peer is HiGHS."""
    if isinstance(model, dict) and not peer:
        return str(conic.solve(conic.System.linear(**model), time_limit=10).verdict)
    if isinstance(model, dict):
        width = np.shape(model.get("A_eq", model.get("A_ub")))[1]
        return {0: "feasible", 2: "infeasible"}.get(linprog(np.zeros(width), **model).status, "undecided")
    problem = cp.Problem(cp.Minimize(0), model)
    limit = {"time_limit_secs": 0.5} if peer == "SCS" else {"time_limit": 10}
    try:
        problem.solve(solver=peer or FeasibilitySolver(), **limit)
    except BaseException as error:  # A panic inside Clarabel is no Exception.
        if not isinstance(error, cp.SolverError) and type(error).__name__ != "PanicException":
            raise
        return "undecided"
    return {"optimal": "feasible", "infeasible": "infeasible"}.get(problem.status, "undecided")


def tally(family: Family, draws: int, peer: str | None = None) -> Counter[str]:
    """Each draw gives a feasible model and an infeasible one."""
    counts: Counter[str] = Counter()
    for seed in range(draws):
        for truth in "feasible", "infeasible":
            got = verdict(family(np.random.default_rng(seed), truth == "feasible"), peer)
            counts["right" if got == truth else "wrong" if got.endswith("feasible") else "undecided"] += 1
    return counts
