"""An irreducible set of cvxpy constraints that cannot hold together."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.constraints.constraint import Constraint
from cvxpy.error import DCPError
from numpy.typing import NDArray

from conic._chain import Chain
from conic._result import Result, Stop, Verdict
from conic._solve import decide
from conic._system import System, Ties
from conic._verify import checked_tolerance
from conic.algorithms._interface.clock import Clock, OutOfTimeError
from conic.cones import Free
from conic.cones._arrays.arguments import Array, Indices, Mask, flag
from conic.cones._layout.rebuild import part_of

from ._model import Model, stated

_LIMITS = "nonneg", "nonpos", "pos", "neg", "bounds", "PSD", "NSD"
_WIDTH = 100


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
            text = " ".join(str(constraint).split())
            lines.append(text[:_WIDTH] + " ..." * (len(text) > _WIDTH) + " (strictly)" * strict)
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
    tolerance: float = 1e-8,
    denoise: bool = True,
    time_limit: float | None = None,
) -> Conflict:
    """Find cvxpy constraints that are infeasible by themselves, and feasible with any one left out.

    Each object is one member, whatever its shape, and brings the domains of its atoms. The attributes of
    variables hold throughout. If time runs out, the smallest set so far is returned. No `value` or
    `dual_value` is changed. The arguments are those of `conic.cvxpy.solve`.
    """
    search = _Search(
        *stated(constraints, strict),
        Clock.of(time_limit),
        checked_tolerance(tolerance),
        flag(denoise, "denoise"),
    )
    verdict, stop = Verdict.UNKNOWN, Stop.TIME_LIMIT
    with suppress(OutOfTimeError):
        first = search.attempt(search.held)
        verdict = first.verdict
        stop = search.shrink() if verdict is Verdict.INFEASIBLE else first.stop
    found = verdict is Verdict.INFEASIBLE
    members, flags = search.members(search.held & found)
    return Conflict(
        verdict=verdict,
        stop=stop,
        irreducible=found and stop is Stop.DECIDED,
        constraints=members,
        variables=search.needed_variables() if found else [],
        _strict=tuple(flags),
    )


class _Search:
    """`held` marks the smallest set that is known to be infeasible.

    A plain constraint is left out by dropping its rows. Any other may share auxiliary rows with the rest,
    and those can restrict the variables, so the rest is compiled afresh.
    """

    def __init__(
        self, constraints: list[Any], strict: list[bool], clock: Clock, tolerance: float, denoise: bool
    ) -> None:
        self._denoise = denoise
        self._constraints, self._strict, self._clock, self._tolerance = constraints, strict, clock, tolerance
        self.held = np.ones(len(constraints), dtype=bool)
        self._model, self._compiled = Model(constraints, strict), self.held
        self._plain = np.array([_is_plain(each) for each in constraints], dtype=bool)
        self._weights: NDArray[Any] = np.zeros(len(constraints))

    def members(self, held: Mask) -> tuple[list[Any], list[bool]]:
        places = held.nonzero()[0].tolist()
        return [self._constraints[at] for at in places], [self._strict[at] for at in places]

    def _decided(self, system: System) -> Result:
        result = decide(system, self._clock, self._tolerance, denoise=self._denoise)
        if result.stop is Stop.TIME_LIMIT:
            raise OutOfTimeError
        return result

    def attempt(self, held: Mask) -> Result:
        """Decide a subset, and take it in place of the old if it is infeasible."""
        model, compiled = self._model, self._compiled
        if not self._plain[compiled & ~held].all():
            model, compiled = Model(*self.members(held)), held
        owner = np.append(compiled.nonzero()[0], held.size)[model.owner]  # The last stands for none.
        kept = np.append(held, True)[owner]
        result = self._decided(part := _rows_of(model.system, kept))
        if result.verdict is Verdict.INFEASIBLE:
            self._model, self._compiled, self.held = model, compiled, held
            self._weights = np.bincount(owner[kept], _shares(part, result), held.size + 1)[:-1]
        return result

    def shrink(self) -> Stop:
        """Leave out the constraints with the least weight, in batches that grow while that succeeds."""
        bounded = any(each.bounds is not None for each in _limited(self._constraints))
        unowned = self._model.owner < 0
        if bounded and self._decided(_rows_of(self._model.system, unowned)).verdict is not Verdict.FEASIBLE:
            self._plain[:] = False  # A variable may have no value at all, and must go with its constraints.
        needed, batch = np.zeros_like(self.held), self.held.size
        unsettled_at = np.full(self.held.size, np.inf)  # The size of the set when that was last tried.
        while True:
            self.held = self.held & ~(self._plain & (self._weights == 0))
            untried = np.flatnonzero(self.held & ~needed & (unsettled_at > self.held.sum()))
            if not untried.size:
                return Stop.PRECISION if (self.held & ~needed).any() else Stop.DECIDED
            order = np.lexsort((self._weights[untried], -unsettled_at[untried]))
            chosen = untried[order[: max(min(batch, untried.size // 2), 1)]]
            rest = self.held.copy()
            rest[chosen] = False
            verdict = self.attempt(rest).verdict
            batch = 2 * chosen.size if verdict is Verdict.INFEASIBLE else chosen.size // 2
            if chosen.size == 1:
                needed[chosen], unsettled_at[chosen] = verdict is Verdict.FEASIBLE, self.held.sum()

    def needed_variables(self) -> list[cp.Variable]:
        """All whose attributes were not shown to be beside the point."""
        constraints, strict = self.members(self.held)
        variables = _limited(constraints)
        lifted: dict[int, cp.Variable] = {}

        def can_lift(group: list[cp.Variable]) -> bool:
            self._clock.tick()
            trial = lifted | {id(each): _unlimited(each) for each in group}
            try:
                copies = [each.tree_copy(trial) for each in constraints]
                model = Model(copies, strict)
            except (DCPError, ValueError, AssertionError):  # An atom relies on one of the attributes.
                return False
            if any(id(each) in trial for each in _limited(copies)):  # An atom kept one out of reach.
                return False
            if self._decided(model.system).verdict is not Verdict.INFEASIBLE:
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


def _rows_of(system: System, kept: Mask) -> System:
    if kept.all():
        return system
    A = system.A[kept]
    A = A[:, abs(A).sum(axis=0) > 0]
    rows = part_of(system.rows, system._layouts[1], kept, ~kept)
    part = System(A, system.b[kept], Free(A.shape[1]), rows, strict_rows=system._strict[1][kept])
    if ties := system._ties:  # Constraints are kept whole, and a complex one's parts together.
        vars(part)["_ties"] = Ties(*((kept.cumsum() - 1)[each[kept]] for each in ties))
    return part


def _shares(system: System, result: Result) -> Array:
    """Each row's part in the evidence that the system is infeasible. It is 0 only if the row has none."""
    chain = result.witness if isinstance(result.witness, Chain) else None
    s = np.abs(np.asarray(chain.s if chain else result.s))
    used: Indices = np.array([row for step in (chain.steps if chain else ()) for row in step], dtype=np.intp)
    s[used] += 1
    sizes = abs(system.A).sum(axis=1)
    return np.maximum(s * np.where(sizes > 0, sizes, 1), np.finfo(float).tiny * (s > 0))


def _limits(variable: cp.Variable) -> list[str]:
    return [name if name == "bounds" else f"{name}=True" for name in _LIMITS if variable.attributes[name]]


def _limited(constraints: list[Any]) -> list[cp.Variable]:
    """The variables that have attributes which act as inequalities."""
    found = {id(v): v for each in constraints if isinstance(each, Constraint) for v in each.variables()}
    return [variable for variable in found.values() if _limits(variable)]


def _unlimited(variable: cp.Variable) -> cp.Variable:
    """One of the same shape and symmetry, without those attributes."""
    kept: dict[str, Any] = {name: value for name, value in variable.attributes.items() if name not in _LIMITS}
    if variable.attributes["PSD"] or variable.attributes["NSD"]:
        kept["hermitian" if variable.is_complex() else "symmetric"] = True
    return cp.Variable(variable.shape, **kept)
