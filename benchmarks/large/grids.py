"""Limit analysis of plates: a small second-order block at each point of a grid."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import sparse

import conic

from .case import Case, File, pair

_QSSP, _QSSP_OPTIMUM = "large/qssp60old.mat.gz", 6.5626987  # By Clarabel.
_SIDE = 86  # As many blocks as that file has.


def plate(side: int, is_feasible: bool) -> conic.System:
    """Bending moments, of norm at most 1 at each point, balance a load that is 1% off the plate's limit.

    With D the curvatures of a deflection, balance is Dᵀm = f. The limit load is planted: for a deflection w
    and m = Dw/‖Dw‖ at each point, no larger multiple of f = Dᵀm can be balanced, as the work along w shows.
    """
    first = sparse.diags_array([1.0, -1.0], offsets=[0, -1], shape=(side, side - 1))
    same, second = sparse.eye_array(side, side - 1), (first @ first.T).tocsr()[:, :-1]
    parts = sparse.kron(second, same), sparse.kron(same, second), np.sqrt(2) * sparse.kron(first, first)
    x = np.arange(1, side) / side
    w = (
        np.outer(np.sin(np.pi * x), x * (1 - x) * (1 + x)).ravel()
        + np.outer(x * (1 - x), x * (1 - x)).ravel()
    )
    curvatures = np.array([part @ w for part in parts])
    moments = curvatures / np.linalg.norm(curvatures, axis=0)
    load = sum(part.T @ moment for part, moment in zip(parts, moments, strict=True))
    places = np.eye(4)
    balance = sum(sparse.kron(part.T, places[[k + 1]], format="csr") for k, part in enumerate(parts))
    heads = sparse.kron(sparse.eye_array(side * side), places[[0]], format="csr")
    b = np.append(load * (0.99 if is_feasible else 1.01), np.ones(side * side))
    A = sparse.vstack([balance, heads], format="csr")
    return conic.System(A, b, conic.Product(*[conic.SecondOrder(4)] * (side * side)))


def cases(scale: int) -> Iterator[Case]:
    if scale == 1:
        yield Case("qssp60old", "feasible", File(_QSSP))
        yield Case("qssp60old+", "feasible", File(_QSSP, 1.01 * _QSSP_OPTIMUM))
        yield Case("qssp60old-", "infeasible", File(_QSSP, 0.99 * _QSSP_OPTIMUM))
    side = round(_SIDE * scale**0.5)
    yield from pair(f"plate-{side}", partial(plate, side))
