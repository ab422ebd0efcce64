"""A small step that would remove a point's residual. It is only a guess: the caller checks it."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from conic.cones._arrays import Array, Matrix
from conic.cones._layout import FREE, ORTHANT, ZERO, Layout

from .membership import reach_of

_SHIFT = 1e-12  # Lets rows be dependent; refinement removes its effect on the others.
_MOST_DIRECTIONS = 8
_LONG = 0.05  # The share of nonzeros from which a row is multiplied as a dense one.
_LONGEST = 1e-4  # Of the room.


@np.errstate(all="ignore")
def room_of(variables: Layout, x: Array) -> Array:
    """How far each entry can move before it changes much."""
    room = reach_of(variables, x)
    room[(variables.kind == FREE) & (x != 0)] += np.median(room) if x.size else 0
    return room


@np.errstate(all="ignore")
def correction(A: Matrix, rows: Layout, x: Array, room: Array, slack: Array, size: Array) -> Array:
    """The least step, relative to the room that each entry has, that meets the tight linear rows."""
    tight = np.flatnonzero((rows.kind == ZERO) | ((rows.kind == ORTHANT) & (slack < 1e-4 * size)))
    if not (tight.size and x.size):
        return np.zeros(x.size)
    spare = np.where(rows.kind == ORTHANT, np.maximum(slack, 0), 0.0)[tight]
    B, norms = _with_unit_rows(A[tight], room, spare)
    target = (slack[tight] - spare) / norms
    step = np.zeros(B.shape[1])
    try:
        solve = _normal_solver(B)
    except (RuntimeError, np.linalg.LinAlgError):
        return np.zeros(x.size)
    for _ in range(4):
        step += solve(target - B @ step)
    step += _along_weak_directions(B, solve, target - B @ step, 1e-10 * float(np.linalg.norm(target)))
    d = room * step[: x.size]
    return np.where(np.abs(x + d) < 1e-6 * np.abs(d), -x, d)


def _along_weak_directions(B: Matrix, solve: Callable[[Array], Array], left: Array, goal: float) -> Array:
    """Conjugate residuals, for what the shift has damped. They stop where the rows seem to disagree."""
    total, basis = np.zeros(B.shape[1]), list[tuple[Array, Array]]()
    while len(basis) < _MOST_DIRECTIONS and np.linalg.norm(left) > goal:
        step = solve(left)
        effect = B @ step
        for old_step, old_effect in basis:
            overlap = effect @ old_effect
            step, effect = step - overlap * old_step, effect - overlap * old_effect
        step, effect = step / (norm := np.linalg.norm(effect)), effect / norm
        if not np.abs((length := left @ effect) * step).max() < _LONGEST:
            break
        total, left = total + length * step, left - length * effect
        basis.append((step, effect))
    return total


def _with_unit_rows(A: Matrix, room: Array, spare: Array) -> tuple[Matrix, Array]:
    """[A·diag(room), diag(spare)] without the columns where `spare` is 0, and the norms that its rows had."""
    (m, n), slacks = A.shape, spare.nonzero()[0]
    extra = sparse.csr_array((spare[slacks], (slacks, np.arange(slacks.size))), shape=(m, slacks.size))
    if (
        A.size > 0.3 * m * n
        and m < 2 * n
        and slacks.size < n
        and np.count_nonzero(full := _dense(A)) > 0.3 * m * n
    ):
        B = np.hstack([full * room, extra.toarray()])
        norms = np.linalg.norm(B, axis=1)
    else:
        B = sparse.hstack([sparse.csr_array(A) @ sparse.diags_array(room), extra], format="csr")
        norms = np.sqrt(B.power(2).sum(axis=1))
    norms[norms == 0] = 1
    return B / norms[:, None] if isinstance(B, np.ndarray) else sparse.diags_array(1 / norms) @ B, norms


def _dense(B: Matrix) -> Array:
    return B if isinstance(B, np.ndarray) else B.toarray()


def _gram(B: Matrix) -> Array:
    """BBᵀ. Only the long rows of a sparse B go to BLAS."""
    if isinstance(B, np.ndarray):
        return B @ B.T
    B = sparse.csr_array(B)
    is_long = np.diff(B.indptr) > _LONG * B.shape[1]
    long, short, gram = B[is_long].toarray(), B[~is_long], np.empty((is_long.size, is_long.size))
    gram[np.ix_(is_long, is_long)] = long @ long.T
    gram[~is_long] = mixed = (short @ B.T).toarray()
    gram[:, ~is_long] = mixed.T
    return gram


def _normal_solver(B: Matrix) -> Callable[[Array], Array]:
    """r ↦ Bᵀ(BBᵀ + δI)⁻¹r."""
    import qdldl  # Few answers need a correction.
    from scipy import linalg

    m, n = B.shape
    if B.size > _LONG * m * n and m < 2 * n:
        factor = linalg.cho_factor(_gram(B) + _SHIFT * np.eye(m), check_finite=False)
        return lambda r: B.T @ linalg.cho_solve(factor, r, check_finite=False)
    upper = sparse.bmat([[sparse.identity(n), sparse.csr_array(B).T], [None, -_SHIFT * sparse.identity(m)]])
    solver = qdldl.Solver(sparse.csc_matrix(upper), upper=True)
    return lambda r: solver.solve(np.concatenate((np.zeros(n), r)))[:n]
