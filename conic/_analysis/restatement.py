"""The system that is measured in place of the user's, and the way of an answer there and back."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from conic._methods import require_regular
from conic._repeats import AGREEMENT, repeats
from conic._system import System
from conic.algorithms._interface import Clock
from conic.cones import Cone, HullCone, Product
from conic.cones._arrays import Array, Indices
from conic.cones._layout import ZERO, leaders

from .coordinates import BLUR, Change, of_span, picked, shrunk, side_by_side, unchanged
from .units import even_blocks, even_units
from .wording import counted


@dataclass(frozen=True, eq=False)
class Restatement:
    """A `system` with no strictness, that has the solutions or the certificates of the `user`'s.

    Attributes:
        of_points, of_certificates: the changes from the user's x, and s, to this system's.
        steps: what was done, in words.
        agreement: how nearly a row must be a combination of others to count as one.
    """

    user: System
    system: System
    of_points: Change
    of_certificates: Change
    steps: tuple[str, ...] = ()
    agreement: float = AGREEMENT

    @staticmethod
    def of(user: System, purpose: str, clock: Clock) -> "Restatement":
        """What is always done: each cone is taken within its span, and dependent rows are dropped."""
        system = System(user.A, user.b, user.cone, user.rows) if user._is_strict else user
        stated = Restatement(user, system, unchanged(user.cone), unchanged(user.rows))
        blocks = {id(block): block for block in user.cone._blocks + user.rows._blocks}
        hulls = [b for b in blocks.values() if isinstance(b, HullCone) and b.exact and not b._has_interior]
        if spans := {id(block): of_span(block) for block in hulls}:
            steps = [f"{block!r} taken within its {counted(1 + block.rank, 'dimension')}" for block in hulls]
            stated = stated.by_blocks(lambda block, *_: spans.get(id(block)), *steps)
        require_regular(stated.system, purpose)
        return stated.without_repeats(clock)

    def point(self, x: Array) -> Array:
        return np.where(self.system._layouts[0].kind == ZERO, 0, self.of_points.forward @ x)

    def certificate(self, s: Array) -> Array:
        return np.asarray(self.of_certificates.forward @ s)

    def noting(self, *steps: str) -> "Restatement":
        return replace(self, steps=self.steps + steps)

    def by_blocks(self, change: Callable[[Cone, slice, bool], Change | None], *steps: str) -> "Restatement":
        """`change` is given a block, its span and whether it is of rows. With None the block stays."""
        variables, rows = (
            side_by_side([change(block, span, is_row) or unchanged(block) for block, span in cone._spans()])
            for cone, is_row in ((self.system.cone, False), (self.system.rows, True))
        )
        mixes = any(each.back.count_nonzero() > each.origin.size for each in (variables, rows))
        stated = self._after(variables, rows, rows.back.T).noting(*steps)
        return replace(stated, agreement=BLUR) if mixes else stated

    def without_repeats(self, clock: Clock) -> "Restatement":
        dropped, T = repeats(self.system, clock, self.agreement)
        if not dropped.any():
            return self
        blocks = [shrunk(block, int((~dropped[span]).sum())) for block, span in self.system.rows._spans()]
        rows = picked(Product(*blocks), np.flatnonzero(~dropped), dropped.size)
        stated = self._after(unchanged(self.system.cone), rows, rows.forward + rows.forward @ T.T)
        return stated.noting(f"{counted(int(dropped.sum()), 'dependent row')} dropped")

    def with_even_blocks(self) -> "Restatement":
        if not (found := even_blocks(self.system)):
            return self
        system, of_x, of_s = found
        changes = _composed(self.of_points, of_x), _composed(self.of_certificates, of_s)
        stated = replace(self, system=system, of_points=changes[0], of_certificates=changes[1])
        return stated.noting("the units within blocks evened out")

    def in_even_units(self) -> "Restatement":
        system, (left, right) = self.system, even_units(self.system)
        changes = [
            Change(cone, _diagonal(factors), _diagonal(1 / factors), np.arange(cone.dim))
            for cone, factors in ((system.cone, right), (system.rows, left))
        ]
        counts = (int((left != 1).sum()), "row"), (int((right != 1).sum()), "variable")
        step = " and ".join(counted(count, noun) for count, noun in counts if count)
        stated = self._after(changes[0], changes[1], changes[1].back)
        return stated.noting(f"{step} rescaled") if step else stated

    def _after(self, variables: Change, rows: Change, of_s: Any) -> "Restatement":
        A, b = self.system.A, self.system.b
        A = _without_blur(rows.forward @ A @ variables.back, abs(rows.forward) @ abs(A) @ abs(variables.back))
        b = _without_blur(rows.forward @ b, abs(rows.forward) @ abs(b))
        return replace(
            self,
            system=System(A, b, variables.cone, rows.cone),
            of_points=_composed(self.of_points, variables),
            of_certificates=_composed(self.of_certificates, rows._replace(forward=of_s, back=rows.forward.T)),
        )

    def users(self, indices: Indices, *, is_row: bool) -> Indices:
        """The user's indices for these, in the same order. A block that is not linear is its first index."""
        user, origin = self.user, (self.of_certificates if is_row else self.of_points).origin
        firsts = leaders(user.rows if is_row else user.cone, user._layouts[is_row])[origin[indices]]
        return np.array(list(dict.fromkeys(firsts.tolist())), np.intp)


def _composed(first: Change, then: Change) -> Change:
    return Change(then.cone, then.forward @ first.forward, first.back @ then.back, first.origin[then.origin])


def _diagonal(values: Any) -> Any:
    return sparse.diags_array(values.astype(float), shape=(values.size, values.size), format="csr")


def _without_blur(values: Any, terms: Any) -> Any:
    return values * (abs(values) - BLUR * terms > 0)
