"""The rows that say nothing that other rows have not said."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import linalg, sparse

from conic._system import System
from conic.algorithms._interface import Candidate, Clock, Task
from conic.algorithms._linalg import inverse_norms
from conic.algorithms._presolve import balanced
from conic.cones import Product
from conic.cones._arrays import Array, Indices, Mask
from conic.cones._blocks import Kind
from conic.cones._layout import ORTHANT, ZERO, layout_of, part_of

AGREEMENT = 1e-14  # What is left of a unit row that was computed from others, for each unit of their weights.
_SUSPECT = 1e4  # A row that is within so many times that of the others' span is tested.
_SIDES = 100  # A side may miss by so many times more, since its terms are not known.
_DIGITS = 1e-6  # Each entry must agree to this share of its own terms, lest large ones hide it.
_PLAIN_PIVOT = 1e-6  # The squared sine of a row's angle to those before it. Round-off is far below.
_MOST_EQUATIONS = 5000
_MOST_PEELS = 100
_MOST_ALIKE = 50  # A row is compared with so many of those that share its first digits.
_BRIEF = 1.0  # The seconds that a solve spares for a dense search.
_SKETCH = 8  # The entries that stand for a column of a wide matrix.


@np.errstate(all="ignore")
def repeats(system: System, clock: Clock, agreement: float = AGREEMENT) -> tuple[Mask, Any]:
    """Which rows to drop, and a sparse T whose row i is a combination of those that stay that implies row i.

    An equation stays before an inequality, a tighter row before a looser, and otherwise the earlier row does.
    A row that holds throughout the cone, since it is empty or restates a variable's sign, needs no others.
    """
    (variables, rows), b = system._layouts, system.b
    if _are_plainly_independent(system, clock):
        return np.zeros(b.size, dtype=bool), sparse.csr_array((b.size, b.size))
    A = sparse.csr_array(system.A)[:, variables.kind != ZERO].sorted_indices()
    A.eliminate_zeros()
    counts, is_signed = np.diff(A.indptr), variables.kind[variables.kind != ZERO] == ORTHANT
    is_sign = (counts == 1) & (A @ is_signed.astype(float) < 0)
    dropped = (rows.kind == ZERO) & (counts == 0) & (b == 0)
    dropped |= (rows.kind == ORTHANT) & (is_sign | (counts == 0)) & (b >= 0)

    T, places = sparse.lil_array((b.size, b.size)), sparse.eye_array(b.size, format="csr")
    for copy, source, factor in _copies(system, A, dropped):
        dropped[copy], T[copy, source] = True, factor
    tied = _tied(A, rows.kind == ZERO, np.isin(rows.kind, (ZERO, ORTHANT)) & ~dropped)
    equations, inequalities = (np.flatnonzero((rows.kind == kind) & tied) for kind in (ZERO, ORTHANT))
    tested = np.append(equations, inequalities)
    found, weights = _agreeing(
        b[tested], *combinations(A[tested], equations.size, clock, agreement), agreement
    )
    dropped[tested[found]] = True
    T = T.tocsr() + places[tested[found]].T @ weights @ places[equations]
    while T[:, dropped].count_nonzero():  # The row that a copy stands for may have gone later.
        T = T @ (sparse.diags_array(1.0 * ~dropped) + T)
    return dropped, T.tocsr()


def _are_plainly_independent(system: System, clock: Clock) -> bool:
    """A quick test for dense equations, by the pivots of AAᵀ."""
    (variables, rows), A = system._layouts, system.A
    if sparse.issparse(A) or (rows.kind != ZERO).any() or (variables.kind == ZERO).any():
        return False
    if not 0 < len(A) <= A.shape[1] or A.size * len(A) > 1e10 * clock.left:
        return False
    gram = linalg.blas.dsyrk(1.0, A.T, trans=1)
    factor, failed = linalg.lapack.dpotrf(gram)
    return not failed and bool((factor.diagonal() ** 2 > _PLAIN_PIVOT * gram.diagonal()).all())


def _tied(A: Any, is_equation: Mask, rows: Mask) -> Mask:
    """Those of the `rows` that may be in a combination. Each of their entries has one to cancel it."""
    pattern = (A != 0).astype(float)
    for _ in range(_MOST_PEELS):
        is_lone = ((1.0 * rows) @ pattern < 2) | ((1.0 * (rows & is_equation)) @ pattern < 1)
        if not (peeled := rows & (pattern @ (1.0 * is_lone) > 0)).any():
            break
        rows = rows & ~peeled
    return rows


def _agreeing(b: Array, found: Indices, weights: Any, agreement: float) -> tuple[Indices, Any]:
    """Those of the `combinations` whose sides follow too. The first k rows are the equations."""
    k = weights.shape[1]
    excess = b[found] - weights @ b[:k]
    excess[np.abs(excess) <= _SIDES * agreement * (np.abs(b[found]) + abs(weights) @ np.abs(b[:k]))] = 0
    agree = np.where(found < k, excess == 0, excess >= 0)
    if (clashes := np.flatnonzero((found < k) & ~agree)).size > 1:
        # The first equation that disagrees amounts to 0 = 1. It stays, and makes up the others' sides.
        first, later = clashes[0], clashes[1:]
        absurd = (sparse.eye_array(k, format="csr")[[found[first]]] - weights[[first]]) / excess[first]
        agree[later], is_later = True, np.isin(np.arange(found.size), later)
        weights = weights + sparse.csr_array((excess * is_later)[:, None]) @ absurd
    return found[agree], weights[agree]


def beside_repeats(system: System, first: Candidate, limit: float, clock: Clock) -> tuple[Task, Candidate]:
    """The task with its dependent linear rows left free, as an audit sees it; and an answer's form there."""
    dropped, T = repeats(system, Clock(min(_BRIEF, clock.left)))
    if not (dropped := dropped & (system._layouts[1].kind <= ORTHANT)).any():
        return system._task(limit), first
    blocks = (
        part_of(block, layout_of(block), np.ones(block.dim, bool), dropped[span])
        if dropped[span].any()
        else block
        for block, span in system.rows._spans()
    )
    if not first.is_point:
        first = replace(first, vector=first.vector * ~dropped + T.T @ (first.vector * dropped))
    return System(system.A, system.b, system.cone, Product(*blocks))._task(limit), first


