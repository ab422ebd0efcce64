"""`solve` and `optimize` as one of cvxpy's solvers."""

import difflib
import inspect
import sys
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from cvxpy import PSD, SOC, ExpCone, NonNeg, NonPos, PowCone3D, PowConeND, Zero
from cvxpy import settings as keys
from cvxpy.constraints.psd import SvecPSD
from cvxpy.constraints.zero import Equality
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.defines import SOLVER_MAP_CONIC
from cvxpy.utilities.psd_utils import TriangleKind

from conic._methods import Method
from conic._optimization import Optimum, optimize
from conic._result import Progress, Result, Verdict
from conic._solve import solve
from conic._system import System
from conic.cones._arrays import Array

from ._hermitian import Answer
from ._member import SOLVER_NAME, Entries
from ._objective import in_own_units, objective_of, status_of
from ._polish import polished
from ._system import COMPLEX_EQUATIONS, system_of

_CONES: list[Any] = [Zero, NonNeg, SOC, SvecPSD, ExpCone, PowCone3D, PowConeND]
_OF_SOLVE = tuple(inspect.signature(solve).parameters)[1:]
_OF_OPTIMIZE = tuple(inspect.signature(optimize).parameters)[3:]
_SETTINGS = tuple(dict.fromkeys(_OF_SOLVE + _OF_OPTIMIZE))
_POLISH_COST = 10  # The polish cannot be cut short, so a limit must allow so many times the run.
_UNDECIDED = (
    "FeasibilitySolver did not decide this model. It is within the tolerance of both a feasible and an "
    "infeasible one, so the status only says which is nearer. Do not take any values as a solution"
)


class FeasibilitySolver(ConicSolver):
    """For `problem.solve(solver=Solver())`. `Solver` and `FeasibilitySolver` are the same class.

    `problem.solver_stats.extra_stats` is the `Optimum`, with its checked bracket, or the `Result` if the
    objective is constant. A certificate of infeasibility goes to the constraints' `dual_value`. A run that
    decides nothing raises cvxpy's `SolverError`.

    Args:
        method: as for `conic.solve`. It can be given only here, since `problem.solve` has its own `method`.
        settings: the keywords of `conic.solve` and `conic.optimize`. Those given to `problem.solve` override
            them. `method` and `reliable` need a constant objective.
    """

    SUPPORTED_CONSTRAINTS = _CONES
    EXP_CONE_ORDER = [0, 1, 2]  # type: ignore[assignment, unused-ignore]  # noqa: RUF012
    PSD_TRIANGLE_KIND = TriangleKind.UPPER  # type: ignore[assignment, unused-ignore]
    PSD_SQRT2_SCALING = True  # type: ignore[assignment, unused-ignore]

    def __init__(self, method: str | Method = "auto", **settings: Any) -> None:
        super().__init__()
        self._settings = known_settings({"method": method, **settings}, _SETTINGS)

    # cvxpy compiles a problem again unless its solver equals the last one.
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash(type(self))

    def __repr__(self) -> str:
        return (
            f"FeasibilitySolver({', '.join(f'{name}={value!r}' for name, value in self._settings.items())})"
        )

    def name(self) -> str:
        return SOLVER_NAME

    def import_solver(self) -> None:
        """It is here already."""

    def cite(self, data: Any) -> str:
        return ""

    def can_solve(self, problem_form: Any) -> bool:
        # cvxpy compiles a perspective's function as an objective, and would take that member for an orthant.
        if Entries in problem_form._problem.objective.atoms():
            raise SolverError("a member constraint can be neither in a perspective nor in the objective")
        # cvxpy converts these only if it expects them, and overlooks any inside an indicator or with no
        # variables. It would then drop a NonPos without a word.
        problem_form.cones().update((NonPos, PSD))
        for each in problem_form._problem.constraints:
            if isinstance(each, Equality | Zero) and each.is_complex():
                COMPLEX_EQUATIONS[each.id] = each
        return super().can_solve(problem_form)

    def apply(self, problem: Any) -> tuple[Any, Any]:
        data, inverse_data = super().apply(problem)  # type: ignore[no-untyped-call, unused-ignore]
        data[keys.OFFSET] = inverse_data[keys.OFFSET]
        return data, inverse_data

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Result | Optimum:
        given = {name: value for name, value in (solver_opts or {}).items() if name != "use_quad_obj"}
        settings = self._settings | known_settings(given, _SETTINGS)
        system, folding = system_of(data)
        if not data[keys.C].any():
            settings = {name: value for name, value in settings.items() if name in _OF_SOLVE}
            return folding.unfolded(_run(solve, system, verbose, **settings))
        if settings.pop("method") != "auto" or settings.pop("reliable", False):
            raise ValueError(
                "the settings method and reliable are only for a model with a constant objective"
            )
        # cvxpy tells a solver neither the sense nor that it took logarithms. The calling chain knows both.
        reductions = getattr(sys._getframe(1).f_locals.get("self"), "reductions", [])
        vars(system)["objective"] = objective_of(data, reductions)
        optimum = _run(optimize, system, verbose, **settings)
        limit = settings.get("time_limit")
        if limit is None or optimum.seconds * _POLISH_COST < limit:
            optimum = polished(system, optimum, settings.get("gap", 1e-8), settings.get("tolerance", 1e-8))
        return in_own_units(folding.unfolded(optimum), reductions)

    def invert(self, solution: Result | Optimum, inverse_data: Any) -> Solution:
        found = solution
        stats = {keys.SOLVE_TIME: found.seconds, keys.NUM_ITERS: found.iterations, keys.EXTRA_STATS: found}
        rows, value = sum(each.size for each in _compiled(inverse_data)), inverse_data[keys.OFFSET]
        if isinstance(found, Result):
            status, s = _status_of_verdict(found), np.zeros(rows) if found.x is not None else found.s
        elif found.x is None:
            status, s = _status_of_verdict(found._feasibility, has_objective=True), found.s
        elif (status := status_of(found)) == keys.UNBOUNDED:
            return failure_solution(status, stats)
        else:  # With no multipliers at all, cvxpy would keep those of an earlier run.
            s, objective = np.full(rows, np.nan) if found.s is None else found.s, found.objective
            value += float(objective.c @ found.x) * (-1 if objective.maximize else 1)
        return solution_of(status, found.x, s, value, inverse_data, stats)


