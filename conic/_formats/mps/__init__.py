"""MPS files: from what the scanner found to a `System`."""

import math
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
from scipy import sparse

from conic._linear import Cutoff, LinearModel, assemble
from conic._objective import Objective
from conic._system import System
from conic.cones._arrays import Array, Mask, frozen

from ..errors import FormatError, LineError, quoted
from ..numbers import as_typed
from ..source import Source
from .scanner import Scanner

__all__ = ["read_mps"]


def read_mps(source: Source, cutoff: float | None, side: str | None) -> System:
    source.require_no_side(side, "an MPS file")
    found = _scanned(source, cutoff)
    source.close()
    rows, columns = found.rows.listed(), found.columns.listed()
    entries = found.take_entries()
    A = sparse.csr_array(entries, (len(rows), len(columns)))
    written = (found, np.array(entries[1], dtype=np.intp)) if source.exact else None
    del entries  # They are larger than the matrix.
    if not np.isfinite(A.data).all():
        raise source.error(None, "repeated entries in COLUMNS add up to infinity")
    senses = np.array(found.senses, dtype="U1")
    kept = senses != "N"
    lower, upper, greater = _sides(found, senses, source)
    objective, nonlinear, limit = _objective(found, rows, A), found.nonlinear, None
    if cutoff is not None:
        if objective is None:
            raise source.error(None, "a cutoff needs an objective, and ROWS has no such N row")
        limit = Cutoff(objective.c, cutoff - objective.constant, objective.maximize)
    source.warn_of_integers(len(found.integers))
    for section, sets in found.sets.items():
        if len(sets) > 1:
            first = quoted(next(iter(sets)))
            source.warn(f"{section} has {len(sets)} sets; only the first, {first}, is read")
    A, names = _only(A, kept), (tuple(columns), tuple(compress(rows, kept.tolist())))
    model = LinearModel(
        A, lower[kept], upper[kept], greater[kept], *_bounds(found, len(columns), source), *names
    )
    del found  # Its memory then serves for the names of the added rows.
    fields = assemble(model, limit)
    if written:
        try:
            *given, cost = _exact(*written, kept, model, fields["row_origin"], cutoff)
        except ValueError as error:
            raise source.error(None, str(error)) from None
        fields["_given"], objective = (*given, False), objective and replace(objective, _given=cost)
    if nonlinear:
        cause = f"{nonlinear} makes the objective quadratic or piecewise"
        fields["_unstated"] = f"{source.name}: {cause}, and only a linear one can be optimised"
    elif objective and math.isfinite(objective.constant):
        fields["objective"] = objective
    return System._assembled(**fields)


def _objective(found: Scanner, rows: list[str], A: Any) -> Objective | None:
    """Its linear part. The side of its row is minus its constant term."""
    if found.objective not in rows:
        return None
    row, c = rows.index(found.objective), np.zeros(A.shape[1])
    span = slice(A.indptr[row], A.indptr[row + 1])
    c[A.indices[span]] += A.data[span]
    return Objective(c=frozen(c), constant=0.0 - found.sides.get(row, 0.0), maximize=found.maximize)


def _scanned(source: Source, cutoff: float | None) -> Scanner:
    """Free format is tried first. Fixed format differs only where names hold spaces."""
    faults: list[FormatError] = []
    for fixed in (False, True):
        scanner = Scanner(source.real, source.exact, cutoff is not None)
        try:
            scanner.scan(source.utf8, fixed)
            return scanner
        except LineError as error:
            faults.append(source.error(max(scanner.line, 1), str(error)))
    raise max(faults, key=lambda fault: fault.line or 0)


def _only(A: Any, rows: Mask) -> Any:
    """These rows with no zeros, made in the memory of A."""
    A.data[~rows.repeat(np.diff(A.indptr))] = 0
    A.eliminate_zeros()
    starts = A.indptr[np.append(rows, True)]
    return sparse.csr_array((A.data, A.indices, starts), (starts.size - 1, A.shape[1]))


def _sides(found: Scanner, senses: Any, source: Source) -> tuple[Array, Array, Mask]:
    """The lower and upper sides of the rows, and whether the lower one comes first."""
    sides, widths = _filled(found.sides, senses.size, 0.0), _filled(found.ranges, senses.size, np.nan)
    ranged, is_finite = ~np.isnan(widths), np.isfinite(sides)
    if (ranged & ~is_finite).any():
        name = found.rows.listed()[next(row for row in found.ranges if not is_finite[row])]
        raise source.error(None, f"row {quoted(name)} has a range but no finite side")
    greater = (senses == "G") | ((senses == "E") & (widths > 0))
    widths = np.where(ranged, np.abs(widths), np.where(senses == "E", 0.0, np.inf))
    other = np.where(is_finite, sides, 0.0) + np.where(greater, widths, -widths)
    return np.where(greater, sides, other), np.where(greater, other, sides), greater


def _bounds(found: Scanner, n: int, source: Source) -> tuple[Array, Array]:
    lower, upper = _filled(found.lower, n, 0.0), _filled(found.upper, n, np.inf)
    upper[list(found.integers.difference(found.lower, found.upper))] = 1.0
    for column, (line, problem) in found.semicontinuous.items():
        if not lower[column] <= 0 <= upper[column]:
            raise source.error(line, f"{problem}: zero or within its bounds, which is not convex")
    if negative := [j for j, value in found.upper.items() if value < 0 and j not in found.lower]:
        lower[negative] = -np.inf
        others = f" and {len(negative) - 1} more" if len(negative) > 1 else ""
        source.warn(
            "a negative upper bound with no lower bound makes the lower bound -infinity: "
            f"column {quoted(found.columns.listed()[negative[0]])}{others}"
        )
    return lower, upper


def _filled(values: dict[int, float], size: int, default: float) -> Array:
    array = np.full(size, default)
    array[np.fromiter(values, np.intp)] = np.fromiter(values.values(), float)
    return array


def _exact(
    found: Scanner, places: Any, kept: Mask, model: LinearModel, origins: Any, cutoff: float | None
) -> tuple[Any, Any, Any]:
    """A, b and the objective, from the numbers as they were written."""
    from conic import _written

    def listed(values: dict[int, float], defaults: Any) -> Any:
        return _written.vector([values.get(i, other) for i, other in enumerate(defaults)], len(defaults))

    m, n, (rows, columns) = kept.size, model.lower.size, places
    A = _written.Sparse.of((m, n), (rows, columns, _written.vector(found.written, rows.size)))
    sides, widths = listed(found.sides, [0] * m), np.abs(listed(found.ranges, [0] * m))[kept]
    if (widths != 0)[model.row_lower == model.row_upper].any():
        raise ValueError("a range is too narrow for floats to tell its sides apart")
    lower = np.where(model.greater, sides[kept], sides[kept] - widths)
    limit, cost, names = None, None, found.rows.listed()
    if found.objective in names:
        row = np.array([names.index(found.objective)])
        c = A.take(row, np.arange(n))
        cost = _written.Sparse.of((1, n + 1), c.entries, ([0], [n], -sides[row]))
        if cutoff is not None:
            value = _written.vector(as_typed(cutoff), 1) + sides[row]
            limit = _written.Sides(c, value, value)
    constraints = _written.Sides(A.take(kept.nonzero()[0], np.arange(n)), lower, lower + widths)
    bounds = listed(found.lower, model.lower), listed(found.upper, model.upper)
    return *_written.linear(origins, constraints, *bounds, limit), cost
