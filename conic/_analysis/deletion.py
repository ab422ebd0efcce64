"""The deletion filter (Chinneck and Dravnieks, 1991), on groups of rows and of variables' cones."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from conic._chain import Chain
from conic._checker import ROUND_OFF
from conic._result import Result, Stop, Verdict
from conic._solve import decide
from conic._system import System, Ties
from conic.algorithms._interface import Clock, OutOfTimeError
from conic.cones._arrays import Array, Indices, Mask, frozen
from conic.cones._layout import FREE, leaders, part_of

ALWAYS = -1  # The owner of a variable's cone, or of a row, that is never left out.

Decider = Callable[[System], Result]


def decider(clock: Clock, tolerance: float, *, denoise: bool = False) -> Decider:
    """`decide` with these settings. It raises `OutOfTimeError` in place of a result that ran out of time."""

    def decided(system: System) -> Result:
        result = decide(system, clock, tolerance, denoise=denoise)
        if result.stop is Stop.TIME_LIMIT:
            raise OutOfTimeError
        return result

    return decided


class Search:
    """Shrinks an infeasible set of members until it is feasible without any one of them.

    Args:
        system: an infeasible system.
        result: the evidence of that.
        decided: decides a subsystem.
        owner: for each variable and then each row, the member that it belongs to. A block has one owner.
        separable: for each member, whether it owns all that it adds to the system. If one does not, a
            subclass must give `restated`.

    Attributes:
        held: marks the members of the smallest set that is known to be infeasible.
        needed: marks those without which it is known to be feasible.
        s, chain: the evidence for that set, by the rows of `system`.
    """

    def __init__(
        self, system: System, result: Result, decided: Decider, owner: Indices, separable: Mask
    ) -> None:
        self.system, self.owner, self._decided, self._separable = system, owner, decided, separable
        self.held = self._stated = np.ones_like(separable)
        self.needed = np.zeros_like(separable)
        # The set's size when it was last tried without each.
        self._tried_at = np.full(separable.size, np.inf)
        self._adopt(result, np.ones(system.shape[0], dtype=bool))

    def restated(self, held: Mask) -> tuple[System, Indices]:
        """A system of only these members, and its `owner`."""
        raise NotImplementedError

    def attempt(self, held: Mask) -> Verdict:
        """Decide a subset, which takes the place of the set if it is infeasible."""
        system, owner, stated = self.system, self.owner, self._stated
        if not self._separable[stated & ~held].all():
            (system, owner), stated = self.restated(held), held
        kept = np.append(held, True)[owner]
        result = self._decided(subsystem(system, kept)[0])
        if result.verdict is Verdict.INFEASIBLE:
            self.system, self.owner, self._stated, self.held = system, owner, stated, held
            self._adopt(result, kept[system.shape[1] :])
        return result.verdict

    def _adopt(self, result: Result, rows: Mask) -> None:
        """Take the evidence on these `rows`, and let go of the separable members that it does not use."""
        places, chain = rows.nonzero()[0], result.witness if isinstance(result.witness, Chain) else None
        self.s = np.zeros(rows.size)
        self.s[places] = chain.s if chain else result.s
        if chain:
            steps = tuple({int(places[i]): value for i, value in step.items()} for step in chain.steps)
            chain = replace(chain, steps=steps, s=frozen(self.s))
        self.chain: Chain | None = chain
        owned = self.owner != ALWAYS
        shares = _shares(self.system, self.s, chain)[owned]
        self._weights = np.bincount(self.owner[owned], shares, self.held.size)
        self.held = self.held & ~(self._separable & (self._weights == 0))

    def shrink(self, batch: int = 1, until: Callable[[], bool] = lambda: False) -> None:
        """Leave out the members with the least weight, in batches that grow while that succeeds.

        A member without which the set stays undecided is tried again, after the others, once the set is
        smaller.
        """
        while not until():
            size = self.held.sum()
            untried = np.flatnonzero(self.held & ~self.needed & (self._tried_at > size))
            if not untried.size:
                return
            order = np.lexsort((self._weights[untried], -self._tried_at[untried]))
            chosen = untried[order[: max(min(batch, untried.size // 2), 1)]]
            rest = self.held.copy()
            rest[chosen] = False
            verdict = self.attempt(rest)
            batch = 2 * chosen.size if verdict is Verdict.INFEASIBLE else chosen.size // 2
            if chosen.size == 1:
                self.needed[chosen], self._tried_at[chosen] = verdict is Verdict.FEASIBLE, size

    def shrink_to_needed(self) -> bool:
        """Go on until a member of a smaller set is found to be needed. False if the search has ended."""
        size, known = self.held.sum(), self.needed.sum()
        self.shrink(until=lambda: self.held.sum() < size and self.needed.sum() > known)
        return bool(self.held.sum() < size and self.stop is not Stop.DECIDED)

    @property
    def stop(self) -> Stop:
        """Of a search that has run to its end."""
        return Stop.DECIDED if self.needed[self.held].all() else Stop.PRECISION


def subsystem(system: System, kept: Mask) -> tuple[System, Mask]:
    """The `kept` variables' cones and rows, on the variables that those rows touch; and a mask of these."""
    bound, rows = np.split(kept, [system.shape[1]])
    first = leaders(system.cone, system._layouts[0])
    columns = np.isin(first, first[abs(system.A).T @ rows > 0])
    A, ties = system.A[rows][:, columns], system._ties
    part = System._assembled(
        A=np.ascontiguousarray(A) if isinstance(A, np.ndarray) else A,
        b=system.b[rows],
        cone=part_of(system.cone, system._layouts[0], columns, ~bound),
        rows=part_of(system.rows, system._layouts[1], rows, ~rows),
        strict_variables=(system._strict[0] & bound)[columns].nonzero()[0],
        strict_rows=system._strict[1][rows].nonzero()[0],
        # A model's constraints are kept whole, and a complex one's parts together.
        _ties=ties and Ties(*((rows.cumsum() - 1)[each[rows]] for each in ties)),
    )
    return part, columns


def _shares(system: System, s: Array, chain: Chain | None) -> Array:
    """Each variable's and then each row's part in the evidence. It is 0 only for those that have none."""
    absolute, multipliers = abs(system.A), np.abs(s)
    if chain:
        multipliers[[row for step in chain.steps for row in step]] += 1
    terms, image, sizes = absolute.T @ multipliers, np.abs(system.A.T @ s), absolute.sum(axis=1)
    # A chain's steps may need the cone of any variable that they touch.
    used = np.append(terms > 0 if chain else image > ROUND_OFF / 100 * terms, multipliers > 0)
    used &= np.concatenate([layout.kind != FREE for layout in system._layouts])
    shares = np.append(image, multipliers * np.where(sizes > 0, sizes, 1))
    return np.where(used, np.maximum(shares, np.finfo(float).tiny), 0)
