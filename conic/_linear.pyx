"""State linear constraints and bounds as the fields of a `System`."""

cimport numpy as cnp
from libc.math cimport isfinite, isinf

from conic.cones._arrays cimport Flag, Index, Pool, array_of, indices_of, mask_of
from conic.cones._layout cimport FREE, ORTHANT, ZERO

from collections import namedtuple

import numpy as np

from conic._origin import Origins
from conic.cones import Product
from conic.cones._arrays import csr_of, sealed
from conic.cones._layout import block_of

cnp.import_array()

LinearModel = namedtuple(
    "LinearModel", "A row_lower row_upper greater lower upper variable_names row_names", defaults=(None, None)
)
Cutoff = namedtuple("Cutoff", "cost value greater")


cdef class _Rows(Pool):
    """A sparse matrix that grows by rows. What it does not use of its room is never touched."""

    cdef object values, columns
    cdef double* value
    cdef int* column
    cdef Index* start
    cdef Index m, n

    def __init__(self, Index most_rows, Index n, cnp.npy_intp room):
        self.values = cnp.PyArray_SimpleNew(1, &room, cnp.NPY_DOUBLE)
        self.columns = cnp.PyArray_SimpleNew(1, &room, cnp.NPY_INT32)
        self.value = <double*>cnp.PyArray_DATA(self.values)
        self.column = <int*>cnp.PyArray_DATA(self.columns)
        self.start, self.n = self.indices(most_rows + 1), n

    cdef void add(self, const double* value, const int* column, Index count, bint negated) noexcept:
        """With no `column`, the row is dense."""
        cdef Index end = self.start[self.m]
        values, columns = self.value, self.column
        for t in range(count):
            if value[t] != 0:
                values[end] = -value[t] if negated else value[t]
                columns[end] = column[t] if column else <int>t
                end += 1
        self.m += 1
        self.start[self.m] = end

    cdef int extend(self, A, const Flag* negated) except -1:
        cdef Index m = A.shape[0]
        if isinstance(A, cnp.ndarray):
            value = self.read(A, m * self.n)
            for i in range(m):
                self.add(value + i * self.n, NULL, self.n, negated[i])
            return 0
        start = self.read_indices(A.indptr, m + 1)
        value, column = self.read(A.data, start[m]), self.read_ints(A.indices, start[m])
        for i in range(m):
            self.add(value + start[i], column + start[i], start[i + 1] - start[i], negated[i])
        return 0

    cdef void add_opposite(self, Index i) noexcept:
        at = self.start[i]
        self.add(self.value + at, self.column + at, self.start[i + 1] - at, True)

    cdef void add_bound(self, int column, bint negated) noexcept:
        cdef double one = 1
        self.add(&one, &column, 1, negated)

    cdef object matrix(self):
        self.values.resize(self.start[self.m], refcheck=False)
        self.columns.resize(self.start[self.m], refcheck=False)
        return csr_of(self.values, self.columns, indices_of(self.start, self.m + 1), (self.m, self.n))


cdef class _Sides(Pool):
    """The side and kind of each row, in the documented order, and the places where the later rows arise."""

    cdef double* b
    cdef Flag* kind
    cdef Index* source
    cdef Flag* negated
    cdef Index count

    def __init__(self, Index most):
        self.b, self.source = self.reals(most), self.indices(most)
        self.kind, self.negated = self.flags(most), self.flags(most)

    cdef void add(self, double side, int kind, Index source, bint negated) noexcept:
        i = self.count
        self.b[i] = 0 if kind == FREE or side == 0 else -side if negated else side
        self.kind[i], self.source[i], self.negated[i] = kind, source, negated
        self.count += 1

    cdef object origins(self, Index start, Index stop):
        return indices_of(self.source + start, stop - start), mask_of(self.negated + start, stop - start)


