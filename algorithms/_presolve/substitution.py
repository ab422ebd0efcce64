"""Recognise a conic variable that was stated as free entries with a curved row block over them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from conic.algorithms._interface.problem import Problem
from conic.algorithms._linalg.matrix import Entries, sums
from conic.cones._arrays.arguments import Array
from conic.cones._layout.layout import FREE, ZERO, Layout

_GAIN = 0.6


class Substitution(NamedTuple):
    """The new problem, and the way back from its answers."""

    problem: Problem
    point: Callable[[Array], Array]
    certificate: Callable[[Array], Array]


def substituted(problem: Problem) -> Substitution | None:
    """The problem with such blocks' slacks as the variables, if that leaves far fewer rows than variables.

    As stated, the work would be in the k²/2 entries of each matrix, however few the other rows are.
    """
    b, variables, rows = problem.b, problem.variables, problem.rows
    if rows.is_flat or np.count_nonzero(~rows.curved) >= 1.5 * _GAIN * variables.kind.size:
        return None
    A = Entries.of(problem.A)
    m, n = b.size, variables.kind.size
    lone = A.take((np.bincount(A.row, minlength=m) == 1)[A.row] & (variables.kind == FREE)[A.column])
    column, value = np.full(m, -1), np.zeros(m)
    column[lone.row], value[lone.row] = lone.column, lone.value

    # A block qualifies if each of its rows holds one free variable, which no earlier row has claimed.
    places, leaders = rows.curved.nonzero()[0], rows.leaders
    places = places[~np.isin(leaders[places], leaders[places[column[places] < 0]])]
    later = np.ones(places.size, dtype=bool)
    later[np.unique(column[places], return_index=True)[1]] = False
    gone = places[~np.isin(leaders[places], leaders[places[later]])]
    # As in choosing an arrangement, a free column of M costs half a row.
    left, free = m - gone.size, variables.where(FREE).size - gone.size
    equations = rows.where(ZERO).size
    if not (gone.size and left + min(free, left) / 2 < _GAIN * (n + min(equations, n) / 2)):
        return None

    # xⱼ = (bᵢ − tᵢ)/aᵢⱼ for the slack t, which goes after the variables that stay.
    replaced, kept = column[gone], np.setdiff1d(np.arange(m), gone)
    order = np.concatenate((np.setdiff1d(np.arange(n), replaced), replaced))
    origin, scale, position = np.zeros(n), np.ones(n), order.argsort()
    origin[replaced], scale[replaced] = b[gone] / value[gone], -1 / value[gone]
    row, variable, entry = A.take(np.isin(A.row, kept))

    def point(x: Array) -> Array:
        return origin + scale * x[position]

    def certificate(rest: Array) -> Array:
        s = np.zeros(m)
        s[kept] = rest
        s[gone] = (scale * sums(variable, entry * s[row], n))[replaced]
        return s

    is_gone, stays = np.zeros(m, dtype=bool), np.ones(n, dtype=bool)
    is_gone[gone], stays[replaced] = True, False
    changed = Problem(
        Entries(np.searchsorted(kept, row), position[variable], entry * scale[variable]).to_csr(
            (kept.size, n)
        ),
        (b - sums(row, entry * origin[variable], m))[kept],
        Layout.join(variables.take(stays), rows.take(is_gone)),
        rows.take(~is_gone),
    )
    return Substitution(changed, point, certificate)
