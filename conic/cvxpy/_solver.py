"""`solve` as one of cvxpy's solvers."""

import difflib
import inspect
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from cvxpy import PSD, SOC, ExpCone, NonNeg, NonPos, PowCone3D, PowConeND, Zero
from cvxpy import settings as keys
from cvxpy.atoms.perspective import perspective
from cvxpy.constraints.psd import SvecPSD
from cvxpy.constraints.zero import Equality
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.defines import SOLVER_MAP_CONIC
from cvxpy.utilities.psd_utils import TriangleKind

from conic._methods import Method
from conic._result import Progress, Result, Verdict
from conic._solve import solve
from conic._system import System
from conic.cones._arrays import Array

from ._member import SOLVER_NAME, Entries
from ._system import COMPLEX_EQUATIONS, system_of

_CONES: list[Any] = [Zero, NonNeg, SOC, SvecPSD, ExpCone, PowCone3D, PowConeND]
_SETTINGS = tuple(inspect.signature(solve).parameters)[1:]
_NOT_CONSTANT = (
    "FeasibilitySolver decides feasibility and does not optimise, but this objective is not constant. "
    "Use Minimize(0), and make the objective a constraint: for Minimize(f) add f <= cutoff, "
    "and for Maximize(f) add f >= cutoff"
)
_UNDECIDED = (
    "FeasibilitySolver did not decide this model. It is within the tolerance of both a feasible and an "
    "infeasible one, so the status only says which is nearer. Do not take any values as a solution"
)


class FeasibilitySolver(ConicSolver):
    """For `problem.solve(solver=FeasibilitySolver())`, where the objective is constant.

    The status is "optimal" or "infeasible", and inaccurate if the verdict is "borderline", which also warns
    that the model was not decided. The verdict "unknown" raises cvxpy's `SolverError`. A certificate goes to
    the constraints' `dual_value`, and the `Result` to `problem.solver_stats.extra_stats`.

    Args:
        method: as for `conic.solve`. It can be given only here, since `problem.solve` has its own `method`.
        settings: the keywords of `conic.solve`. Those given to `problem.solve` override them.
    """

    SUPPORTED_CONSTRAINTS = _CONES
    EXP_CONE_ORDER = [0, 1, 2]  # type: ignore[assignment, unused-ignore]  # noqa: RUF012
    PSD_TRIANGLE_KIND = TriangleKind.UPPER  # type: ignore[assignment, unused-ignore]
    PSD_SQRT2_SCALING = True  # type: ignore[assignment, unused-ignore]

    def __init__(self, method: str | Method = "auto", **settings: Any) -> None:
        super().__init__()
        self._settings = known_settings({"method": method, **settings})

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
        # To compile a perspective, cvxpy looks its solver up by name. Other models leave that table alone.
        if perspective in problem_form._problem.atoms():
            SOLVER_MAP_CONIC.setdefault(self.name(), FeasibilitySolver())
        # It compiles the perspective's function as an objective, and would take that member for an orthant.
        if Entries in problem_form._problem.objective.atoms():
            raise SolverError("a member constraint can be neither in a perspective nor in the objective")
        # cvxpy converts these only if it expects them, and overlooks any inside an indicator or with no
        # variables. It would then drop a NonPos without a word.
        problem_form.cones().update((NonPos, PSD))
        for each in problem_form._problem.constraints:
            if isinstance(each, Equality | Zero) and each.is_complex():
                COMPLEX_EQUATIONS[each.id] = each
        return super().can_solve(problem_form)

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Result:
        given = {name: value for name, value in (solver_opts or {}).items() if name != "use_quad_obj"}
        settings = self._settings | known_settings(given)
        if data[keys.C].any():
            raise SolverError(_NOT_CONSTANT)
        system, folding = system_of(data)
        return folding.unfolded((_solve_aloud if verbose else solve)(system, **settings))

    def invert(self, solution: Result, inverse_data: Any) -> Solution:
        result, is_borderline = solution, solution.verdict is Verdict.BORDERLINE
        if result.verdict is Verdict.UNKNOWN:  # cvxpy's "user_limit" would report a point and its value.
            raise SolverError(f"FeasibilitySolver did not decide the problem.\n{result}")
        if is_borderline:
            warnings.warn(_UNDECIDED, stacklevel=2)
        stats = {keys.SOLVE_TIME: result.seconds, keys.NUM_ITERS: result.iterations, keys.EXTRA_STATS: result}
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        if result.x is None:
            status = keys.INFEASIBLE_INACCURATE if is_borderline else keys.INFEASIBLE
            return failure_solution(status, stats, {} if result.s is None else _split(result.s, constraints))
        zeros = _split(np.zeros(sum(constraint.size for constraint in constraints)), constraints)
        status = keys.OPTIMAL_INACCURATE if is_borderline else keys.OPTIMAL
        point = {inverse_data[self.VAR_ID]: result.x.copy()}
        return Solution(status, inverse_data[keys.OFFSET], point, zeros, stats)


def known_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    for name in settings:
        if name not in _SETTINGS:
            near = difflib.get_close_matches(name, _SETTINGS, 1)
            hint = f"did you mean {near[0]!r}?" if near else f"choose from {', '.join(_SETTINGS)}"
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


def _solve_aloud(
    system: System, callback: Callable[[Progress], object] | None = None, **settings: Any
) -> Result:
    """Print the first 50 iterations, and ever fewer of the rest."""
    due = 0

    def report(progress: Progress) -> object:
        nonlocal due
        if progress.iteration >= due:
            print(f"{progress.iteration:>9}  {progress.gap:>8.2e}  {progress.seconds:>8.3f}", flush=True)
            due = progress.iteration + (1 if progress.iteration < 50 else progress.iteration // 4)
        return callback(progress) if callback is not None else None

    print(f"{system}\niteration       gap   seconds")
    result = solve(system, callback=report, **settings)
    print(result)
    return result
