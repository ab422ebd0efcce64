"""Rows that are seen to be implied without a solve: by a parallel row, by bounds, or by other equations."""

import numpy as np
from scipy import linalg, sparse

from conic.algorithms._interface import Clock
from conic.algorithms._presolve import balanced
from conic.cones._layout import ORTHANT, ZERO

from .implication import Implications, Multipliers, sparse_form
from .saddle import Saddle, cleaned, most_dependencies

_SAME = 1e-12  # Rows that agree this nearly are offered to the checker as one.


def drop_parallel(known: Implications, clock: Clock) -> None:
    """Of the rows in one direction, an equation stays, or else the tightest. Among equals it is the first."""
    A, b, strict = known.A, known.system.b, known.system._strict[1]
    groups: dict[tuple[bytes, bytes], list[tuple[int, float]]] = {}
    for row in known.open.nonzero()[0].tolist():
        clock.tick()
        span = slice(*A.indptr[row : row + 2])
        if (values := A.data[span]).size:
            # Single precision lets multiples that were rounded meet.
            direction = (values / values[np.abs(values).argmax()]).astype(np.float32)
            groups.setdefault((A.indices[span].tobytes(), direction.tobytes()), []).append((row, values[0]))
    for group in groups.values():
        group.sort(
            key=lambda each: (known.kind[each[0]] != ZERO, b[each[0]] / abs(each[1]), ~strict[each[0]])
        )
        best: dict[bool, tuple[int, float]] = {}
        for row, scale in group:
            clock.tick()
            other, other_scale = best.setdefault(scale > 0, (row, scale))
            if other != row:
                sides = {sign: {other: sign * scale / other_scale} for sign in known.signs(row)}
                known.drop_if_implied(row, sides)
            elif known.kind[row] == ZERO:
                best[not scale > 0] = row, scale


def drop_by_bounds(known: Implications, clock: Clock) -> None:
    """A row goes if it holds at the worst corner of the box that signs and rows of one entry give."""
    A, b, variables = known.A, known.system.b, known.system._layouts[0].kind
    # The least upper bounds on xⱼ and on −xⱼ, and their rows. A variable's own cone has none.
    own = np.where([variables == ZERO, (variables == ZERO) | (variables == ORTHANT)], 0, np.inf)
    limits, sources, lengths = own.copy(), np.full(own.shape, -1), np.diff(A.indptr)

    def drop_within_limits(row: int) -> bool:
        span, sides = slice(*A.indptr[row : row + 2]), dict[int, Multipliers]()
        clock.tick()
        for sign in known.signs(row):
            values = sign * A.data[span]
            corner = (values < 0).astype(int), A.indices[span]
            if not np.abs(values) @ limits[corner] <= sign * b[row] + _SAME * abs(b[row]):
                return False
            rows, values = sources[corner][sources[corner] >= 0], values[sources[corner] >= 0]
            sides[sign] = sparse_form(rows, values / A.data[A.indptr[rows]])
        return known.drop_if_implied(row, sides)

    for row in (known.open & (lengths == 1)).nonzero()[0].tolist():
        if not drop_within_limits(row):
            for sign in known.signs(row):
                value, column = sign * A.data[A.indptr[row]], A.indices[A.indptr[row]]
                if (limit := sign * b[row] / abs(value)) < limits[at := (int(value < 0), column)]:
                    limits[at], sources[at] = limit, row
    for row in (known.open & (lengths != 1)).nonzero()[0].tolist():
        drop_within_limits(row)


def drop_dependent(known: Implications, clock: Clock) -> None:
    """One factorisation gives the dependencies among the equations, and a row goes for each."""
    rows = (known.stays & (known.kind == ZERO)).nonzero()[0]
    if rows.size < 2:
        return
    E = known.A[rows][:, known.system._layouts[0].kind != ZERO]
    left, right = balanced(E)
    saddle = Saddle(sparse.csr_array(E * left[:, None] * right), clock)
    if not (count := (N := saddle.dependencies(most_dependencies(rows.size))).shape[1]):
        return
    # The pivots are the rows that go. The later of two is slightly preferred.
    going = linalg.qr(N.T * np.linspace(1, 1.01, rows.size), mode="r", pivoting=True)[1][:count]
    combinations = -linalg.solve(N[going].T, N.T)
    combinations[:, going] = 0
    for at, combination in zip(going.tolist(), combinations, strict=True):
        clock.tick()
        for each in cleaned(combination):
            sides = {sign: sparse_form(rows, sign * each * left / left[at]) for sign in (1, -1)}
            if known.drop_if_implied(int(rows[at]), sides):
                break
