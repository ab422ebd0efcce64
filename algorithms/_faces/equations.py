"""An exact solution of a system's tight rows, next to a computed one."""

from collections.abc import Iterator

import numpy as np
from flint import fmpz, nmod_mat
from scipy import linalg, sparse

from conic.algorithms._interface import Clock
from conic.algorithms._linalg import Entries, FactoredNullSpace, sums
from conic.cones._arrays import Array, Indices, Mask
from conic.cones._layout import FREE, ORTHANT, SECOND_ORDER, ZERO, Layout
from conic.cones._rational import Rationals, Sparse, exactly, from_flint, full, rounded, to_flint

from .exact import Exact
from .restriction import TooLargeError

_TIGHT = 1e-11
_MOST_ENTRIES = 5e7
_PRIME = 2**31 - 1
_LEAST_PIVOT = 0.01


def solutions_near(problem: Exact, x: Array, clock: Clock) -> Iterator[Rationals]:
    """Vectors that meet the equations, and the inequalities that x leaves no room, unless those conflict.

    Zeros on the boundary of the cone stay zero. A basis of the others is solved for, and the rest are
    rounded: to few digits at first, where that is quick to try. x is packed.
    """
    A, b, kind = problem.floats.A, problem.floats.b, problem.rows.kind
    is_tight = (kind == ORTHANT) & (b - A @ x <= _TIGHT * (abs(A) @ np.abs(x) + np.abs(b)))
    rows = np.concatenate((problem.rows.where(ZERO), is_tight.nonzero()[0]))
    x = x / problem.weights[0]
    room = room_of(problem.variables, x)
    movable = room.nonzero()[0]
    E = problem.A.take(rows, movable)
    basic_rows, basic = _basis(E, room[movable], clock)
    rows, basic = rows[basic_rows], movable[basic]
    B, part = problem.A.take(rows, basic), problem.A.take(rows, np.arange(x.size))
    for bits in (4, 12, 28, 52) if basic.size < 100 and x.size < 5000 else (52,):
        unit = np.ldexp(1.0, np.maximum(np.frexp(room)[1] - bits, -1074))
        exact = exactly(np.where(room > 0, np.rint(x / unit) * unit, 0))
        exact[basic] = full(basic.size)
        exact[basic] = _solved(B, problem.b[rows] - part.dot(exact), clock)
        yield exact


def correction(problem: Exact, x: Rationals, clock: Clock) -> Array:
    """A small step that removes nearly all of x's residual in the equations."""
    rows, (weight, _) = problem.rows.where(ZERO), problem.weights
    room = room_of(problem.variables, rounded(x))
    if not (rows.size and room.any()):
        return np.zeros(x.size)
    residual = rounded((problem.b - problem.A.dot(x))[rows]) * problem.weights[1][rows]
    B = sparse.csr_array(problem.floats.A[rows] * (room * weight))
    space, step = FactoredNullSpace(B, clock), np.zeros(x.size)
    for _ in range(2):
        step += space.step(residual - B @ step)
    return room * step if np.abs(step).max() < 1e-9 else np.zeros(x.size)


def room_of(layout: Layout, x: Array) -> Array:
    """About how far each entry can move."""
    room = np.where(layout.kind == ZERO, 0, np.abs(x))
    room[layout.kind == SECOND_ORDER] = room[layout.leaders[layout.kind == SECOND_ORDER]]
    for table, blocks in layout.matrix_groups.items():
        roots = np.sqrt(room[blocks[:, table.diagonal]])
        room[blocks] = roots[:, table.row] * roots[:, table.column]
    room[(layout.kind == FREE) & (x == 0)] = 1e-6 * room.min(initial=1, where=room > 0)
    return room


