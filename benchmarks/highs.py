"""HiGHS as a second opinion on linear systems."""

import time

import highspy
import numpy as np
from scipy import sparse

import conic
from conic.cones._arrays import Array, Indices
from conic.cones._layout import ORTHANT, ZERO, layout_of

from .forms import with_bounds

_STATUS = highspy.HighsModelStatus
_SLACK = 1e-7
_PRIMAL = 4  # The simplex method that suits a change of objective.


def loaded(A: sparse.sparray, *sides: Array, **options: object) -> highspy.Highs:
    """`sides` are the lower and upper ones of the rows, and then of the variables."""
    lp, A = highspy.HighsLp(), sparse.csc_array(A)
    lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_ = sides
    lp.num_row_, lp.num_col_ = A.shape
    lp.col_cost_ = np.zeros(A.shape[1])
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = A.indptr, A.indices, A.data
    highs = highspy.Highs()
    for option in ({"output_flag": False} | options).items():
        highs.setOptionValue(*option)
    highs.passModel(lp)
    return highs


def verdict(system: conic.System, rows: Indices, variables: Indices) -> str:
    """On these rows, with only these variables held to their sign. A second setting is tried if one fails."""
    lower = np.full(system.shape[1], -np.inf)
    lower[variables] = 0
    b, equal = system.b[rows], layout_of(system.rows).kind[rows] == ZERO
    sides = np.where(equal, b, -np.inf), b, lower, np.full(lower.size, np.inf)
    for presolve in ("on", "off"):
        highs = loaded(system.A[rows], *sides, presolve=presolve, primal_feasibility_tolerance=1e-10)
        highs.run()
        if found := {_STATUS.kOptimal: "feasible", _STATUS.kInfeasible: "infeasible"}.get(
            highs.getModelStatus()
        ):
            return found
    return "unknown"


def disagreements(system: conic.System, found: conic.Conflict) -> list[str]:
    """Where HiGHS does not find the conflict infeasible, or feasible with a member left out."""
    rows, variables = found.rows, found.variables
    trials = {"the whole": (rows, variables, "infeasible")}
    trials |= {f"without row {i}": (rows[rows != i], variables, "feasible") for i in rows}
    trials |= {f"without variable {j}": (rows, variables[variables != j], "feasible") for j in variables}
    said = {name: (verdict(system, *part), wanted) for name, (*part, wanted) in trials.items()}
    return [f"{name}: {answer}" for name, (answer, wanted) in said.items() if answer != wanted]


def iis_size(system: conic.System, time_limit: float) -> str:
    """The number of rows and bounds in HiGHS's own irreducible set, with a ? if it warns."""
    strategy = highspy.IisStrategy
    highs = loaded(
        *with_bounds(system),
        iis_strategy=int(strategy.kIisStrategyFromLp) + int(strategy.kIisStrategyIrreducible),
        iis_time_limit=float(time_limit),
    )
    status, iis = highs.getIis()
    sides = highspy.IisBoundStatus
    bounds = {int(sides.kIisBoundStatusLower): 1, int(sides.kIisBoundStatusUpper): 1}
    bounds[int(sides.kIisBoundStatusBoxed)] = 2
    size = len(iis.row_index_) + sum(bounds.get(int(side), 0) for side in iis.col_bound_)
    return f"{size}{'?' * (status != highspy.HighsStatus.kOk)}" if iis.valid_ and size else "none"


def tight(system: conic.System, time_limit: float = np.inf) -> tuple[list[int], list[int]] | None:
    """The variables and rows that no solution leaves slack, from one run for each inequality.

    Each maximises that slack, and starts from the last run's basis. None if time runs out.
    """
    A, b, n = sparse.csr_array(system.A), system.b, system.shape[1]
    kind, row_kind = layout_of(system.cone).kind, layout_of(system.rows).kind
    highs = loaded(*with_bounds(system), solver="simplex", simplex_strategy=_PRIMAL)
    slacks = sparse.vstack([sparse.eye_array(n), -A], format="csr")
    deadline = time.perf_counter() + time_limit
    offsets, found = np.append(np.zeros(n), b), []
    for at in (np.append(kind, row_kind) == ORTHANT).nonzero()[0].tolist():
        if time.perf_counter() > deadline:
            return None
        slack, span = np.zeros(n), slice(*slacks.indptr[at : at + 2])
        slack[slacks.indices[span]] = slacks.data[span]
        highs.changeColsCost(n, np.arange(n), -slack)
        for fresh in (False, True):
            if fresh:
                highs.clearSolver()
            highs.run()
            if (status := highs.getModelStatus()) in (_STATUS.kOptimal, _STATUS.kUnbounded):
                break
        if status == _STATUS.kOptimal and offsets[at] - highs.getObjectiveValue() <= _SLACK:
            found.append(at)
    return [at for at in found if at < n], [at - n for at in found if at >= n]
