"""Check a point or a chain of multipliers in rational arithmetic, with no tolerance."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat

from conic._system import System
from conic._written import Exact
from conic.cones._arrays import Mask, Packing, packing
from conic.cones._layout import FREE, ORTHANT, ZERO, Layout
from conic.cones._rational import Rationals, exactly, from_flint, full, to_flint

from .definite import is_definite, null_space
from .report import place

# Just above 1/√2. A matrix that is semidefinite with this factor off its diagonal is so with any smaller one.
_OVER_ROOT_HALF = fmpq(886731088897, 1254027132096)


def _matrix(entries: Rationals, own: Packing, factor: fmpq) -> Rationals:
    """A Hermitian matrix becomes a real one of twice its order."""
    table = packing(k := own.real_order)
    if own.is_complex:
        entries = entries[own.embedding.source] * exactly(own.embedding.sign.astype(float))
    M = full((k, k))
    M[table.row, table.column] = M[table.column, table.row] = entries * factor
    M[np.diag_indices(k)] = entries[table.diagonal]
    return M


def point_fault(system: System, data: Exact, x: Rationals) -> str | None:
    """Why x is not a solution, or None if it is."""
    factor = _OVER_ROOT_HALF if data.packed else fmpq(1)
    for name, v, layout, strict, noun, names in (
        ("x", x, data.variables, data.strict[0], "variable", system.variable_names),
        ("b − Ax", data.b - data.A.dot(x), data.rows, data.strict[1], "row", system.row_names),
    ):
        if (index := _outside(layout, v, strict, factor)) is not None:
            fault = "not strictly inside" if strict[index] else "outside"
            return f"{name} is {fault} its cone at {place(layout, index, noun, names)}"
    return None


def _outside(layout: Layout, v: Rationals, strict: Mask, factor: fmpq) -> int | None:
    wrong = ((layout.kind == ZERO) & (v != 0)) | ((layout.kind == ORTHANT) & ((v < 0) | (strict & (v == 0))))
    if wrong.any():
        return int(wrong.argmax())
    for start, span in layout.spans.items():
        if layout.in_matrix[start]:
            M = _matrix(v[span], layout.packing_at(start), factor)
            holds = is_definite(M) or (not strict[start] and null_space(M) is not None)
        else:
            room = v[start] ** 2 - (v[span][1:] ** 2).sum()
            holds = v[start] >= 0 and (room > 0 if strict[start] else room >= 0)
        if not holds:
            return start
    return None


class Faces:
    """What is left of a cone: the orthant entries that are not `zero`, and the ranges of the `bases`."""

    def __init__(self, layout: Layout, packed: bool) -> None:
        self.layout, self._packed = layout, packed
        self.zero = np.zeros(layout.kind.size, dtype=bool)
        self.bases: dict[int, Rationals] = {}

    @property
    def shrunk(self) -> Mask:
        return self.zero | np.isin(self.layout.leaders, list(self.bases))

    def expose(self, z: Rationals) -> int | None:
        """Keep what is orthogonal to z. Returns an entry at which z can be negative, if there is one."""
        layout, used = self.layout, (z != 0) & ~self.zero
        wrong = used & ((layout.kind == FREE) | ((layout.kind == ORTHANT) & (z < 0)))
        if wrong.any():
            return int(wrong.argmax())
        self.zero |= used & (layout.kind == ORTHANT)
        for start in np.unique(layout.leaders[used & layout.nonlinear]).tolist():
            own, V = z[layout.spans[start]], self.bases.get(start)
            if layout.in_matrix[start]:
                basis = self._of_matrix(own, layout.packing_at(start), V)
            else:
                basis = self._of_second_order(own, V)
            if basis is None:
                return int(start)
            self.bases[start] = basis
        return None

    def _of_matrix(self, z: Rationals, table: Packing, V: Rationals | None) -> Rationals | None:
        Z = _matrix(z, table, _OVER_ROOT_HALF if self._packed else fmpq(1, 2))
        if V is not None:
            basis: fmpq_mat = to_flint(V)
            Z = from_flint(basis.transpose() * to_flint(Z) * basis)
        N = null_space(Z)
        # With √2 in the matrix, only a face that keeps or drops each coordinate is known exactly.
        if N is None or (self._packed and np.count_nonzero(N != 0) > N.shape[1]):
            return None
        return N if V is None else from_flint(basis * to_flint(N))

    @staticmethod
    def _of_second_order(z: Rationals, V: Rationals | None) -> Rationals | None:
        if V is not None:
            value = (V[:, 0] * z).sum() if V.size else 0
            return None if value < 0 else V if value == 0 else V[:, :0]
        room = z[0] ** 2 - (z[1:] ** 2).sum()
        if z[0] < 0 or room < 0:
            return None
        return np.append(z[:1], -z[1:])[:, None] if room == 0 else full((z.size, 0))


class Walk(NamedTuple):
    """The end of a chain: a fault, or faces that hold every solution. It `refutes` if they can hold none."""

    variables: Faces
    rows: Faces
    refutes: bool
    fault: str | None = None


def walk(system: System, data: Exact, steps: Sequence[Rationals]) -> Walk:
    """For a solution, xᵀAᵀs + sᵀ(b − Ax) = bᵀs. If no term is negative and bᵀs is not positive, all are 0."""
    variables, rows = Faces(data.variables, data.packed), Faces(data.rows, data.packed)
    for number, s in enumerate(steps, 1):
        where = f" in step {number}" if len(steps) > 1 else ""
        if (value := (data.b * s)[s != 0].sum()) > 0:
            return Walk(variables, rows, False, f"bᵀs is positive{where}")
        for name, v, faces, noun, names in (
            ("s", s, rows, "row", system.row_names),
            ("Aᵀs", data.A.T.dot(s), variables, "variable", system.variable_names),
        ):
            if (index := faces.expose(v)) is not None:
                fault = f"{name} is outside the dual cone at {place(faces.layout, index, noun, names)}{where}"
                return Walk(variables, rows, False, fault)
        if value < 0 or (variables.shrunk & data.strict[0]).any() or (rows.shrunk & data.strict[1]).any():
            return Walk(variables, rows, True)
    return Walk(variables, rows, False)


def refutation_fault(system: System, data: Exact, steps: Sequence[Rationals]) -> str | None:
    """Why the steps do not show that there is no solution, or None if they do."""
    end = walk(system, data, steps)
    return None if end.refutes else end.fault or "bᵀs is not negative"
