"""Clarabel as a peer, and as the source of optima that are not published."""

from collections.abc import Callable
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

import conic
from conic.cones._arrays import Array

from .forms import inequalities


def _cone(block: conic.Cone) -> Any:
    if isinstance(block, conic.Power):
        if block.dim == 3 and block.tail == 1:
            return clarabel.PowerConeT(block.alpha[0])
        return clarabel.GenPowerConeT(list(block.alpha), block.tail)
    return (
        clarabel.ExponentialConeT()
        if isinstance(block, conic.Exponential)
        else clarabel.SecondOrderConeT(block.dim)
    )


def clarabel_run(system: conic.System, threads: int = 1, cost: Array | None = None) -> Callable[[], Any]:
    """The conversion is done here, and the rest when the function is called."""
    form, n = inequalities(system), system.shape[1]
    cones = [clarabel.ZeroConeT(form.zero), clarabel.NonnegativeConeT(form.orthant)]
    cones += [*map(clarabel.PSDTriangleConeT, form.psd), *map(_cone, form.others)]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, threads
    P, q = sparse.csc_matrix((n, n)), np.zeros(n) if cost is None else cost
    return lambda: clarabel.DefaultSolver(P, q, form.G, form.h, cones, settings).solve()


def optimum(path: Any) -> tuple[float, float] | None:
    """A file's optimum, and the sign of a change for the worse. None if Clarabel finds none."""
    try:
        with_row = conic.read(path, cutoff=0)
    except conic.FormatError:  # It has no objective.
        return None
    cost, sign = sparse.csr_array(with_row.A)[[-1]].toarray()[0], -1 if with_row.row_origin[-1].negated else 1
    solution = clarabel_run(conic.read(path), cost=cost)()
    if not (cost.any() and str(solution.status).endswith("Solved")):
        return None
    return sign * float(solution.obj_val - with_row.b[-1]), sign
