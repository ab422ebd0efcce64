"""What leaves a system's solutions, or its certificates, with no interior; and the system without that."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from conic._repeats import combinations
from conic._result import Verdict
from conic._solve import decide
from conic._system import System
from conic.algorithms._interface import Clock
from conic.cones import Cone, Free, Product, Zero
from conic.cones._arrays import Array, Indices, Mask
from conic.cones._blocks import Kind
from conic.cones._layout import FREE, ORTHANT

from .coordinates import Change, of_face, split
from .interior import RelativeInterior, relative_interior
from .restatement import Restatement
from .wording import counted


@dataclass(frozen=True, eq=False)
class Faults:
    """What is tight in every solution. If there is none, what has room in some solution with b = 0.

    Every certificate is tight on the latter. Blocks whose faces are not known are left out of the search, in
    the way that keeps its findings true.
    """

    stated: Restatement
    verdict: Verdict
    clock: Clock

    @property
    def _feasible(self) -> bool:
        return self.verdict is Verdict.FEASIBLE

    @cached_property
    def _interior(self) -> RelativeInterior | None:
        if self.verdict not in (Verdict.FEASIBLE, Verdict.INFEASIBLE):
            return None
        system, other = self.stated.system, Free if self._feasible else Zero
        cone, rows = (
            Product(*(block if block._kind < Kind.BARRIER else other(block.dim) for block in each._blocks))
            for each in (system.cone, system.rows)
        )
        searched = System(system.A, system.b * self._feasible, cone, rows)
        found = relative_interior(searched, denoise=False, time_limit=self.clock.left)
        return found if found.verdict is Verdict.FEASIBLE else None

    def _faces(self, is_row: bool) -> dict[int, Array]:
        found = self._interior
        return {} if found is None else found.row_faces if is_row else found.variable_faces

    @cached_property
    def _masks(self) -> list[Mask]:
        """The variables and the rows at fault. A block is marked at its first index."""
        masks = [np.zeros(layout.size, bool) for layout in self.stated.system._layouts]
        if (found := self._interior) is None:
            return masks
        for is_row, layout in enumerate(self.stated.system._layouts):
            mask, faces = masks[is_row], self._faces(bool(is_row))
            mask[found.tight_rows if is_row else found.tight_variables] = True
            mask[[start for start, V in faces.items() if self._feasible or not V.shape[1]]] = True
            if not self._feasible:
                is_first = layout.leaders == np.arange(layout.size)
                mask[:] = ~mask & is_first & (layout.kind >= ORTHANT) & (layout.kind < Kind.BARRIER)
        return masks

    def indices(self, *, is_row: bool) -> Indices:
        return np.flatnonzero(self._masks[is_row])

    def presolved(self) -> Restatement:
        """Without the faults, the rows that this leaves dependent, and the units."""
        even = self.stated.with_even_blocks()
        return (self if even is self.stated else replace(self, stated=even))._removed().in_even_units()

    def _removed(self) -> Restatement:
        stated, system = self.stated, self.stated.system
        notes = [] if self._interior else ["no implied equality taken out, as their search was undecided"]
        others = {
            repr(block) for block in system.cone._blocks + system.rows._blocks if block._kind >= Kind.BARRIER
        }
        notes += [f"the faces of {name} not searched" for name in sorted(others)]

        def change(block: Cone, span: slice, is_row: bool) -> Change | None:
            at_fault, rest = self._masks[is_row][span], Zero if self._feasible else Free
            if not at_fault.any():
                return None
            if block._kind == Kind.ORTHANT:
                return split(block, ~at_fault, rest)
            if (V := self._faces(is_row).get(span.start)) is None:
                return split(block, np.zeros(block.dim, bool), rest)
            if not (face := of_face(block, V, rest)):
                notes.append(f"the face of {block!r} left in, as it is too large to restate")
            return face

        if any(mask.any() for mask in self._masks):
            stated = stated.by_blocks(change, *self._steps()).without_repeats(self.clock)
            # The faces of nonlinear blocks are found only within a tolerance, which can cost the verdict.
            if not system._is_linear and decide(stated.system, self.clock).verdict is not self.verdict:
                stated = self.stated.noting("no face taken out, as the verdict was not confirmed without it")
        if self.verdict is Verdict.INFEASIBLE:
            stated = _without_dependent_free(stated, self.clock)
        return stated.noting(*notes)

    def _steps(self) -> list[str]:
        layouts = self.stated.system._layouts
        variables, rows = (int((self._masks[i] & (layouts[i].kind == ORTHANT)).sum()) for i in (0, 1))
        blocks = int(self._masks[0].sum() + self._masks[1].sum()) - variables - rows
        feasible = ("fixed at zero", "found to hold with equality", "restricted to a face")
        infeasible = ("that can grow for ever set free", "that can always be met dropped", "relaxed")
        counts = (variables, "variable"), (rows, "row"), (blocks, "block")
        changes = zip(counts, feasible if self._feasible else infeasible, strict=True)
        return [f"{counted(*count)} {change}" for count, change in changes if count[0]]


def _without_dependent_free(stated: Restatement, clock: Clock) -> Restatement:
    """A certificate that is zero on some free columns is zero on their combinations."""
    system, (variables, rows) = stated.system, stated.system._layouts
    free = variables.where(FREE)
    columns = sparse.csr_array(sparse.csr_array(system.A)[rows.kind != FREE][:, free].T)
    found = free[combinations(columns, free.size, clock, stated.agreement)[0]]
    if not found.size:
        return stated
    kept = ~np.isin(np.arange(variables.size), found)
    return stated.by_blocks(
        lambda block, span, is_row: None if is_row or kept[span].all() else split(block, kept[span], Zero),
        f"{counted(found.size, 'dependent free variable')} fixed at zero",
    )
