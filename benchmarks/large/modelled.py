"""Large matrix variables as cvxpy states them, 5% either side of the threshold."""

from collections.abc import Iterator
from functools import partial

import cvxpy as cp
import numpy as np

from .case import Case, pair


def ball(k: int, is_feasible: bool) -> cp.Problem:
    """A semidefinite matrix near an indefinite one, whose negative eigenvalues give the least distance."""
    C = np.random.default_rng(0).standard_normal((k, k))
    C, X = C + C.T, cp.Variable((k, k), symmetric=True)
    radius = np.linalg.norm(np.minimum(np.linalg.eigvalsh(C), 0)) * (1.05 if is_feasible else 0.95)
    return cp.Problem(cp.Minimize(0), [X >> 0, cp.norm(X - C, "fro") <= radius])


def state(k: int, is_feasible: bool) -> cp.Problem:
    """A quantum state with two large expectations. The top eigenvector of their sum has the most."""
    rng, X = np.random.default_rng(0), cp.Variable((k, k), hermitian=True)
    observables = [
        H + H.conj().T for H in rng.standard_normal((2, k, k)) + 1j * rng.standard_normal((2, k, k))
    ]
    best, share = np.linalg.eigh(sum(observables))[1][:, -1], 0.95 if is_feasible else 1.05
    rows = [
        cp.real(cp.sum(cp.multiply(H.T, X))) >= share * (best.conj() @ H @ best).real for H in observables
    ]
    return cp.Problem(cp.Minimize(0), [X >> 0, cp.real(cp.trace(X)) == 1, *rows])


def cases(scale: int) -> Iterator[Case]:
    """The size is the number of entries in the matrix."""
    for build, order in (state, 150), (ball, 220):
        k = round(order * scale**0.5)
        yield from pair(f"{build.__name__}-{k}", partial(build, k))
