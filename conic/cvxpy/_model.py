"""A list of cvxpy constraints as a system, with the rows that each one stands for."""

from collections.abc import Iterable, Sequence
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy import PSD, SOC, ExpCone, NonNeg, NonPos, PowCone3D, PowConeND, Zero
from cvxpy import settings as keys
from cvxpy.atoms.perspective import perspective
from cvxpy.constraints.constraint import Constraint
from cvxpy.constraints.nonpos import Inequality
from cvxpy.constraints.zero import Equality
from cvxpy.reductions.complex2real.complex2real import Complex2Real
from cvxpy.reductions.solution import Solution
from scipy import sparse

from conic import _solve
from conic._methods import Method
from conic._result import Result, Verdict
from conic.cones._arrays import Array, Indices, flag
from conic.cones._blocks import Kind

from ._member import Member
from ._solver import FeasibilitySolver, known_settings, solution_of
from ._system import system_of

ENTRYWISE = Inequality, NonNeg, NonPos, Equality, Zero
CONES = SOC, PSD, ExpCone, PowCone3D, PowConeND, Member
_WIDTH = 100


def solve(
    constraints: Iterable[Constraint],
    method: str | Method = "auto",
    *,
    strict: Iterable[Constraint] | bool = False,
    gp: bool = False,
    **settings: Any,
) -> Result:
    """Decide cvxpy constraints. A point goes to the variables' `value`, and a certificate to `dual_value`.

    The `x` and `s` of the result are in the coordinates of cvxpy's compiled problem.

    Args:
        constraints: what must hold.
        method: as for `conic.solve`.
        strict: constraints that must hold strictly, whether or not they are among the others; or True for
            all but the equations. `f <= g` then means f < g in every entry, and `X >> 0` that X is definite.
        gp: read the constraints as a geometric program, as in cvxpy. `x` then holds logarithms.
        settings: the keywords of `conic.solve`.
    """
    settings = known_settings(settings)
    model = Model(*stated(constraints, strict), gp=flag(gp, "gp"))
    result = model.folding.unfolded(_solve.solve(model.system, method, **settings))
    model.unpack(result)
    return result


def stated(constraints: object, strict: object) -> tuple[list[Any], list[bool]]:
    """A caller's constraints, each once, and whether each is strict."""
    listed = _listed(constraints, "constraints")
    if strict is None or isinstance(strict, bool | np.bool_):
        chosen = {key: each for key, each in listed.items() if strict and _can_be_strict(each)}
    else:
        chosen = _listed(strict, "strict")
    for each in chosen.values():
        if not _can_be_strict(each):
            raise ValueError(
                f"only an inequality or an exact cone can be strict, and this is neither: {each}"
            )
    listed |= chosen
    return list(listed.values()), [key in chosen for key in listed]


def _can_be_strict(constraint: object) -> bool:
    if isinstance(constraint, Member):
        return any(block._kind >= Kind.ORTHANT for block in constraint.cone._blocks)
    return isinstance(constraint, (Inequality, NonNeg, NonPos, *CONES))


def _listed(constraints: object, name: str) -> dict[int, Any]:
    """By identity. As in cvxpy, a comparison of two numbers counts as a constraint."""
    if isinstance(constraints, cp.Expression | str) or not isinstance(constraints, Iterable):
        hint = "; pass problem.constraints" * isinstance(constraints, cp.Problem)
        raise TypeError(f"{name} must be a list of cvxpy constraints, not {type(constraints).__name__}{hint}")
    given = [bool(each) if isinstance(each, np.bool_) else each for each in constraints]
    listed = {id(each): each for each in given}
    for each in listed.values():
        if not isinstance(each, Constraint | bool):
            raise TypeError(f"{name} must hold only cvxpy constraints, but one is a {type(each).__name__}")
    return listed


def described(constraint: object) -> str:
    """On one line."""
    text = " ".join(str(constraint).split())
    return text[:_WIDTH] + " ..." * (len(text) > _WIDTH)


def entries(comparison: Any, by_row: Any) -> tuple[Any, Any]:
    """The real part of what its rows hold, in its shape, and the imaginary part or None."""
    parts = [part.reshape(comparison.shape, order="F") for part in by_row.reshape(-1, comparison.size)]
    if len(parts) == 2:
        return parts[0], parts[1]
    return (np.zeros_like(parts[0]), parts[0]) if comparison.expr.is_imag() else (parts[0], None)


class _PlainSolver(FeasibilitySolver):
    """For this one, cvxpy leaves the entries of matrices as they are, with no rounded √2."""

    PSD_SQRT2_SCALING = False


