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
_MOST_EQUATIONS = 5000
_BRIEF = 1.0  # The seconds that a solve spares for a dense search.
_SKETCH = 8  # The entries that stand for a column of a wide matrix.


@np.errstate(all="ignore")
def repeats(system: System, clock: Clock, agreement: float = AGREEMENT) -> tuple[Mask, Any]:
    """Which rows to drop, and a sparse T whose row i gives such a row as a combination of those that stay.

    An equation stays before an inequality, and otherwise the earlier row does. A row that holds throughout
    the cone, since it is empty or restates a variable's sign, has no combination.
    """
    (variables, rows), m = system._layouts, system.shape[0]
    data = sparse.hstack([sparse.csr_array(system.A)[:, variables.kind != ZERO], system.b[:, None]], "csr")
    data.eliminate_zeros()
    counts, is_equation = np.diff(data.indptr) - (system.b != 0), rows.kind == ZERO
    is_signed = np.append(variables.kind[variables.kind != ZERO] == ORTHANT, False)
    is_sign = (counts == 1) & (system.b == 0) & (data @ is_signed.astype(float) < 0)
    dropped = is_equation & (counts == 0) & (system.b == 0)
    dropped |= (rows.kind == ORTHANT) & (is_sign | ((counts == 0) & (system.b >= 0)))

    T = sparse.lil_array((m, m))
    for copy, source, factor in _copies(system, data, dropped):
        dropped[copy], T[copy, source] = True, factor
    equations, inequalities = (np.flatnonzero((rows.kind == kind) & ~dropped) for kind in (ZERO, ORTHANT))
    tested = np.append(equations, inequalities)
    found, weights = combinations(data[tested], equations.size, clock, agreement)
    dropped[tested[found]] = True
    places = sparse.eye_array(m, format="csr")
    sums = places[tested[found]].T @ weights @ places[equations]
    # A copy of a row that turned out to be a sum is a sum too.
    return dropped, ((T.tocsr() @ (places + sums) + sums) @ sparse.diags_array(1.0 * ~dropped)).tocsr()


def beside_repeats(system: System, first: Candidate, limit: float, clock: Clock) -> tuple[Task, Candidate]:
    """The task with its dependent linear rows left free, as an audit sees it; and an answer's form there."""
    dropped, T = repeats(system, Clock(min(_BRIEF, max(clock.limit - clock.elapsed, 0))))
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


def _copies(system: System, data: Any, dropped: Mask) -> Iterator[tuple[Indices, Indices, float]]:
    """Each row or block that is a multiple of another, entry by entry: its rows, the other's, the factor."""
    kind = system._layouts[1].kind
    items = [(None, i, i + 1) for each in (ZERO, ORTHANT) for i in np.flatnonzero((kind == each) & ~dropped)]
    blocks = [(block, span) for block, span in system.rows._spans() if block._kind > Kind.ORTHANT]
    cones = [(id(block) if block._is_users else block, span.start, span.stop) for block, span in blocks]
    seen: dict[object, list[tuple[int, Array]]] = {}
    data.sort_indices()
    for cone, start, stop in (*items, *cones):
        ends = data.indptr[start : stop + 1]
        values, columns = data.data[ends[0] : ends[-1]], data.indices[ends[0] : ends[-1]]
        if not values.size:
            continue
        shape = (values / values[0]).astype(np.float32).view(np.uint32) + 0x555 >> 12  # A few digits.
        alike = seen.setdefault((cone, (ends - ends[0]).tobytes(), columns.tobytes(), shape.tobytes()), [])
        for source, others in alike:
            factor = values[0] / others[0]
            is_close = (np.abs(values - factor * others) <= AGREEMENT * np.abs(values)).all()
            if is_close and (factor > 0 or kind[source] == ZERO):
                yield np.arange(start, stop), np.arange(source, source + stop - start), factor
                break
        else:
            alike.append((start, values))


def combinations(R: Any, k: int, clock: Clock, agreement: float) -> tuple[Indices, Any]:
    """The rows of R that are combinations of earlier ones among its first k, and their sparse weights."""
    width, none = min(R.shape[1], 2 * k + 20), (np.zeros(0, np.intp), sparse.csr_array((0, k)))
    if not 0 < k <= _MOST_EQUATIONS or k * k * (width + k) > 1e9 * (clock.limit - clock.elapsed + 0.1):
        return none
    left, right = balanced(R)
    R = sparse.diags_array(left) @ R @ sparse.diags_array(right)
    lengths, rng = inverse_norms(R, axis=1), np.random.default_rng(0)
    R = S = (sparse.diags_array(lengths) @ R).tocsr()
    scale = left * lengths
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
    total = 1 + np.abs(weights).sum(axis=1)
    weights[np.abs(weights) < agreement / 10] = 0
    missed = abs(R[suspects] - sparse.csr_array(weights) @ R[:k]).max(axis=1).toarray().ravel()
    agree = missed <= agreement * total
    return suspects[agree], sparse.csr_array(weights[agree] * scale[:k] / scale[suspects[agree], None])