def _copies(system: System, A: Any, dropped: Mask) -> Iterator[tuple[Indices, Indices, float]]:
    """Each row or block that a multiple of another implies: its rows, the other's, and the factor."""
    kind, b = system._layouts[1].kind, system.b
    items = [
        (None, i, i + 1)
        for each in (ZERO, ORTHANT)
        for i in np.flatnonzero((kind == each) & ~dropped).tolist()
    ]
    blocks = [(block, span) for block, span in system.rows._spans() if block._kind > Kind.ORTHANT]
    cones = [(id(block) if block._is_users else block, span.start, span.stop) for block, span in blocks]
    seen: dict[object, dict[int, Array]] = {}
    for cone, start, stop in (*items, *cones):
        ends, own = A.indptr[start : stop + 1], np.arange(start, stop)
        values, columns = A.data[ends[0] : ends[-1]], A.indices[ends[0] : ends[-1]]
        if not (values := values if values.size else b[own][b[own] != 0]).size:
            continue
        shape = ((values / values[0]).astype(np.float32).view(np.uint32) + 0x555) >> 12  # A few digits.
        alike = seen.setdefault((cone, (ends - ends[0]).tobytes(), columns.tobytes(), shape.tobytes()), {})
        for source, others in list(alike.items())[-_MOST_ALIKE:]:
            factor, theirs = values[0] / others[0], own - start + source
            is_close = (np.abs(values - factor * others) <= AGREEMENT * np.abs(values)).all()
            if not (is_close and (factor > 0 or kind[source] == ZERO)):
                continue
            excess = b[own] - factor * b[theirs]
            if (np.abs(excess) <= AGREEMENT * np.abs(b[own])).all() or (
                kind[start] == ORTHANT and excess[0] > 0
            ):
                yield own, theirs, factor
                break
            if kind[source] == ORTHANT:
                del alike[source]
                yield theirs, own, 1 / factor
        else:
            alike[start] = values


def combinations(R: Any, k: int, clock: Clock, agreement: float) -> tuple[Indices, Any]:
    """The rows of R that are combinations of earlier ones among its first k, and their sparse weights."""
    width, none = min(max(R.shape[1], 1), 2 * k + 20), (np.zeros(0, np.intp), sparse.csr_array((0, k)))
    if not 0 < k <= _MOST_EQUATIONS or k * k * (width + k) > 1e9 * (clock.limit - clock.elapsed + 0.1):
        return none
    R = R if R.shape[1] else sparse.csr_array((R.shape[0], 1))
    left, right = balanced(R)
    R = sparse.diags_array(left) @ R @ sparse.diags_array(right)
    lengths, rng = inverse_norms(R, axis=1), np.random.default_rng(0)
    R = S = (sparse.diags_array(lengths) @ R).tocsr()
    scale = left * np.where(np.diff(R.indptr) > 0, lengths, 1)
    if not (np.isfinite(R.data).all() and np.isfinite(scale).all() and scale.all()):
        return none
    if width < (n := R.shape[1]):
        places = np.arange(n).repeat(_SKETCH), rng.integers(width, size=n * _SKETCH)
        S = R @ sparse.csr_array((rng.standard_normal(n * _SKETCH) / _SKETCH**0.5, places), (n, width))
    # The ridge gives a dependent row a direction of its own, so that it takes none from a later row.
    first, limit = S[:k].toarray().T, min(_SUSPECT * agreement, 1e-8)
    ridged = linalg.qr(np.vstack([first, limit / 1e3 * np.eye(k)]), mode="r", overwrite_a=True)[0]
    is_basic = np.abs(ridged.diagonal()) > limit
    if is_basic.all() and k == R.shape[0]:
        return none
    Q, triangle = linalg.qr(first[:, is_basic], mode="economic")
    normal = rng.standard_normal(width)
    normal -= Q @ (Q.T @ normal)
    suspects = np.flatnonzero(np.append(~is_basic, np.abs(S[k:] @ normal) <= limit))
    weights = np.zeros((suspects.size, k))
    weights[:, is_basic] = linalg.solve_triangular(triangle, (S[suspects] @ Q).T).T
    weights[np.abs(weights) < limit / 10 * np.abs(weights).max(axis=1, initial=0)[:, None]] = 0
    W = sparse.csr_array(weights)
    missed, terms = abs(R[suspects] - W @ R[:k]), abs(R[suspects]) + abs(W) @ abs(R[:k])
    agree = (missed > _DIGITS * terms).sum(axis=1) == 0
    agree &= missed.max(axis=1).toarray().ravel() <= agreement * (1 + np.abs(weights).sum(axis=1))
    return suspects[agree], sparse.csr_array(weights[agree] * scale[:k] / scale[suspects[agree], None])