class Model:
    """Constraints, compiled at the present values of their parameters.

    Attributes:
        owner: for each row of `system`, the position of the constraint that it states. It is −1 for the rows
            that define cvxpy's auxiliary variables, or the domain of an atom, or a variable's attributes.
        gp: whether it is a geometric program, whose system is in logarithms.
        is_infinite: the rows whose sides are.
    """

    def __init__(
        self, constraints: Sequence[Any], strict: Sequence[bool], *, gp: bool = False, exact: bool = False
    ) -> None:
        if gp:  # cvxpy would state a truth value with a 0, which has no logarithm.
            constraints = [
                cp.Constant(2) <= 1 + 2 * each if isinstance(each, bool) else each for each in constraints
            ]
        problem = cp.Problem(cp.Minimize(int(gp)), list(constraints))
        ids, self._variables = [constraint.id for constraint in problem.constraints], problem.variables()
        if not any(variable.size for variable in self._variables):  # cvxpy would decide it by itself.
            problem = cp.Problem(problem.objective, [*problem.constraints, cp.Variable(pos=gp) == int(gp)])
        self._problem, self._count, solver = (
            problem,
            len(ids),
            _PlainSolver() if exact else FeasibilitySolver(),
        )
        data, self._chain, self._inverse = problem.get_problem_data(solver, gp=gp, ignore_dpp=True)
        if exact and data[solver.DIMS].psd and perspective in problem.atoms():
            raise ValueError("cvxpy rounds the matrices of a perspective, so a model with both has no proof")
        self.gp = gp
        self._compiled, self.is_infinite = data[keys.PARAM_PROB], np.isinf(data[keys.B])
        positions, compiled = self._positions(ids), self._compiled.constraints
        owners = np.array([positions.get(each.id, -1) for each in compiled], dtype=np.intp)
        self.owner = owners.repeat([each.size for each in compiled])
        chosen = np.flatnonzero(strict)
        for position in np.setdiff1d(chosen, owners):
            if constraints[position].size:
                raise ValueError(f"cvxpy compiles this so that it cannot be strict: {constraints[position]}")
        self.system, self.folding = system_of(
            data, np.isin(self.owner, chosen) if chosen.size else None, exact
        )

    def rows(self) -> list[Indices]:
        """Those of each constraint."""
        order = np.argsort(self.owner, kind="stable")
        return np.split(order, np.searchsorted(self.owner[order], np.arange(self._count)))[1:]

    def columns(self) -> dict[cp.Variable, Any]:
        """For each entry of each variable, its column counted from 1, with its sign. 0 is no column."""
        found = self._compiled.split_solution(np.arange(1.0, self.system.shape[1] + 1))
        for reduction in self._chain.reductions[::-1]:
            found = reduction.var_forward(found)
        values = (found.get(each.id, np.zeros(each.shape)) for each in self._variables)
        dense = (each.toarray() if sparse.issparse(each) else each for each in values)
        return {each: np.reshape(at, each.shape) for each, at in zip(self._variables, dense, strict=True)}

    def _positions(self, ids: list[int]) -> dict[int, int]:
        """From the ids of compiled constraints. A complex equation has two."""
        positions = {each: position for position, each in enumerate(ids)}
        for reduction, inverse in zip(self._chain.reductions, self._inverse, strict=True):
            if isinstance(reduction, Complex2Real):
                positions |= {
                    new: positions[old] for old, new in inverse.real2imag.items() if old in positions
                }
            positions = {reduction.cons_id_map.get(each, each): at for each, at in positions.items()}
        return positions

    def unpack(self, result: Result) -> None:
        """Set the values and dual values, and clear those that the result does not give."""
        if result.verdict is Verdict.UNKNOWN:
            self.set_point(None)
        else:
            self._unpack(self._chain.solver.invert(result, self._inverse[-1]), result.s is not None)

    def set_point(self, x: Array | None) -> None:
        """With dual values of 0. None clears them all."""
        if x is None:  # No one sees the status.
            self._problem.unpack(Solution(keys.INFEASIBLE, None, {}, {}, {}))
        else:
            self._unpack(
                solution_of(keys.OPTIMAL, x, np.zeros(self.owner.size), 0, self._inverse[-1], {}), False
            )

    def _unpack(self, solution: Solution, is_certificate: bool) -> None:
        for reduction, inverse in zip(self._chain.reductions[-2::-1], self._inverse[-2::-1], strict=True):
            if isinstance(reduction, Complex2Real) and is_certificate:
                solution.dual_vars = _complex_certificate(solution.dual_vars, inverse)
            else:
                solution = reduction.invert(solution, inverse)
        self._problem.unpack(solution)


def _complex_certificate(duals: dict[int, Any], inverse: Any) -> dict[int, Any]:
    """cvxpy joins real and imaginary multipliers only for a problem that has a point."""
    joined = {}
    for key, constraint in inverse.id2cons.items():
        real, imaginary = duals.get(key), duals.get(inverse.real2imag.get(key, -1))
        if constraint.is_real():
            joined[key] = real
        elif isinstance(constraint, PSD):
            n, Z = constraint.shape[-1], duals[key]
            joined[key] = Z[:n, :n] + Z[n:, n:] + 1j * (Z[n:, :n] - Z[:n, n:])
        elif not isinstance(constraint, SOC):  # cvxpy has no complex multipliers for those.
            joined[key] = (0 if real is None else real) + 1j * (0 if imaginary is None else imaginary)
    return {key: value for key, value in joined.items() if value is not None}