def solution_of(
    status: str, x: Array | None, s: Array | None, value: float, inverse_data: Any, stats: dict[str, Any]
) -> Solution:
    duals = {} if s is None else _split(s, _compiled(inverse_data))
    if x is None:
        return failure_solution(status, stats, duals)
    return Solution(status, value, {inverse_data[ConicSolver.VAR_ID]: x.copy()}, duals, stats)


def _compiled(inverse_data: Any) -> list[Any]:
    return [*inverse_data[ConicSolver.EQ_CONSTR], *inverse_data[ConicSolver.NEQ_CONSTR]]


def _status_of_verdict(result: Result, has_objective: bool = False) -> str:
    """cvxpy's "user_limit" would report a point, and a near miss that was never optimised is no optimum."""
    is_borderline, has_point = result.verdict is Verdict.BORDERLINE, result.x is not None
    if result.verdict is Verdict.UNKNOWN or (has_objective and has_point):
        raise SolverError(f"FeasibilitySolver did not decide the problem.\n{result}")
    if not is_borderline:
        return keys.OPTIMAL if has_point else keys.INFEASIBLE
    warnings.warn(_UNDECIDED, stacklevel=3)
    return keys.OPTIMAL_INACCURATE if has_point else keys.INFEASIBLE_INACCURATE


def known_settings(settings: Mapping[str, Any], names: tuple[str, ...] = _OF_SOLVE) -> dict[str, Any]:
    for name in settings:
        if name not in names:
            near = difflib.get_close_matches(name, names, 1)
            hint = f"did you mean {near[0]!r}?" if near else f"choose from {', '.join(names)}"
            raise TypeError(f"unknown setting {name!r}; {hint}")
    return dict(settings)


def _split(s: Array, constraints: list[Any]) -> dict[int, Any]:
    """The multipliers by constraint. One that is listed twice gets their sum."""
    duals: dict[int, Any] = {}
    start = 0
    for constraint in constraints:
        value = float(s[start]) if constraint.size == 1 else s[start : start + constraint.size]
        duals[constraint.id], start = duals.get(constraint.id, 0.0) + value, start + constraint.size
    return duals


def _run(call: Callable[..., Answer], system: System, verbose: bool, **settings: Any) -> Answer:
    """If verbose, print the first 50 iterations, and ever fewer of the rest."""
    if not verbose:
        return call(system, **settings)
    due, callback = 0, settings.pop("callback", None)

    def report(progress: Progress) -> object:
        nonlocal due
        if progress.iteration >= due:
            print(f"{progress.iteration:>9}  {progress.gap:>8.2e}  {progress.seconds:>8.3f}", flush=True)
            due = progress.iteration + (1 if progress.iteration < 50 else progress.iteration // 4)
        return callback(progress) if callback is not None else None

    print(f"{system}\niteration       gap   seconds")
    result = call(system, callback=report, **settings)
    print(result)
    return result


# So that a caller can give the name alone. cvxpy does so itself, to compile a perspective.
SOLVER_MAP_CONIC.setdefault(SOLVER_NAME, FeasibilitySolver())
