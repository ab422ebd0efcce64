"""Renegar's condition number, as given and after presolve."""

import math
from dataclasses import dataclass, replace

import numpy as np

from conic._result import Verdict
from conic._solve import solve
from conic._system import System
from conic._verify import require_system
from conic.algorithms._interface import Clock
from conic.cones import Cone, Product
from conic.cones._arrays import flag

from . import cause
from .bracket import Bracket
from .cause import Cause
from .distance import Distance, enclosed
from .geometry import Geometry
from .presolve import Faults
from .restatement import Restatement
from .wording import counted

_LARGE = 1e6  # From this lower bound on, a condition number gets a cause.
_UNITS = 100  # The units are the cause if even ones lower both ends of the bracket by this factor.


@dataclass(frozen=True, kw_only=True, repr=False)
class Condition:
    """Bounds on Renegar's condition number C(d) = ‖d‖/ρ(d) of a system's standard form.

    Attributes:
        lower, upper: they enclose C(d). `upper` is infinite if the data may be ill-posed.
        distance: the pair that encloses ρ(d), the least change of the data that flips the answer.
        norm: the pair that encloses ‖d‖ = max(‖A‖, ‖b‖).
        feasible: the side that the data are on; None if that is not settled.
        form: the standard form that was measured, in words.
        cause: why C is infinite or large, or None. If presolve has cured that, it is the cause as given.
        steps: what was done to the system before it was brought to standard form, in words.
        given: after presolve, the `Condition` without it. Otherwise None.
    """

    lower: float
    upper: float
    distance: Bracket
    norm: Bracket
    feasible: bool | None
    form: str
    cause: Cause | None = None
    steps: tuple[str, ...] = ()
    given: "Condition | None" = None

    def __repr__(self) -> str:
        side = {True: "feasible", False: "infeasible", None: "undecided"}[self.feasible]
        doubt = "; the data may be ill-posed" * (self.upper == math.inf)
        after = " after presolve" * bool(self.given)
        lines = [
            f"condition number {Bracket(self.lower, self.upper)}{after} ({side}{doubt})",
            f"distance to ill-posedness {self.distance}, norm of the data {self.norm}",
            *([f"steps: {'; '.join(self.steps)}"] if self.steps else []),
            f"measured on {self.form}",
        ]
        if self.cause and not (self.given and self.cause is self.given.cause):
            lines += f"cause: {self.cause}".split("\n")
        text = "\n  ".join(lines)
        if self.given:
            text += f"\nas given, the condition number is {Bracket(self.given.lower, self.given.upper)}"
            text += f"\ncause: {self.given.cause}".replace("\n", "\n  ") * bool(self.given.cause)
        return text


def condition(system: System, *, presolve: bool = False, time_limit: float | None = None) -> Condition:
    """Lower and upper bounds on the condition number of `system`, and on its distance to ill-posedness.

    Each bound is shown by a vector or a polytope, with an allowance for round-off. The norm of the variables
    is the cone's, and that of the rows is ℓ2. Dependent rows that agree are dropped first.

    Args:
        system: what to measure. `Condition.form` says how it was brought to standard form.
        presolve: whether to take out implied equalities and units too. `Condition.given` is then the number
            without that, and `Condition.steps` says what was done.
        time_limit: the seconds after which the search ends, with the bounds that it has. Bounding
            ‖d‖ comes on top.
    """
    require_system(system)
    presolve, clock = flag(presolve, "presolve"), Clock(time_limit)
    with np.errstate(all="ignore"):
        stated = Restatement.of(system, "a condition number", clock)
        verdict = solve(system, denoise=False, time_limit=clock.left).verdict
        return measured(stated, verdict, clock, presolve=presolve)[0]


def measured(
    stated: Restatement, verdict: Verdict, clock: Clock, *, presolve: bool
) -> tuple[Condition, Restatement, Geometry]:
    """The condition, and what it is of. `verdict` must be one that the checker has passed."""
    faults = Faults(stated, verdict, clock)
    if not presolve:
        known, geometry = _explained(faults)
        return known, stated, geometry
    presolved = faults.presolved()  # This comes first, so that a time limit cuts the lesser number short.
    known, geometry = _explained(Faults(presolved, verdict, clock), is_even=True)
    given = _explained(faults, even=known)[0]
    return replace(known, cause=known.cause or given.cause, given=given), presolved, geometry


def _explained(
    faults: Faults, *, even: Condition | None = None, is_even: bool = False
) -> tuple[Condition, Geometry]:
    """`even` is the condition in even units, if that is known already."""
    stated = faults.stated
    known, geometry, found = _bounded(stated, faults.verdict, faults.clock)
    why = cause.of_faults(faults, known.feasible) if known.upper == math.inf else None
    if not why and known.lower >= _LARGE and found.s is not None and known.feasible is not None:
        y = geometry.over_rows(found.s)
        even = known if is_even else even or _bounded(faults.presolved(), faults.verdict, faults.clock)[0]
        if _UNITS * even.lower < known.lower and _UNITS * even.upper < known.upper:
            why = cause.of_units(stated, geometry, y, Bracket(even.lower, even.upper))
        elif found.w is None:
            why = cause.of_plane(stated, geometry, y, found.upper)
        else:
            why = cause.of_point(stated, geometry, y, found.w)
    return replace(known, cause=why), geometry


def _bounded(stated: Restatement, verdict: Verdict, clock: Clock) -> tuple[Condition, Geometry, Distance]:
    geometry = Geometry(stated.system, clock)
    found, feasible = enclosed(geometry, verdict)
    distance = Bracket(found.lower, found.upper)
    lower, upper = geometry.norm._over(distance)
    known = Condition(
        lower=max(lower, 1.0),
        upper=max(upper, 1.0),
        distance=distance,
        norm=geometry.norm,
        feasible=feasible,
        form=_in_words(geometry, "as it then stood" if stated.steps else "as it was given"),
        steps=stated.steps,
    )
    return known, geometry, found


def _in_words(geometry: Geometry, state: str) -> str:
    form = geometry.form
    m, n = form.task.A.shape
    changes = [
        f"{counted(number, noun)} {change}"
        for number, noun, change in (
            (form.slacks.size, "slack", "added"),
            (form.free.size, "free variable", "projected out of the rows"),
            (n - form.free.size - form.regular.size, "zero variable", "dropped"),
            (m - form.rows.size, "free row", "dropped"),
        )
        if number
    ]
    blocks = form.cone.cones[1:]
    cone: Cone = blocks[0] if len(blocks) == 1 else Product(*blocks)
    return f"Ax = b with x in {cone!r}: " + (", ".join(changes) or f"the system {state}")
