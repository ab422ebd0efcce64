"""HCI, for homogeneous conic inequalities."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from conic.algorithms._outcome import Outcome
from conic.cones import Cone
from conic.cones._arrays import Array

from .inputs import section_of
from .searches import LIMIT, Search, Turns
from .section import Section
from .walk import walk_on


def hci(M: Any, cone: Cone | None = None, *, max_iterations: int = LIMIT) -> Outcome:
    """Find an s with Mᵀs inside the dual cone: GVNA towards 0 under STOP2.

    With r the least ‖Mx‖ on the section, it takes at most 16‖M‖²/(βr)² iterations, and s is at least
    βr/(2‖M‖) from the boundary of the solutions (Theorem 1).
    """
    return Turns(Inequalities(section_of(M, cone, "M"))).first_answer(max_iterations)


class Inequalities(Search):
    """HCI's search, whose walk has the data (M, 0, x⁰)."""

    finds = "s"

    def __init__(self, section: Section) -> None:
        self.walk = walk_on(section, np.zeros(section.M.shape[0]), section.start)

    def steps(self) -> Iterator[Array | None]:
        walk, floor = self.walk, 10 * self.walk.section.noise
        yield from self.gvna(share=0.5, floor=floor)  # STOP2.
        if walk.size > floor:  # A residual of round-off can meet STOP2, but is no answer.
            yield walk.v / -walk.size
