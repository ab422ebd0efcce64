"""Membership in any of our cones, as a cvxpy constraint.

cvxpy drops a constraint of a type that it does not know. So the expression is wrapped in an atom that only
our solver can compile. Once that is gone, the constraint becomes a `NonNeg` whose id carries the cone.
"""

import math
from collections.abc import Sequence
from typing import Any, NoReturn, Self

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.hstack import hstack
from cvxpy.atoms.affine.wraps import Wrap
from cvxpy.constraints.constraint import Constraint
from cvxpy.error import DCPError, SolverError
from cvxpy.reductions.dcp2cone.canonicalizers import CANON_METHODS
from cvxpy.utilities import scopes

from conic.cones import Cone, HullCone
from conic.cones._blocks import MatrixCone, dimension

SOLVER_NAME = "CONIC_FEASIBILITY"


def member(expression: cp.Expression | Sequence[Any], cone: Cone) -> Constraint:
    """The constraint that a real affine expression lies in a cone. Only `conic.cvxpy.Solver` takes it.

    Its `dual_value` lies in the dual cone. It has the expression's shape, or is a list with each one's.

    Args:
        expression: one, or a list of expressions and constants whose entries follow each other. A matrix is
            read row by row, as by `numpy.ravel`.
        cone: any `conic.Cone`, with as many entries.
    """
    if not isinstance(cone, Cone):
        hint = "; pass an instance" if isinstance(cone, type) else ""
        hint = "; join several with Product(*cones)" if isinstance(cone, list | tuple) else hint
        raise TypeError(f"the second argument must be a conic.Cone, not {type(cone).__name__}{hint}")
    is_list = isinstance(expression, list | tuple)
    parts = [_affine(each) for each in (expression if isinstance(expression, list | tuple) else [expression])]
    if (size := sum(part.size for part in parts)) != dimension(cone):
        hint = "; pass [1, y] to say that y is in the set" * (
            isinstance(cone, HullCone) and size == cone.dim - 1
        )
        hint += "; it takes packed matrices, so write X >> 0" * (
            isinstance(cone, MatrixCone) and any(part.ndim > 1 for part in parts)
        )
        raise ValueError(f"{cone!r} has {cone.dim} entries, but the expression has {size}{hint}")
    flat = [part.flatten(order="C") for part in parts if part.size]
    entries = Entries(hstack(flat) if flat else cp.Constant(np.zeros(0)))
    return Member(entries, cone, parts if is_list else parts[0])


def _affine(given: Any) -> cp.Expression:
    if not isinstance(given, cp.Expression):
        if np.asarray(given).dtype.kind not in "biufc":
            raise TypeError(f"member takes an expression or a flat list of them, not {type(given).__name__}")
        given = cp.Constant(np.asarray(given) + 0.0)
    if given.is_complex():
        raise ValueError(f"a cone's entries are real, so pass cp.real and cp.imag of this: {given}")
    if not given.is_affine():
        raise DCPError(
            f"member takes only affine expressions, and this is {given.curvature.lower()}: {given}"
        )
    return given


def _refuse(solver: str) -> NoReturn:
    raise SolverError(
        f"{solver} cannot take a conic.cvxpy.member constraint; use solver=conic.cvxpy.FeasibilitySolver()"
    )


class Entries(Wrap):
    """The vector that must lie in a cone."""

    def is_constant(self) -> bool:
        """cvxpy would not compile it if it were."""
        return False

    def graph_implementation(self, *args: Any, **kwargs: Any) -> NoReturn:
        _refuse("this reduction")


def _compiled(entries: Entries, args: list[Any], **given: Any) -> tuple[Any, list[Any]]:
    if "solver_context" not in given:  # For `qcp=True`, each step of which is compiled again.
        return entries.copy(args), []
    if (name := getattr(given["solver_context"], "solver_name", "this reduction")) != SOLVER_NAME:
        _refuse(name)
    return args[0], []


CANON_METHODS[Entries] = _compiled  # type: ignore[assignment, unused-ignore]


class _ConeId(int):
    """A constraint's id, which cvxpy passes on to each copy."""

    cone: Cone

    def of(self, cone: Cone) -> Self:
        self.cone = cone
        return self


def cone_of_member(compiled: Constraint) -> Cone | None:
    """A deep copy of a problem has the caller's constraints in place of the compiled ones."""
    return compiled.cone if isinstance(compiled, Member) else getattr(compiled.id, "cone", None)


class Member(Constraint):
    """`written` is the caller's expression or list, which gives the name and the shapes of the dual value."""

    def __init__(self, entries: Entries, cone: Cone, written: Any, constr_id: int | None = None) -> None:
        self.cone, self._written = cone, written
        self._parts = written if isinstance(written, list) else [written]
        super().__init__([entries], constr_id)

    def get_data(self) -> list[Any]:
        return [self.cone, self._written, self.id]

    def copy(self, args: Any = None, id_objects: Any = None) -> Any:
        if args is None or isinstance(args[0], Entries):
            return super().copy(args, id_objects)
        return cp.NonNeg(args[0], _ConeId(self.id).of(self.cone))

    def name(self) -> str:
        names = ", ".join(part.name() for part in self._parts)
        return f"{f'({names})' if isinstance(self._written, list) else names} in {self.cone!r}"

    def __repr__(self) -> str:
        return f"Member({self._written!r}, {self.cone!r})"

    def is_dcp(self, dpp: bool = False) -> bool:
        if not dpp:
            return bool(self.args[0].is_affine())
        with scopes.dpp_scope():
            return self.is_dcp()

    def is_dqcp(self) -> bool:
        return self.is_dcp()

    def is_dgp(self, dpp: bool = False) -> bool:
        return False

    def is_dnlp(self) -> bool:
        _refuse("a nonlinear solver")

    @property
    def residual(self) -> float | None:
        """0 in the cone, and otherwise minus the cone's `depth`."""
        if (value := self.args[0].value) is None:
            return None
        return max(0.0, -self.cone.depth(value)) if np.isfinite(value).all() else math.inf

    def _construct_dual_variables(self, args: Any) -> None:
        self.dual_variables = [cp.Variable(part.shape) for part in self._parts]

    @property
    def dual_value(self) -> Any:
        values = [each.value for each in self.dual_variables]
        if any(value is None for value in values):
            return None
        return values if isinstance(self._written, list) else values[0]

    def save_dual_value(self, value: Any) -> None:
        ends = np.cumsum([part.size for part in self._parts], dtype=int)
        for variable, own in zip(self.dual_variables, np.split(np.ravel(value), ends), strict=False):
            variable.save_value(own.reshape(variable.shape))
