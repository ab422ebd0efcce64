"""The main algorithm and the column-wise one, as plain functions of a dense or sparse matrix.

An answer is exact for data within a relative 1e-12 of A, entry by entry.
"""

from typing import Any

import numpy as np

from conic.algorithms._interface import Candidate, Clock, NearMiss, Problem, Step
from conic.algorithms._linalg import is_in_range
from conic.algorithms._outcome import Outcome
from conic.algorithms._presolve import variants
from conic.cones._arrays import Array, checked_matrix, count
from conic.cones._layout import ORTHANT, ZERO, Layout

from .main import Main, Rules
from .procedure import LIMIT
from .settings import Chubanov, ColumnWise
from .trial import ALL, ANY

_ROUND_OFF = 1e-12


def chubanov(A: Any, settings: Chubanov | None = None, *, max_iterations: int = LIMIT) -> Outcome:
    """Find x > 0 with Ax = 0, scaled to a largest entry of 1; or else s with Aᵀs ≥ 0 and Aᵀs ≠ 0.

    On a feasible system, and with a threshold of at most 1/2, it rescales at most log₂(1/δ) times. Here δ is
    the greatest product of the entries of a solution with x ≤ 1. `max_iterations` limits the steps of the
    basic procedure in all.
    """
    return _solved(A, ALL, _checked(settings, Chubanov), max_iterations)


def column_wise(A: Any, settings: ColumnWise | None = None, *, max_iterations: int = LIMIT) -> Outcome:
    """Find x ≥ 0 with Ax = 0 and Σx = 1, or else s with Aᵀs > 0 (Li, Roos and Terlaky, 2015).

    Columns whose scale vanishes are removed, and so are the rows that are then dependent.
    """
    return _solved(A, ANY, _checked(settings, ColumnWise), max_iterations)


def _checked(settings: Rules | None, kind: type[Chubanov] | type[ColumnWise]) -> Rules:
    if settings is not None and not isinstance(settings, kind):
        raise TypeError(
            f"settings must be a {kind.__name__}, such as {kind.__name__}(procedure=MirrorProx())"
        )
    return settings or kind()


def _solved(A: Any, goal: int, rules: Rules, max_iterations: int) -> Outcome:
    A = checked_matrix(A, "A", borrow=True)
    if not (A.shape[1] and is_in_range(A)):
        raise ValueError("A needs at least one column, and a largest entry within 1e±100")
    main, answer = Main(goal, rules, Clock(), count(max_iterations, "max_iterations")), None
    with np.errstate(all="ignore"):
        for event in main.events(A):
            if isinstance(event, Candidate) and (answer := _confirmed(A, goal, event)):
                break
            if isinstance(event, NearMiss) or (isinstance(event, Step) and main.steps >= main.limit):
                break
    stop: Any = "decided" if answer else "precision" if isinstance(event, NearMiss) else "iteration_limit"
    return Outcome(stop=stop, iterations=main.steps, rescalings=main.rescalings, **(answer or {}))


def _confirmed(A: Any, goal: int, candidate: Candidate) -> dict[str, Any] | None:
    """The answer under its name, if it or a mended one holds to round-off, entry by entry."""
    m, n = A.shape
    layouts = (Layout(np.full(size, kind, dtype=np.int8)) for size, kind in ((n, ORTHANT), (m, ZERO)))
    test, absolute = _is_solution if candidate.is_point else _is_certificate, abs(A)
    for variant in variants(Problem(A, np.zeros(m), *layouts), candidate, Clock()):
        vector = variant.vector
        if test(A, absolute, goal, vector):
            if not candidate.is_point:
                return {"s": vector / np.linalg.norm(vector)}
            return {"x": vector / (vector.max() if goal == ALL else vector.sum())}
    return None


def _is_solution(A: Any, absolute: Any, goal: int, x: Array) -> bool:
    # An entry whose column adds no more than round-off may be positive only by the rounding of A.
    parts = x * absolute.sum(axis=0)
    is_positive = x.min() > 0 and not ((parts > 0) & (parts < 1e-13 * parts.max())).any()
    holds = x.max() > 0 and (np.abs(A @ x) <= _ROUND_OFF * (absolute @ x)).all()
    return bool(holds and (goal == ANY or is_positive))


def _is_certificate(A: Any, absolute: Any, goal: int, s: Array) -> bool:
    image, allowance = A.T @ s, _ROUND_OFF * (absolute.T @ np.abs(s))
    if goal == ANY:
        return bool((image > allowance / 100).all())
    return bool((image >= -allowance).all() and (image > 1e3 * allowance).any())
