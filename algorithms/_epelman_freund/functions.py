"""The six algorithms of Epelman and Freund (2000), as plain functions.

Each takes a dense or sparse matrix or a SciPy `LinearOperator`, and a regular cone; by default the orthant.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from conic.algorithms._interface.clock import Clock
from conic.algorithms._outcome import Outcome
from conic.cones import Cone
from conic.cones._arrays.arguments import count, flag

from .inputs import homogeneous, section_of, section_point, sized
from .rules import Iterate, Rule, stop1
from .searches import Equations, Inequalities, Search, iterations, turns
from .walk import Threshold, Walk

LIMIT = 1_000_000
"""An ill-posed system would keep these algorithms going for ever."""


def gvna(
    M: Any,
    g: ArrayLike,
    cone: Cone | None = None,
    *,
    stop: Callable[[Iterate], object] = stop1,
    start: ArrayLike | None = None,
    max_iterations: int = LIMIT,
) -> Outcome:
    """The generalised von Neumann algorithm, for Mx = g with x in the cone and ūᵀx = 1.

    With L = ‖M − gūᵀ‖/β, the residual after k iterations is at most L/√k under `stop1` or `stop3`
    (Lemma 1), and 4L/√k under `stop2` (Lemma 3). It falls by exp(−r²/2L²) each time if the section's
    image holds the ball of radius r about g (Lemma 2).

    `x` is the last iterate. If `s` is set, Mᵀs − (gᵀs)ū is inside the dual cone, so there is no solution.
    The run also counts as decided once the residual is round-off, since x is then a solution.

    Args:
        stop: `stop1`, `stop2`, `stop3(iterations)`, or your own function of an `Iterate`.
        start: a point of the section; by default, the one on the centre's ray.
    """
    if not callable(stop):
        raise TypeError(f"stop must be a rule such as stop1, not {type(stop).__name__}")
    section, limit = section_of(M, cone, "M"), count(max_iterations, "max_iterations")
    walk = Walk(section, sized(g, "g", section.M, "M"), section_point(section, start))
    floor = section.noise + 1e-14 * float(np.linalg.norm(walk.g))
    if isinstance(stop, Rule):
        rule, end = Threshold(stop.share, floor=floor), min(limit, stop.iterations)
        while not walk.meets(rule) and walk.iterations < end:
            walk.advance(rule, int(min(1 + walk.iterations // 32, section.longest, end - walk.iterations)))
        met = walk.size > floor and bool(stop(Iterate._of(walk)))
    else:
        while not (met := bool(stop(Iterate._of(walk)))) and walk.size > floor and walk.iterations < limit:
            walk.move()
    proof = walk.size > floor and walk.v @ walk.look()[1] > floor * walk.size
    return Outcome(
        stop="decided" if met or walk.size <= floor else "iteration_limit",
        x=walk.x,
        s=walk.v / -walk.size if proof else None,
        iterations=walk.iterations,
    )


def hci(M: Any, cone: Cone | None = None, *, max_iterations: int = LIMIT) -> Outcome:
    """Find an s with Mᵀs inside the dual cone: GVNA towards 0 under STOP2.

    With r the least ‖Mx‖ on the section, it takes at most 16‖M‖²/(βr)² iterations, and s is at least
    βr/(2‖M‖) from the boundary of the solutions (Theorem 1).
    """
    return _first([Inequalities(section_of(M, cone, "M"))], max_iterations)


def hce(
    M: Any, cone: Cone | None = None, *, exact_schedule: bool = False, max_iterations: int = LIMIT
) -> Outcome:
    """Find an x inside the cone with Mx = 0: GVNA towards −δMu for δ = 1, 1/2, …, and a projection.

    With κ = ‖M‖/ρ(M) it takes at most ⌈log₂ κ⌉ + 2 rounds. The depth of x is at least τ/(8κ), its norm
    at most 5/(2β), and their ratio at most 11κ/(βτ) (Theorem 2).

    Args:
        exact_schedule: run every round as the paper does, without the speed-ups that keep its bounds.
    """
    exact = flag(exact_schedule, "exact_schedule")
    return _first([Equations(section_of(M, cone, "M"), Clock(), exact)], max_iterations)


def fcls(
    A: Any,
    b: ArrayLike,
    cone: Cone | None = None,
    *,
    exact_schedule: bool = False,
    max_iterations: int = LIMIT,
) -> Outcome:
    """Find a reliable x in the cone with Ax = b: HCE on [−b A] (Lemma 5)."""
    M, lifted = homogeneous(A, b, cone)
    return _divided(hce(M, lifted, exact_schedule=exact_schedule, max_iterations=max_iterations))


def icls(A: Any, b: ArrayLike, cone: Cone | None = None, *, max_iterations: int = LIMIT) -> Outcome:
    """Find a reliable s with Aᵀs in the dual cone and bᵀs < 0: HCI on [−b A] (Lemma 6)."""
    return hci(*homogeneous(A, b, cone), max_iterations=max_iterations)


def cls(
    A: Any,
    b: ArrayLike,
    cone: Cone | None = None,
    *,
    exact_schedule: bool = False,
    max_iterations: int = LIMIT,
) -> Outcome:
    """Decide Ax = b with x in the cone: ICLS and FCLS take turns, and the first answer counts.

    With C the condition number, it takes on the order of (C/β)²·ln(C/(βτ)) iterations, and its answer is
    reliable (Theorem 3).
    """
    section, exact = section_of(*homogeneous(A, b, cone), "A"), flag(exact_schedule, "exact_schedule")
    return _divided(_first([Inequalities(section), Equations(section, Clock(), exact)], max_iterations))


def _first(searches: list[Search], max_iterations: int) -> Outcome:
    limit = count(max_iterations, "max_iterations")
    answer: dict[str, Any] = {}
    for search, length in turns(searches, limit):
        if (vector := search.advance(length)) is not None:
            answer = {"x" if isinstance(search, Equations) else "s": vector}
            break
    spent = all(search.is_spent for search in searches)
    return Outcome(
        stop="decided" if answer else "precision" if spent else "iteration_limit",
        iterations=iterations(searches),
        rounds=sum(search.rounds for search in searches if isinstance(search, Equations)),
        **answer,
    )


def _divided(outcome: Outcome) -> Outcome:
    """(θ, x) becomes x/θ."""
    return outcome if outcome.x is None else replace(outcome, x=outcome.x[1:] / outcome.x[0])
