"""Every solver on one case."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np
from threadpoolctl import threadpool_limits

import conic
import conic.cvxpy
from conic.cones._arrays import Array

from .. import cases
from ..judge import Row, graded, violation
from ..measure import measure
from ..solvers import SOLVERS, Answer, Attempts
from .case import Case

TWO_THREADS = "conic on two threads"
_BY_CVXPY: dict[str, list[dict[str, float]]] = {
    "SCS": [{"eps": eps} for eps in (1e-4, 1e-6, 1e-8)],
    "Clarabel": [{}],
}


@dataclass(frozen=True)
class Settings:
    solvers: list[str]
    scale: int
    data: Path
    time_limit: float
    memory: int


def listed(family: str, scale: int) -> list[Case]:
    return list(import_module(f"{__package__}.{family}").cases(scale))


def row(family: str, number: int, settings: Settings) -> Row:
    """The model is built in a new process, so that no case's memory counts in another's."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        return pool.submit(_row, family, number, settings).result()


def _row(family: str, number: int, settings: Settings) -> Row:
    case = listed(family, settings.scale)[number]
    model, outcomes = case.model(settings.data), {}
    attempts, miss = (_direct, violation) if isinstance(model, conic.System) else (_by_cvxpy, _violation)
    for solver in settings.solvers:
        own = attempts(model, "conic" if solver == TWO_THREADS else solver)
        with threadpool_limits(2 if solver == TWO_THREADS else 1):
            outcome = measure(own, partial(miss, model), case.answer, settings.time_limit, settings.memory)
        if outcome:
            outcomes[solver] = outcome
    return graded(outcomes, case.answer)


def _direct(system: conic.System, solver: str) -> Attempts:
    build = partial(conic.System, system.A, system.b, system.cone, system.rows)
    yield from SOLVERS[solver](cases.Case("", build, None), 1)


def _by_cvxpy(problem: cp.Problem, solver: str) -> Attempts:
    """Each solver's time includes cvxpy's compilation. The point is left in the variables."""

    def ours() -> Answer:
        return conic.cvxpy.solve(problem.constraints).verdict, np.zeros(0)

    def theirs(options: dict[str, float]) -> Answer:
        fresh = cp.Problem(cp.Minimize(0), problem.constraints)
        fresh.solve(solver=solver.upper(), **options)
        verdict = "feasible" if fresh.status.startswith("optimal") else fresh.status
        return verdict, np.zeros(0)

    yield from [ours] if solver == "conic" else (partial(theirs, each) for each in _BY_CVXPY.get(solver, ()))


def _violation(problem: cp.Problem, _: Array) -> float:
    """The most by which a constraint is missed, over the size of its constants."""

    def size(constraint: Any) -> float:
        return max([1.0, *(abs(constant.value).max() for constant in constraint.constants())])

    return max(np.max(constraint.violation()) / size(constraint) for constraint in problem.constraints)
