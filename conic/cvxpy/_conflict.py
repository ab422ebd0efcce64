"""An irreducible set of cvxpy constraints that cannot hold together."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import compress
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.constraints.constraint import Constraint
from cvxpy.error import DCPError

from conic._analysis import ALWAYS, Decider, Search, decider, subsystem
from conic._result import Result, Stop, Verdict
from conic._system import System
from conic._verify import checked_tolerance
from conic.algorithms._interface import Clock, OutOfTimeError
from conic.cones._arrays import Indices, Mask, flag

from ._model import Model, described, stated

_LIMITS = "nonneg", "nonpos", "pos", "neg", "bounds", "PSD", "NSD"


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Conflict:
    """Constraints that cannot hold together. There are none unless the verdict is "infeasible".

    Attributes:
        verdict: that of all the constraints.
        stop: "decided" if the set is irreducible or there is none. Otherwise what cut the search short.
        irreducible: whether the rest was found to be feasible with each constraint left out in turn.
        constraints: the caller's own objects, in their order.
        variables: those whose attributes take part: a sign, bounds, or being semidefinite.
    """

    verdict: Verdict
    stop: Stop
    irreducible: bool
    constraints: list[Constraint]
    variables: list[cp.Variable]
    _strict: tuple[bool, ...] = ()

    def __repr__(self) -> str:
        if self.stop is not Stop.DECIDED and not self.constraints:
            return f'{self.verdict}: no conflict was found before the run stopped on "{self.stop}"'
        if not self.constraints:
            return f"{self.verdict}: there is no conflict"
        many = len(self.constraints) > 1
        lines = [f"these {len(self.constraints)} cannot hold together" if many else "this cannot hold"]
        for constraint, strict in zip(self.constraints, self._strict, strict=True):
            lines.append(described(constraint) + " (strictly)" * strict)
        lines += [f"given that {each.name()} has {' and '.join(_limits(each))}" for each in self.variables]
        if not self.irreducible:
            lines.append(f'Some may not be needed: the search stopped on "{self.stop}".')
        elif many:
            lines.append("Without any one of the constraints, the rest can.")
        return "infeasible: " + "\n  ".join(lines)


def conflict(
    constraints: Iterable[Constraint],
    *,
    strict: Iterable[Constraint] | bool = False,
    gp: bool = False,
    tolerance: float = 1e-8,
    denoise: bool = True,
    time_limit: float | None = None,
) -> Conflict:
    """Find cvxpy constraints that are infeasible by themselves, and feasible with any one left out.

    Each object is one member, whatever its shape, and brings the domains of its atoms. The attributes of
    variables hold throughout. If time runs out, the smallest set so far is returned. No `value` or
    `dual_value` is changed. The arguments are those of `conic.cvxpy.solve`.
    """
    listed, flags = stated(constraints, strict)
    clock = Clock(time_limit)
    decided = decider(clock, checked_tolerance(tolerance), denoise=flag(denoise, "denoise"))
    model, search = Model(listed, flags, gp=flag(gp, "gp")), None
    verdict, stop = Verdict.UNKNOWN, Stop.TIME_LIMIT
    with suppress(OutOfTimeError):
        first = decided(model.system)
        if (verdict := first.verdict) is Verdict.INFEASIBLE:
            search = _Constraints(listed, flags, model, first, decided)
            search.shrink(batch=len(listed))
        stop = search.stop if search else first.stop
    members, flags = search.members(search.held) if search else ([], [])
    return Conflict(
        verdict=verdict,
        stop=stop,
        irreducible=search is not None and stop is Stop.DECIDED,
        constraints=members,
        variables=_needed_variables(members, flags, decided, clock, gp),
        _strict=tuple(flags),
    )


class _Constraints(Search):
    """The search with a member for each constraint.

    A plain constraint is left out by dropping its rows. Any other may share auxiliary rows with the rest,
    and those can restrict the variables, so the rest is compiled afresh.
    """

    def __init__(
        self, constraints: list[Any], strict: list[bool], model: Model, result: Result, decided: Decider
    ) -> None:
        self._constraints, self._strict, self._gp = constraints, strict, model.gp
        owner = _owner(model, np.arange(len(constraints)))
        plain = np.array([_is_plain(each) for each in constraints], dtype=bool)
        if any(each.bounds is not None for each in _limited(constraints)):
            # Bounds may leave a variable no value at all, and it must then go with its constraints.
            plain &= _is_feasible(subsystem(model.system, owner == ALWAYS)[0], decided)
        super().__init__(model.system, result, decided, owner, plain)

    def members(self, held: Mask) -> tuple[list[Any], list[bool]]:
        return list(compress(self._constraints, held)), list(compress(self._strict, held))

    def restated(self, held: Mask) -> tuple[System, Indices]:
        model = Model(*self.members(held), gp=self._gp)
        return model.system, _owner(model, held.nonzero()[0])


def _owner(model: Model, members: Indices) -> Indices:
    """For the search, if the model states these members."""
    return np.append(np.full(model.system.shape[1], ALWAYS), np.append(members, ALWAYS)[model.owner])


def _is_feasible(system: System, decided: Decider) -> bool:
    with suppress(OutOfTimeError):
        return decided(system).verdict is Verdict.FEASIBLE
    return False


def _needed_variables(
    constraints: list[Any], strict: list[bool], decided: Decider, clock: Clock, gp: bool
) -> list[cp.Variable]:
    """All whose attributes were not shown to be beside the point. A geometric program needs `pos`."""
    variables = [each for each in _limited(constraints) if not gp or each.attributes["bounds"]]
    lifted: dict[int, cp.Variable] = {}

    def can_lift(group: list[cp.Variable]) -> bool:
        clock.tick()
        trial = lifted | {id(each): _unlimited(each, gp) for each in group}
        try:
            copies = [each.tree_copy(trial) for each in constraints]
            model = Model(copies, strict, gp=gp)
        except (DCPError, ValueError, AssertionError):  # An atom relies on one of the attributes.
            return False
        if any(id(each) in trial for each in _limited(copies)):  # An atom kept one out of reach.
            return False
        if decided(model.system).verdict is not Verdict.INFEASIBLE:
            return False
        lifted.update(trial)
        return True

    with suppress(OutOfTimeError):
        _by_halves(variables, can_lift)
    return [each for each in variables if id(each) not in lifted]


def _by_halves(items: list[Any], succeeds: Callable[[list[Any]], bool]) -> None:
    if items and not succeeds(items) and len(items) > 1:
        _by_halves(items[: len(items) // 2], succeeds)
        _by_halves(items[len(items) // 2 :], succeeds)


def _is_plain(constraint: Any) -> bool:
    """Whether its own rows say all that it does."""
    return isinstance(constraint, bool) or (
        not isinstance(constraint, cp.RelEntrConeQuad | cp.OpRelEntrConeQuad)
        and all(side.is_affine() for side in constraint.args)
        and all(issubclass(atom, AffAtom) for atom in constraint.atoms())
    )


def _limits(variable: cp.Variable) -> list[str]:
    return [name if name == "bounds" else f"{name}=True" for name in _LIMITS if variable.attributes[name]]


def _limited(constraints: list[Any]) -> list[cp.Variable]:
    """The variables that have attributes which act as inequalities."""
    found = {id(v): v for each in constraints if isinstance(each, Constraint) for v in each.variables()}
    return [variable for variable in found.values() if _limits(variable)]


def _unlimited(variable: cp.Variable, is_positive: bool) -> cp.Variable:
    """One of the same shape and symmetry, without those attributes."""
    kept: dict[str, Any] = {name: value for name, value in variable.attributes.items() if name not in _LIMITS}
    if variable.attributes["PSD"] or variable.attributes["NSD"]:
        kept["hermitian" if variable.is_complex() else "symmetric"] = True
    return cp.Variable(variable.shape, pos=is_positive, **kept)