def _basis(E: Sparse, room: Array, clock: Clock) -> tuple[Indices, Indices]:
    """A largest nonsingular submatrix, of columns with much room and of early rows."""
    m, n = E.shape
    entries = Entries(E.row, E.column, rounded(E.value) * room[E.column])
    lengths = np.sqrt(sums(entries.row, entries.value**2, m))
    entries = entries._replace(value=entries.value / np.where(lengths > 0, lengths, 1)[E.row])
    rounds, rest = _peeled(E.row, E.column, m, np.abs(entries.value) > _LEAST_PIVOT)
    peeled = np.concatenate([np.zeros(0, dtype=np.intp), *rounds])
    rows, columns = np.unique(E.row[rest]), np.unique(E.column[rest])
    if rows.size * columns.size > _MOST_ENTRIES:
        raise TooLargeError
    if rows.size:
        dense = entries.to_csr((m, n))[rows][:, columns].toarray()
        clock.admit(4.0 * dense.size * min(dense.shape))
        R, order = linalg.qr(dense, mode="r", pivoting=True)
        if rows.size <= columns.size and abs(R[rows.size - 1, rows.size - 1]) > 1e-9:
            columns = columns[order[: rows.size]]
        else:
            columns = columns[order][_independent(E.take(rows, columns[order]), clock)]
            rows = rows[_independent(E.take(rows, columns).T, clock)]
    return np.concatenate((E.row[peeled], rows)), np.concatenate((E.column[peeled], columns))


def _independent(M: Sparse, clock: Clock) -> Indices:
    """The first columns that span the others. Modulo a prime, which errs once in a billion times."""
    residues = nmod_mat(*M.shape, _PRIME)
    for i, j, value in zip(M.row.tolist(), M.column.tolist(), M.value, strict=True):
        residues[i, j] = int(value.p * pow(value.q, _PRIME - 2, fmpz(_PRIME)) % _PRIME)
    clock.tick()
    echelon, rank = residues.rref()
    pivots, j = [], 0
    for i in range(rank):
        while not echelon[i, j]:
            j += 1
        pivots.append(j)
    return np.array(pivots, dtype=np.intp)


def _peeled(row: Indices, column: Indices, m: int, allowed: Mask) -> tuple[list[Indices], Mask]:
    """Remove the rows of the entries that are alone in their columns, round by round.

    Returns those entries, and the ones that are left.
    """
    rounds: list[Indices] = []
    live = np.ones(m, dtype=bool)
    while True:
        rest = live[row]
        counts = np.bincount(column[rest], minlength=column.max(initial=0) + 1)
        lone = (rest & allowed & (counts[column] == 1)).nonzero()[0]
        if not lone.size:
            return rounds, rest
        rounds.append(lone[np.unique(row[lone], return_index=True)[1]])
        live[row[lone]] = False


def _solved(B: Sparse, r: Rationals, clock: Clock) -> Rationals:
    """B⁻¹r: by substitution where B is triangular, and by p-adic lifting for the rest."""
    n, x = r.size, full(r.size)
    last, rest = _peeled(B.row, B.column, n, np.ones(B.row.size, dtype=bool))
    inner = B.where(rest)
    first, rest = _peeled(inner.column, inner.row, n, np.ones(inner.row.size, dtype=bool))

    def substitute(M: Sparse, pivots: Indices) -> None:
        clock.tick()
        at = M.row[pivots]
        x[M.column[pivots]] = (r[at] - M.take(at, np.arange(n)).dot(x)) / M.value[pivots]

    for pivots in first:
        substitute(inner, pivots)
    rows, columns = np.unique(inner.row[rest]), np.unique(inner.column[rest])
    if rows.size:
        core, dense = inner.take(rows, columns), full((rows.size, rows.size))
        dense[core.row, core.column] = core.value
        target = r[rows] - inner.take(rows, np.arange(n)).dot(x)
        x[columns] = from_flint(to_flint(dense).solve(to_flint(target[:, None])))[:, 0]
    for pivots in reversed(last):
        substitute(B, pivots)
    return x
