"""An answer that is found in the presolved system, for an audit to measure there."""

from dataclasses import replace
from typing import Any

import numpy as np

from conic._answer import answer_vector
from conic._result import Result, Stop
from conic._solve import solve
from conic._system import System
from conic._verify import verify
from conic.algorithms._interface import Candidate, Clock
from conic.algorithms._presolve import variants

from .presolve import Faults
from .restatement import Restatement


def solve_presolved(
    system: System, method: str, *, reliable: bool, time_limit: float, **options: Any
) -> Result:
    """As `solve`, but `reliable` is of the presolved system. An answer that does not lift is not used."""
    clock = Clock(time_limit)
    first = solve(system, time_limit=time_limit, **options)
    if first.stop is not Stop.DECIDED:
        return first
    with np.errstate(all="ignore"):
        stated = Faults(Restatement.of(system, "an audit", clock), first.verdict, clock).presolved()
    result = solve(stated.system, method, reliable=reliable, time_limit=clock.left, **options)
    is_point = result.x is not None
    name, vector, change = (
        ("x", result.x, stated.of_points) if is_point else ("s", result.s, stated.of_certificates)
    )
    if result.verdict is first.verdict and vector is not None:
        for each in variants(system._task(), Candidate(change.back @ vector, is_point), Clock()):
            answer: dict[str, Any] = {name: answer_vector(each.vector, is_point)}
            if check := verify(system, denoise=False, **answer):
                return replace(result, check=check, witness=None, seconds=clock.elapsed, **answer)
    return first
