"""Remove the last errors from an answer that nearly holds, in the user's own coordinates."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from conic.algorithms._interface.clock import Clock
from conic.algorithms._interface.problem import Candidate, Problem
from conic.algorithms._linalg.gram import Gram
from conic.algorithms._linalg.matrix import Entries, Matrix, sums
from conic.algorithms._linalg.weights import Segments, Weights
from conic.cones._arrays.arguments import Array, Mask
from conic.cones._layout.layout import FREE, ORTHANT, ZERO, Layout

from .balance import balanced

_GOOD = 1e-15  # A residual relative to its row's terms.
_UNSEEN = 1e-13  # A term with a smaller share of its row could go unnoticed.
_NOISY = 1e-9  # A row that is missed by a larger share may hold noise.
_REACH = 100  # How far an entry may move, in units of the largest residual.
_DAMPING = 1e-13
_MOST_PASSES = 25
_PATIENCE = 3  # Passes in which the residual must halve, or an entry keep falling before it is set to 0.


class _Rows(NamedTuple):
    """b − Ax in `rows`, for x in `variables`."""

    A: Entries
    b: Array
    variables: Layout
    rows: Layout

    def measured(self, x: Array) -> tuple[Array, Array, Array]:
        """By how much each linear row is missed, its slack to spare, and the size of its terms."""
        (row, column, value), b, kind = self.A, self.b, self.rows.kind
        terms = value * x[column]
        slack, size = b - sums(row, terms, b.size), np.abs(b) + sums(row, np.abs(terms), b.size)
        spare = np.where(kind == ZERO, 0, np.where(kind == ORTHANT, np.maximum(slack, 0), slack))
        return slack - spare, spare, size


def variants(problem: Problem, candidate: Candidate, clock: Clock) -> Iterator[Candidate]:
    """The candidate, and then a repaired one."""
    yield candidate
    if repaired := repair(problem, candidate, clock):
        yield repaired


def repair(problem: Problem, candidate: Candidate, clock: Clock) -> Candidate | None:
    """Iterative refinement on the linear rows. Returns None if they are not what is wrong.

    A method's own factorisation is nearly singular by the end, since it weighs each entry by its size. Here
    all entries that are far above the residual weigh the same, and the others can only shrink towards 0.
    """
    A, x = Entries.of(problem.A), candidate.vector
    data, needed = _Rows(A, problem.b, problem.variables, problem.rows), np.zeros(x.size, dtype=bool)
    left, right = balanced(problem.A, problem.variables.leaders, problem.rows.leaders)
    if not candidate.is_point:  # A certificate is a point of the transposed, homogeneous system.
        variables, rows, gains = problem.rows.dual(), problem.variables.dual(), np.abs(problem.b * x)
        data = _Rows(Entries(A.column, A.row, -A.value), np.zeros(rows.kind.size), variables, rows)
        left, right, needed = right, left, gains > _UNSEEN * gains.sum()
    if not problem.b.any():  # Then any multiple is as good, and the large entries are what matters.
        needed = np.abs(x) / right > 1e-6 * (np.abs(x) / right).max(initial=0)
    signed, falls, errors = data.variables.kind == ORTHANT, np.zeros(x.size), list[float]()
    while len(errors) < _MOST_PASSES:
        missed, spare, size = data.measured(x)
        if (np.abs(missed) > _NOISY * size).any():
            missed, spare, size = data.measured(x := _pruned(data, x, needed))
        wrong = np.abs(missed) > (_UNSEEN / 10 if errors else _GOOD) * size
        errors.append(float((np.abs(missed) * left).max(initial=0, where=wrong)))
        if not 0 < min(errors[-_PATIENCE:]) < min(errors[:-_PATIENCE], default=np.inf) / 2:
            break
        room = _REACH * errors[-1] * right
        room = np.where((data.variables.kind == FREE) & (x != 0), room, np.minimum(np.abs(x), room))
        try:
            step = _step(data, room, missed, spare, size, clock)
        except np.linalg.LinAlgError:
            break
        falls = np.where(signed & (x + step < 0.3 * x), falls + 1, 0)
        x = np.where(signed & (x + step < 0), np.minimum(-x - step, x / 10), x + step)
        x[(np.abs(x) < 1e-4 * np.abs(step)) | (falls >= _PATIENCE)] = 0
    return None if np.array_equal(x, candidate.vector) else replace(candidate, vector=x)


def _step(data: _Rows, room: Array, missed: Array, spare: Array, size: Array, clock: Clock) -> Array:
    """The least step, relative to `room`, that meets the rows which it could reach."""
    row, column, value = data.A.take((room > 0)[data.A.column])
    value, kind = value * room[column], data.rows.kind
    reach = sums(row, np.abs(value), size.size)
    tight = ((kind == ZERO) | (kind == ORTHANT)) & (spare < 10 * reach)
    # Each row may also give up its slack, and keep its rounding.
    own = np.hypot(spare, _GOOD * size)[tight]
    units, m, n = reach[tight] + own, own.size, room.size
    row, column, value = Entries(row, column, value).take(tight[row])
    row = (tight.cumsum() - 1)[row]
    of_slacks = Entries(np.arange(m), n + np.arange(m), own / units)
    M = Matrix((m, n + m), Entries.join(Entries(row, column, value / units[row]), of_slacks))
    gram = Gram(M, Segments(Layout.flat(np.full(n + m, ORTHANT, dtype=np.int8))), clock)
    solve, step = gram.factor(Weights(np.ones(n + m)), 1.0, _DAMPING), np.zeros(n + m)
    for _ in range(3):
        step += M.transposed_dot(solve(missed[tight] / units - M.dot(step)))
    return room * step[:n]


def _pruned(data: _Rows, x: Array, needed: Mask) -> Array:
    """x without the entries that nothing needs. The checker's test is relative, so noise alone would fail it.

    A row is in play if x = 0 would break it, or if it holds a needed entry. It needs the terms that show.
    """
    from scipy.sparse.csgraph import breadth_first_order  # Slow to import.

    (row, column, value), b, n = data.A.take((x != 0)[data.A.column]), data.b, x.size
    terms, kind = np.abs(value * x[column]), data.rows.kind
    shows = (terms > _UNSEEN * (np.abs(b) + sums(row, terms, b.size))[row]) & (kind != FREE)[row]
    broken = data.rows.curved | np.where(kind == ZERO, b != 0, b < 0)
    seeds, root = np.append(needed | data.variables.curved, broken).nonzero()[0], n + b.size
    tails = np.concatenate((column, n + row[shows], np.full(seeds.size, root)))
    heads = np.concatenate((n + row, column[shows], seeds))
    graph = Entries(tails, heads, np.ones(tails.size)).to_csr((root + 1, root + 1))
    reached = np.zeros(root + 1, dtype=bool)
    reached[breadth_first_order(graph, root, return_predecessors=False)] = True
    return np.where(reached[:n], x, 0)
