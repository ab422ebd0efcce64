"""Each solver, called directly.

A solver offers one or more attempts at a case: different forms, algorithms or tolerances. What comes
before an attempt is conversion and is not timed. Its quickest right attempt counts.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import cvxopt
import highspy
import numpy as np
import qics
import scs
from scipy import optimize, sparse

import conic
from conic.cones._arrays import Array
from conic.cones._layout import layout_of

from .cases import Case
from .clarabel import clarabel_run
from .forms import inequalities, relaid, with_bounds
from .highs import loaded

Answer = tuple[str, Array | None]
Attempts = Iterator[Callable[[], Answer]]


def _answer(feasible: bool, infeasible: bool, x: Any) -> Answer:
    if feasible:
        return "feasible", np.array(x, dtype=float).ravel()
    return "infeasible" if infeasible else "unknown", None


def _conic(case: Case, threads: int) -> Attempts:
    def attempt() -> Answer:
        result = conic.solve((case.strict or case.build)())
        is_scaled = case.strict and result.x is not None
        return result.verdict, result.x / result.x.min() if is_scaled else result.x

    yield attempt


def _highs(case: Case, threads: int) -> Attempts:
    system = case.build()
    if not (layout_of(system.cone).is_linear and layout_of(system.rows).is_linear):
        return
    model = with_bounds(system)
    model = (model[0].tocsc(), *model[1:])

    def attempt(solver: str) -> Answer:
        highs = loaded(*model, threads=threads, solver=solver, run_crossover="off")
        highs.run()
        status, known = highs.getModelStatus(), highspy.HighsModelStatus
        return _answer(status == known.kOptimal, status == known.kInfeasible, highs.getSolution().col_value)

    yield from (partial(attempt, solver) for solver in ("ipm", "simplex"))


def _clarabel(case: Case, threads: int) -> Attempts:
    run = clarabel_run(case.build(), threads)

    def attempt() -> Answer:
        status = str((solution := run()).status)
        return _answer(status.endswith("Solved"), status.endswith("PrimalInfeasible"), solution.x)

    yield attempt


def _scs(case: Case, threads: int) -> Attempts:
    form = inequalities(case.build())
    if (dims := form.second_order) is None:
        return
    T = relaid(form, "lower")
    places = np.arange(T.shape[0])
    places[form.zero + form.orthant :] = np.roll(places[form.zero + form.orthant :], sum(dims))
    T = T[places]  # SCS has its second-order blocks before its PSD ones.
    data = {"A": sparse.csc_matrix(T @ form.G), "b": T @ form.h, "c": np.zeros(form.G.shape[1])}
    cones = {"z": form.zero, "l": form.orthant, "q": dims, "s": form.psd}

    def attempt(eps: float) -> Answer:
        solution = scs.solve(data, cones, eps_abs=eps, eps_rel=eps, verbose=False)
        status = solution["info"]["status"]
        return _answer(status.startswith("solved"), status == "infeasible", solution["x"])

    yield from (partial(attempt, eps) for eps in (1e-4, 1e-6, 1e-8, 1e-10))


def _cvxopt(case: Case, threads: int) -> Attempts:
    options = {"show_progress": False}
    if case.dense is not None:
        # With x = 1 + v, the system is the dual of a program in m free variables.
        A = case.dense
        c, G, h = map(cvxopt.matrix, (A.sum(axis=1), A.T, np.zeros(A.shape[1])))

        def dual() -> Answer:
            solution = cvxopt.solvers.conelp(c, G, h, options=options)
            solved = solution["status"] == "optimal"
            return _answer(solved, solution["status"] == "dual infeasible", solved and solution["z"] + 1)

        yield dual
        return
    form = inequalities(case.build())
    if form.others:
        return
    T = relaid(form, "full")
    rows, sides, e = (T @ form.G).tocsr(), T @ form.h, form.zero
    G, E = (
        cvxopt.spmatrix(M.data, M.row.tolist(), M.col.tolist(), M.shape)
        for M in (rows[e:].tocoo(), rows[:e].tocoo())
    )
    c, h, f = map(cvxopt.matrix, (np.zeros(rows.shape[1]), sides[e:], sides[:e]))

    def primal(kkt: str | None) -> Answer:
        dims = {"l": form.orthant, "q": [], "s": form.psd}
        solution = cvxopt.solvers.conelp(c, G, h, dims, E, f, kktsolver=kkt, options=options)
        return _answer(
            solution["status"] == "optimal", solution["status"] == "primal infeasible", solution["x"]
        )

    yield from (partial(primal, kkt) for kkt in (["chol", "qr"] if form.psd else [None]))


def _qics(case: Case, threads: int) -> Attempts:
    def run(**model: Any) -> Any:
        return qics.Solver(qics.Model(**model), verbose=0).solve()

    if case.dense is not None:
        A = case.dense

        def standard() -> Answer:
            n = A.shape[1]
            info = run(
                c=np.zeros((n, 1)), A=A, b=-A.sum(axis=1)[:, None], cones=[qics.cones.NonNegOrthant(n)]
            )
            return _answer(
                info["sol_status"].endswith("optimal"),
                info["sol_status"].endswith("pinfeas"),
                info["x_opt"] + 1,
            )

        yield standard
        return
    form = inequalities(case.build())
    if (dims := form.second_order) is None:
        return
    T = relaid(form, "full")
    rows, sides, e = sparse.csr_matrix(T @ form.G), (T @ form.h)[:, None], form.zero
    zeros = np.zeros((rows.shape[1], 1))

    def cones() -> list[Any]:
        return [
            *[qics.cones.NonNegOrthant(form.orthant)] * (form.orthant > 0),
            *(qics.cones.PosSemidefinite(k) for k in form.psd),
            *(qics.cones.SecondOrder(dim - 1) for dim in dims),
        ]

    def primal() -> Answer:
        equations = {"A": rows[:e], "b": sides[:e]} if e else {}
        info = run(c=zeros, G=rows[e:], h=sides[e:], cones=cones(), **equations)
        return _answer(
            info["sol_status"].endswith("optimal"), info["sol_status"].endswith("pinfeas"), info["x_opt"]
        )

    transposed = rows.T.tocsr()

    def dual() -> Answer:
        """The system is the dual of a program in QICS's standard form, where it uses sparsity best."""
        info = run(c=sides, A=transposed, b=zeros, cones=cones())
        return _answer(
            info["sol_status"].endswith("optimal"), info["sol_status"].endswith("dinfeas"), -info["y_opt"]
        )

    if not e:
        yield dual
    yield primal


def _nnls(case: Case, threads: int) -> Attempts:
    if (A := case.dense) is not None:

        def attempt() -> Answer:
            b = -A.sum(axis=1)
            v, residual = optimize.nnls(A, b, maxiter=50 * A.shape[1])
            return _answer(residual <= 1e-7 * np.linalg.norm(b), True, v + 1)

        yield attempt


SOLVERS: dict[str, Callable[[Case, int], Attempts]] = {
    "conic": _conic,
    "HiGHS": _highs,
    "Clarabel": _clarabel,
    "SCS": _scs,
    "CVXOPT": _cvxopt,
    "QICS": _qics,
    "nnls": _nnls,
}