def assemble(model, cutoff=None):
    """Rows in the documented order: first sides, second sides, lower bounds, upper bounds, cutoff."""
    cdef Index m = len(model.row_lower), n = len(model.lower)
    cdef bint is_equation, is_greater
    sides = _Sides(2 * (m + n) + 1)
    low, high = sides.read(model.row_lower, m), sides.read(model.row_upper, m)
    lower, upper = sides.read(model.lower, n), sides.read(model.upper, n)
    greater, signs = sides.read_flags(model.greater, m), sides.flags(n)
    for i in range(m):
        is_equation = low[i] == high[i]
        is_greater = greater[i] and not is_equation
        side = low[i] if is_greater else high[i]
        sides.add(side, FREE if isinf(side) else ZERO if is_equation else ORTHANT, i, is_greater)
    for i in range(m):
        side = high[i] if sides.negated[i] else low[i]
        if isfinite(side) and low[i] != high[i]:
            sides.add(side, ORTHANT, i, not sides.negated[i])
    cdef Index floors = sides.count
    for j in range(n):
        signs[j] = ORTHANT if lower[j] == 0 else FREE
        if isfinite(lower[j]) and lower[j] != 0:
            sides.add(lower[j], ORTHANT, j, True)
    cdef Index ceilings = sides.count
    for j in range(n):
        if isfinite(upper[j]):
            sides.add(upper[j], ORTHANT, j, False)
    cdef Index last = sides.count
    if cutoff is not None:
        sides.add(cutoff.value, ORTHANT, 0, cutoff.greater)
    origins = Origins(
        ("row", *sides.origins(0, m)),
        ("range", *sides.origins(m, floors)),
        ("lower", *sides.origins(floors, ceilings)),
        ("upper", *sides.origins(ceilings, last)),
        ("cutoff", *sides.origins(last, sides.count)),
    )
    blocks = model.A if type(model.A) is list else [model.A]
    return {
        "A": sealed(_stacked(blocks, sides, m, n, floors, last, cutoff)),
        "b": sealed(array_of(sides.b, sides.count)),
        "cone": _cone(signs, n),
        "rows": _cone(sides.kind, sides.count),
        "variable_names": model.variable_names,
        "row_names": _row_names(model, origins),
        "row_origin": origins,
    }


cdef object _stacked(list blocks, _Sides sides, Index m, Index n, Index floors, Index last, cutoff):
    """The rows that have these sides. They stay dense if none is added or negated."""
    cdef Index room = 0, height = 0
    cdef bint is_dense = sides.count == m
    for block in blocks:
        is_dense &= isinstance(block, cnp.ndarray)
        room += block.size
        height += block.shape[0]
        if block.shape[1] != n:
            raise ValueError(f"there are {block.shape[1]} columns but {n} pairs of bounds")
    if height != m:
        raise ValueError(f"there are {height} rows but {m} pairs of sides")
    for i in range(m):
        is_dense &= not sides.negated[i]
    if is_dense:
        return blocks[0].copy() if len(blocks) == 1 else np.concatenate(blocks)
    rows = _Rows(sides.count, n, room * (1 + (floors > m)) + last - floors + n * (sides.count - last))
    for block in blocks:
        rows.extend(block, sides.negated + rows.m)
    for i in range(m, floors):
        rows.add_opposite(sides.source[i])
    for i in range(floors, last):
        rows.add_bound(<int>sides.source[i], sides.negated[i])
    if cutoff is not None:
        rows.add(rows.read(cutoff.cost, n), NULL, n, cutoff.greater)
    return rows.matrix()


cdef object _cone(const Flag* kind, Index size):
    """A block for each run of equal kinds."""
    cdef Index start = 0
    blocks = []
    for j in range(size):
        if j + 1 == size or kind[j + 1] != kind[j]:
            blocks.append(block_of(kind[j], j + 1 - start))
            start = j + 1
    return Product(*blocks) if len(blocks) > 1 else blocks[0] if blocks else block_of(ZERO, 0)


cdef object _row_names(model, origins):
    if model.row_names is None or model.variable_names is None:
        return None
    names = list(model.row_names)
    for kind, indices, _ in origins.groups[1:4]:
        sources = model.row_names if kind == "range" else model.variable_names
        names += [f"{sources[i]} ({kind})" for i in indices.tolist()]
    return (*names, *["cutoff"] * len(origins.groups[4][1]))
